#include "design/circuit/circuit_forms.hpp"

namespace diracflow {

void give_direct_outputs(const CircuitJob& job, StageBuilder& builder, const View& values) {
    const std::vector<std::size_t>& outputs = job.problem.wiring.outputs;
    Numbers gains; // inputs by outputs
    for (std::size_t k = 0; k < outputs.size() && !job.sketch; ++k) {
        const Numbers row = job.estimator.gains(outputs[k]);
        gains.insert(gains.end(), row.begin(), row.end());
    }
    const DenseMatrix matrix{values.size(), outputs.size(), job.sketch ? nullptr : gains.data()};
    const Numbers offsets = picked(job.estimator.estimate(Numbers(values.size(), 0)), outputs);
    builder.header.output =
        builder.layout({builder.scaled(builder.dense(matrix, {values}, true)[0], {}, {}, offsets)});
    builder.header.main = builder.end_program();
}

} // namespace diracflow
