#include "design/circuit/correction_stages.hpp"

#include <algorithm>
#include <numeric>

namespace diracflow {
namespace {

constexpr std::size_t no_sensor = SIZE_MAX;

// A sparse matrix whose columns are scratch positions, built row by row.
class Gatherer {
public:
    void add(std::uint32_t position, double value) {
        if (value != 0) {
            rows_.add(source_.size(), value);
            source_.push_back(position);
        }
    }
    void add(std::pair<std::uint32_t, double> term, double factor) {
        add(term.first, term.second * factor);
    }
    void end_row() { rows_.end_row(); }
    bool all_zero() const { return source_.empty(); }
    View emit(StageBuilder& builder) const { return builder.product(rows_, source_); }

private:
    SparseRows rows_;
    View source_;
};

std::vector<std::size_t> every_row(const RowMatrix& matrix) {
    std::vector<std::size_t> rows(matrix.rows());
    std::iota(rows.begin(), rows.end(), std::size_t{0});
    return rows;
}

// The columns that have an entry, rising.
std::vector<std::size_t> columns_used(const SparseRows& rows) {
    std::vector<std::size_t> columns;
    for (const auto& entry : rows.entries()) {
        columns.push_back(entry.column);
    }
    std::sort(columns.begin(), columns.end());
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
    return columns;
}

std::size_t rank_in(const std::vector<std::size_t>& rising, std::size_t item) {
    return static_cast<std::size_t>(std::lower_bound(rising.begin(), rising.end(), item) -
                                    rising.begin());
}

} // namespace

SparseRows rows_of(const RowMatrix& matrix, const std::vector<std::size_t>& rows,
                   const std::function<bool(std::size_t column)>& wanted) {
    SparseRows result;
    for (const std::size_t row : rows) {
        for (RowMatrix::InnerIterator entry(matrix, static_cast<Eigen::Index>(row)); entry;
             ++entry) {
            result.add(entry.col(), !wanted || wanted(entry.col()) ? entry.value() : 0);
        }
        result.end_row();
    }
    return result;
}

SparseRows rows_of(const RowMatrix& matrix) {
    return rows_of(matrix, every_row(matrix));
}

CorrectionStages::CorrectionStages(const CircuitJob& job, StageBuilder& builder)
    : job_(job), parts_(job.estimator.parts()), model_(parts_.model), builder_(builder),
      values_(take_values(builder, job.problem, !job.direct)),
      own_sensor_(model_.terms.rows(), no_sensor), places_(model_.terms.rows()) {
    View inputs = joined(values_);
    if (job.direct) {
        give_direct_outputs(job, builder, inputs);
    }
    inputs.push_back(format::one);
    View state = builder.product(rows_of(model_.guess), inputs);
    state.push_back(format::one);
    sort_measurements();
    start_segments(inputs, state);
    start_sums(inputs, state);
}

// The segments hold the quantities that have their own sensor or that a constraint or output needs.
void CorrectionStages::sort_measurements() {
    const Wiring& wiring = job_.problem.wiring;
    const SparseRows measurements = rows_of(model_.measurements);
    std::vector<bool> needed(places_.size());
    for (std::size_t k = 0; k < measurements.rows(); ++k) {
        const auto row = measurements.row(k);
        if (k < model_.inputs && row.size() == 1 && row.first->value == 1 &&
            !needed[row.first->column]) {
            own_sensor_[row.first->column] = k;
            needed[row.first->column] = true;
        } else {
            sums_.push_back(k);
        }
    }
    for (const SparseRows& rows :
         {rows_of(parts_.balance),
          job_.direct ? SparseRows() : rows_of(model_.channels, wiring.outputs)}) {
        for (const auto& entry : rows.entries()) {
            needed[entry.column] = true;
        }
    }
    for (std::size_t quantity = 0; quantity < needed.size(); ++quantity) {
        if (needed[quantity]) {
            const std::size_t segment =
                quantity < wiring.cell_count() ? wiring.degree(quantity) : 2;
            places_[quantity] = {segment, segments_[segment].quantities.size()};
            segments_[segment].quantities.push_back(quantity);
        }
    }
}

void CorrectionStages::start_segments(const View& inputs, const View& state) {
    for (Segment& segment : segments_) {
        Gatherer readings;
        for (const std::size_t quantity : segment.quantities) {
            if (own_sensor_[quantity] != no_sensor) {
                readings.add(inputs[own_sensor_[quantity]], 1);
            }
            readings.end_row();
        }
        if (!readings.all_zero() || rows_of(model_.terms, segment.quantities).entries().empty()) {
            segment.readings = readings.emit(builder_);
        }
        if (!reproduces(segment, state)) {
            segment.misfit = evaluated(segment.quantities, state, -1, segment.readings);
        }
    }
}

void CorrectionStages::start_sums(const View& inputs, const View& state) {
    Gatherer readings;
    for (const std::size_t row : sums_) {
        if (row < model_.inputs) {
            readings.add(inputs[row], 1);
        } else {
            readings.add(format::one, model_.constants[static_cast<Eigen::Index>(row)]);
        }
        readings.end_row();
    }
    sum_misfit_ = readings.emit(builder_);
    subtract_from_sums(state);
}

// Whether the state is just the segment's readings, as it is for fully wired nodes.
bool CorrectionStages::reproduces(const Segment& segment, const View& state) const {
    const SparseRows terms = rows_of(model_.terms, segment.quantities);
    for (std::size_t k = 0; k < terms.rows(); ++k) {
        const auto row = terms.row(k);
        const double gain = model_.gains[static_cast<Eigen::Index>(segment.quantities[k])];
        if (segment.readings.empty() || row.size() != 1 || row.first->value * gain != 1 ||
            state[row.first->column] != segment.readings[k]) {
            return false;
        }
    }
    return true;
}

// factor * quantities(state) + add. Potentials go first, on their own: their difference is exact,
// and a drop added to one of them would be rounded away. A step has no constant, so it is one
// shorter than a state.
View CorrectionStages::evaluated(const std::vector<std::size_t>& quantities, const View& state,
                                 double factor, View add) const {
    Numbers scale;
    for (const std::size_t quantity : quantities) {
        scale.push_back(factor * model_.gains[static_cast<Eigen::Index>(quantity)]);
    }
    for (const bool potentials : {true, false}) {
        const SparseRows terms = rows_of(model_.terms, quantities, [&](std::size_t column) {
            return column < state.size() && model_.is_potential[column] == potentials;
        });
        if (!terms.entries().empty()) {
            add = builder_.product(terms, state, scale, add);
        }
    }
    return add;
}

void CorrectionStages::subtract_from_sums(const View& state) {
    const SparseRows sums = rows_of(model_.measurements, sums_);
    const std::vector<std::size_t> quantities = columns_used(sums);
    const View parts = evaluated(quantities, state, 1, {});
    if (!parts.empty()) {
        View source(places_.size(), parts[0]);
        for (std::size_t k = 0; k < quantities.size(); ++k) {
            source[quantities[k]] = parts[k];
        }
        sum_misfit_ = builder_.product(sums, source, Numbers(sums_.size(), -1), sum_misfit_);
    }
}

std::pair<std::uint32_t, double> CorrectionStages::quantity_misfit(std::size_t quantity) const {
    const Segment& segment = segments_[places_[quantity].segment];
    if (segment.misfit.empty()) {
        return {format::one, 0};
    }
    return {segment.misfit[places_[quantity].index], segment.sign};
}

std::pair<std::uint32_t, double> CorrectionStages::measurement_misfit(std::size_t row) const {
    if (const std::size_t k = rank_in(sums_, row); k < sums_.size() && sums_[k] == row) {
        return {sum_misfit_[k], 1};
    }
    return quantity_misfit(
        RowMatrix::InnerIterator(model_.measurements, static_cast<Eigen::Index>(row)).col());
}

RightSide CorrectionStages::right_side() const {
    const Eigen::VectorXd& scale = parts_.factor->scale();
    const Eigen::Index unknowns = model_.unknowns();
    const View inputs = joined(values_);
    Gatherer sums;
    for (Eigen::Index row = 0; row < parts_.balance.rows(); ++row) {
        for (RowMatrix::InnerIterator entry(parts_.balance, row); entry; ++entry) {
            const double factor = scale[unknowns + row] * entry.value();
            sums.add(quantity_misfit(entry.col()), factor);
            if (own_sensor_[entry.col()] != no_sensor) {
                sums.add(inputs[own_sensor_[entry.col()]], -factor);
            }
        }
        sums.add(format::one, scale[unknowns + row] * parts_.targets[row]);
        sums.end_row();
    }
    const View imbalance = sums.emit(builder_);
    const RowMatrix gradient = parts_.gradient;
    Gatherer pulls;
    for (Eigen::Index row = 0; row < unknowns; ++row) {
        for (RowMatrix::InnerIterator entry(gradient, row); entry; ++entry) {
            pulls.add(measurement_misfit(entry.col()), scale[row] * entry.value());
        }
        for (ColumnMatrix::InnerIterator entry(parts_.constraints, row); entry; ++entry) {
            pulls.add(imbalance[entry.row()],
                      parts_.penalty * scale[row] * entry.value() / scale[unknowns + entry.row()]);
        }
        pulls.end_row();
    }
    return {pulls.all_zero() && !imbalance.empty() ? View() : pulls.emit(builder_), imbalance};
}

void CorrectionStages::take_step(const View& step) {
    for (Segment& segment : segments_) {
        segment.sign = segment.misfit.empty() ? -1 : segment.sign;
        segment.misfit = evaluated(segment.quantities, step, -segment.sign, segment.misfit);
    }
    subtract_from_sums(step);
}

void CorrectionStages::give_corrected_outputs() {
    const SparseRows outputs = rows_of(model_.channels, job_.problem.wiring.outputs);
    std::array<std::vector<std::size_t>, 3> wanted;
    for (const std::size_t quantity : columns_used(outputs)) {
        wanted[places_[quantity].segment].push_back(places_[quantity].index);
    }
    View estimates(places_.size(), format::one);
    for (std::size_t s = 0; s < segments_.size(); ++s) {
        const Segment& segment = segments_[s];
        const View values = builder_.scaled(
            picked(segment.misfit, wanted[s]), Numbers(wanted[s].size(), -segment.sign),
            segment.readings.empty() ? View() : picked(segment.readings, wanted[s]));
        for (std::size_t k = 0; k < values.size(); ++k) {
            estimates[segment.quantities[wanted[s][k]]] = values[k];
        }
    }
    builder_.header.output = frame_layout(builder_, signed_sums(builder_, outputs, estimates));
    builder_.header.main = builder_.end_program();
}

// The residual comes from the misfit, not from the rounded outputs: dropouts divide by it.
void CorrectionStages::finish() {
    if (!job_.direct) {
        give_corrected_outputs();
    }
    std::vector<View> residuals;
    std::size_t row = 0;
    for (const View& run : values_) {
        const std::size_t end = &run == &values_.back() ? model_.checked : row + run.size();
        View misfits;
        Numbers weights;
        for (; row < end; ++row) {
            const auto [position, sign] = measurement_misfit(row);
            misfits.push_back(position);
            weights.push_back(sign * model_.weights[static_cast<Eigen::Index>(row)]);
        }
        residuals.push_back(builder_.scaled(misfits, weights));
    }
    builder_.header.residual = builder_.layout(residuals);
    builder_.header.misfit = builder_.end_program();
}

} // namespace diracflow
