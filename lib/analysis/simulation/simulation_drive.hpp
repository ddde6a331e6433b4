// Sources that move in time, for a simulation. Each has a level from 0 to 1.
#pragma once

#include "base/random.hpp"

#include <vector>

namespace diracflow {

enum class DriveKind {
    none,  // a frame does not depend on the one before
    sines, // one frequency for each source, at a random phase
    steps, // a new level every `hold` frames, at another moment for each source
    walk   // a random walk, reflected at 0 and 1
};

struct DriveOptions {
    DriveKind kind = DriveKind::none;
    double rate = 1000; // frames a second
    // The sines' frequencies are spread evenly over this range, in hertz.
    double lowest_frequency = 3;
    double highest_frequency = 11;
    std::uint64_t hold = 400;
    double stride = 0.01; // the standard deviation of a walk's change in one frame
};

class Drive {
public:
    // Starts at the first frame. Throws OptionError for an option out of range.
    Drive(const DriveOptions& options, std::size_t sources, std::uint64_t seed);

    // `delay` is in seconds after the frame's instant. Steps fall between frames, and a walk keeps
    // its slope through one.
    double level(std::size_t source, double delay = 0) const;
    std::vector<double> levels() const;
    void advance();

private:
    struct Source {
        double level = 0; // steps and walks
        double next = 0;  // a walk's level in the next frame
        double phase = 0; // as a share of the sine's period, or of the hold
        double frequency = 0;
    };

    double walked(double level);

    DriveOptions options_;
    Random random_;
    std::vector<Source> sources_;
    std::uint64_t frame_ = 0;
};

} // namespace diracflow
