// The generated function that filters a stored frame. Each kind of frame supplies the tables.
#pragma once

namespace diracflow::codegen {

inline constexpr const char* standalone_self_test = R"(
uint32_t rig_self_test(rig_state* state, rig_result* out) {
#ifdef __AVR__
    rig_reading in[RIG_INPUTS];
    memcpy_P(in, rig_test_input, sizeof in);
#else
    const rig_reading* const in = rig_test_input;
#endif
    rig_reset(state);
    const int status = rig_process(state, in, out);
    rig_reset(state);
    uint32_t wrong = 0;
    for (size_t k = 0; k < RIG_OUTPUTS; ++k) {
@fixed         if (status != RIG_OK || out[k] != RIG_READ(result, rig_test_output[k])) {
@!fixed         const rig_result error = out[k] - RIG_READ(result, rig_test_output[k]);
@!fixed         const rig_result tolerance = RIG_READ(result, rig_test_tolerance[k]);
@!fixed         if (status != RIG_OK || error > tolerance || -error > tolerance) {
            ++wrong;
        }
    }
    return wrong;
}
)";

} // namespace diracflow::codegen
