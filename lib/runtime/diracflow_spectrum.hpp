// Retuning and spectral coefficients, for either precision.
#pragma once

#include "diracflow_state.hpp"

namespace diracflow::runtime {

// The gains of the mix stage, which acts on (u'x, s v'y) for a singular value s, and gives a
// correction to the frame. With h = 1 / (1 + gamma (l^2 - z l^3)), e = (h(s) + h(-s)) / 2 and o =
// (h(s) - h(-s)) / 2, they are [[e - 1, o / s], [o / s, (e - 1) / s^2]], arranged here so that
// nothing cancels.
template <class Sample>
void dirac_gains(Sample gamma, Sample z, Sample s, Sample* gains, size_t stride) {
    const Sample penalty = gamma * s * s;
    const Sample plus = 1 / (1 + penalty * (1 - z * s));
    const Sample minus = 1 / (1 + penalty * (1 + z * s));
    const Sample far = -gamma * ((1 - z * s) * plus + (1 + z * s) * minus) / 2;
    gains[0] = far * s * s;
    gains[stride] = gains[2 * stride] = z * (penalty * plus) * minus;
    gains[3 * stride] = far;
}

template <class Sample>
DIRACFLOW_COMPACT diracflow_status retune(diracflow_filter* filter, Sample gamma, Sample z) {
    const diracflow_status status = readiness<Sample>(filter);
    if (status != DIRACFLOW_OK) {
        return status;
    }
    const State<Sample> state(*filter);
    const format::Header& plan = state.plan();
    if (plan.retunable == 0) {
        return DIRACFLOW_UNSUPPORTED;
    }
    if (!is_number(&gamma) || !is_number(&z) || gamma < 0 || magnitude(z) >= 1) {
        return DIRACFLOW_BAD_ARGUMENT;
    }
    // Weights that are not normalized can put the spectrum where Q is negative.
    for (const format::Sector& sector : plan.sectors) {
        if (sector.modes != 0 &&
            magnitude(z) *
                    format::array_at<Sample>(plan, sector.singular_values)[sector.modes - 1] >
                1) {
            return DIRACFLOW_BAD_ARGUMENT;
        }
    }
    const auto* stages = format::array_at<format::Stage>(plan, plan.stages);
    for (uint32_t k = plan.basis.first; k < plan.basis.first + plan.basis.count; ++k) {
        const format::Stage& stage = stages[k];
        if (stage.kind == format::mix && stage.retuned_gains != 0) {
            for (uint32_t mode = 0; mode < stage.rows; ++mode) {
                dirac_gains(gamma, z, format::array_at<Sample>(plan, stage.singular_values)[mode],
                            state.scratch() + stage.retuned_gains + mode,
                            format::padded(stage.rows));
            }
        }
    }
    state.byte(retuned_byte) = 1;
    state.choose_process();
    state.word(inverted_word) = 0;
    state.byte(tracked_byte) = 0; // earlier frames went through another filter
    return DIRACFLOW_OK;
}

// The eigenvectors at +-s are (u, +-v) / sqrt(2), with u on the lower cells.
template <class Sample>
DIRACFLOW_COMPACT bool read_sector(State<Sample> state, const format::Sector& sector,
                                   Sample* values, Sample* eigenvalues) {
    constexpr auto root_half = Sample(0.70710678118654752440);
    bool clean = true;
    for (uint32_t mode = 0; mode < sector.modes; ++mode) {
        const Sample s = format::array_at<Sample>(state.plan(), sector.singular_values)[mode];
        const Sample near = state.scratch()[sector.near + mode];
        const Sample far = state.scratch()[sector.far + mode] / s;
        const uint32_t minus = sector.modes - 1 - mode;
        const uint32_t plus = sector.modes + mode;
        values[minus] = (sector.near_is_upper != 0 ? far - near : near - far) * root_half;
        values[plus] = (near + far) * root_half;
        clean = clean && is_number(values + minus) && is_number(values + plus);
        if (eigenvalues != nullptr) {
            eigenvalues[minus] = -s;
            eigenvalues[plus] = s;
        }
    }
    return clean;
}

template <class Sample>
DIRACFLOW_COMPACT diracflow_status coefficients(diracflow_filter* filter, const Sample* in,
                                                Sample* values, Sample* eigenvalues,
                                                size_t capacity) {
    diracflow_status status = readiness<Sample>(filter);
    if (status != DIRACFLOW_OK) {
        return status;
    }
    const State<Sample> state(*filter);
    const format::Header& plan = state.plan();
    const uint32_t second = 2 * plan.sectors[0].modes;
    const uint32_t count = second + 2 * plan.sectors[1].modes;
    if (count == 0) {
        return DIRACFLOW_UNSUPPORTED;
    }
    if (in == nullptr || values == nullptr || capacity < count) {
        return DIRACFLOW_BAD_ARGUMENT;
    }
    if (state.load(in)) {
        state.run(plan.basis);
        const bool clean = read_sector(state, plan.sectors[0], values, eigenvalues) &&
                           read_sector(state, plan.sectors[1], values + second,
                                       eigenvalues != nullptr ? eigenvalues + second : nullptr);
        status = clean ? DIRACFLOW_OK : DIRACFLOW_OVERFLOW;
    } else {
        status = DIRACFLOW_TOO_MANY_MISSING;
    }
    if (status != DIRACFLOW_OK) {
        fill_nan(values, count);
    }
    return status;
}

} // namespace diracflow::runtime
