#include "analysis/simulation/simulation_drive.hpp"

#include <diracflow/design/error.hpp>

namespace diracflow {
namespace {

void check_drive(const DriveOptions& options) {
    if (!(options.lowest_frequency > 0 && options.lowest_frequency <= options.highest_frequency)) {
        throw OptionError("the frequencies must be above 0, with the lowest first");
    }
    if (options.kind == DriveKind::sines && !(2 * options.highest_frequency < options.rate)) {
        throw OptionError("the highest frequency must be under half the frame rate");
    }
    if (options.hold == 0) {
        throw OptionError("a step must hold for 1 frame or more");
    }
    if (!(options.stride >= 0 && options.stride <= 1)) {
        throw OptionError("a walk's stride must be from 0 to 1");
    }
}

} // namespace

Drive::Drive(const DriveOptions& options, std::size_t sources, std::uint64_t seed)
    : options_(options), random_(seed), sources_(sources) {
    check_drive(options);
    const double span = options.highest_frequency - options.lowest_frequency;
    for (std::size_t k = 0; k < sources; ++k) {
        Source& source = sources_[k];
        source.level = random_.uniform();
        source.next = walked(source.level);
        source.phase = random_.uniform();
        source.frequency =
            options.lowest_frequency +
            (k == 0 ? 0 : span * static_cast<double>(k) / static_cast<double>(sources - 1));
    }
}

double Drive::level(std::size_t source, double delay) const {
    constexpr double full_turn = 6.283185307179586;
    const Source& s = sources_[source];
    switch (options_.kind) {
    case DriveKind::sines: {
        const double time = static_cast<double>(frame_) / options_.rate + delay;
        return (1 + std::sin(full_turn * (s.frequency * time + s.phase))) / 2;
    }
    case DriveKind::walk:
        return s.level + (s.next - s.level) * delay * options_.rate;
    default:
        return s.level;
    }
}

std::vector<double> Drive::levels() const {
    std::vector<double> result(sources_.size());
    for (std::size_t k = 0; k < result.size(); ++k) {
        result[k] = level(k);
    }
    return result;
}

void Drive::advance() {
    ++frame_;
    for (Source& source : sources_) {
        const auto turn =
            static_cast<std::uint64_t>(source.phase * static_cast<double>(options_.hold));
        if (options_.kind == DriveKind::walk) {
            source.level = source.next;
            source.next = walked(source.level);
        } else if (options_.kind == DriveKind::steps && frame_ % options_.hold == turn) {
            source.level = random_.uniform();
        }
    }
}

double Drive::walked(double level) {
    return std::abs(std::remainder(level + options_.stride * random_.normal(), 2.0));
}

} // namespace diracflow
