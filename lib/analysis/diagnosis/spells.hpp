// Finds when a fault is present, from evidence that comes frame by frame.
#pragma once

#include <cstddef>
#include <vector>

namespace diracflow {

// Frames from `first` up to `end`, as places in a series.
struct Spell {
    std::size_t first = 0;
    std::size_t end = 0;

    bool operator==(const Spell& other) const { return first == other.first && end == other.end; }
};

struct Spells {
    std::vector<Spell> spells;
    double gain = 0; // their frames' gains, less the cost of each start or end inside the series
};

// The spells with the largest gain, by Viterbi's algorithm on the two states. A frame's gain is
// the chi-square that the fault accounts for there, and is negative where it fits worse.
Spells best_spells(const std::vector<double>& gains);

// The chi-square that a variance `ratio` times the stated one accounts for in `count` values whose
// mean square is that ratio: twice the log of the likelihood ratio. 0 for a ratio below 1.
double variance_gain(double ratio, double count);

struct Block {
    Spell spell;
    double gain = 0;
};

// A quick look for any kind of fault. Of the blocks of 16, 32, 64, ... scores, each with that
// variance, this is the one with the strongest mean, slope against the quantity, or excess
// variance.
Block strongest_block(const double* scores, const double* quantities, std::size_t count,
                      double variance);

} // namespace diracflow
