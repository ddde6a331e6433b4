#include "analysis/diagnosis/spells.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow {
namespace {

constexpr std::size_t shortest_block = 16;

// A start or an end can lie at any of the frames, and costs twice the log of their number, as in
// the Bayesian information criterion. The 4 keeps short logs from splitting by chance.
double change_cost(std::size_t frames) {
    return 2 * std::log(static_cast<double>(frames)) + 4;
}

struct BlockSums {
    Spell spell;
    double score = 0;
    double square = 0;
    double product = 0; // with the quantity
    double quantity_square = 0;

    double gain(double variance) const {
        const auto count = static_cast<double>(spell.end - spell.first);
        const double slope = quantity_square > 0 ? product * product / quantity_square : 0;
        return std::max(std::max(score * score / count, slope) / variance,
                        variance_gain(square / (variance * count), count));
    }
    BlockSums with(const BlockSums& next) const {
        return {{spell.first, next.spell.end},
                score + next.score,
                square + next.square,
                product + next.product,
                quantity_square + next.quantity_square};
    }
};

} // namespace

// Only the lead of "present" over "absent" is carried. Where it passes the cost of a change, both
// states' best paths come from the same state, which settles that frame.
Spells best_spells(const std::vector<double>& gains) {
    const double cost = change_cost(gains.size());
    std::vector<double> leads(gains.size());
    double lead = 0;
    for (std::size_t k = 0; k < gains.size(); ++k) {
        leads[k] = lead = std::clamp(lead, -cost, cost) + gains[k];
    }
    Spells result;
    bool present = lead > 0;
    std::size_t end = gains.size();
    for (std::size_t k = gains.size(); k-- > 0;) {
        if (present ? leads[k] < -cost : leads[k] > cost) {
            if (present) {
                result.spells.push_back({k + 1, end});
            }
            present = !present;
            end = k + 1;
            result.gain -= cost;
        }
        result.gain += present ? gains[k] : 0;
    }
    if (present) {
        result.spells.push_back({0, end});
    }
    std::reverse(result.spells.begin(), result.spells.end());
    return result;
}

double variance_gain(double ratio, double count) {
    return ratio > 1 ? count * (ratio - 1 - std::log(ratio)) : 0;
}

Block strongest_block(const double* scores, const double* quantities, std::size_t count,
                      double variance) {
    std::vector<BlockSums> blocks;
    for (std::size_t first = 0; first < count; first += shortest_block) {
        BlockSums sums{{first, std::min(first + shortest_block, count)}};
        for (std::size_t k = first; k < sums.spell.end; ++k) {
            sums.score += scores[k];
            sums.square += scores[k] * scores[k];
            sums.product += scores[k] * quantities[k];
            sums.quantity_square += quantities[k] * quantities[k];
        }
        blocks.push_back(sums);
    }
    Block best{{0, count}, -HUGE_VAL};
    for (std::size_t left = blocks.size(); left > 0; left = left == 1 ? 0 : (left + 1) / 2) {
        const double cost = left == 1 ? 0 : change_cost(count);
        for (std::size_t k = 0; k < left; ++k) {
            if (const double gain = blocks[k].gain(variance) - cost; gain > best.gain) {
                best = {blocks[k].spell, gain};
            }
            blocks[k / 2] = k % 2 == 0 ? blocks[k] : blocks[k / 2].with(blocks[k]);
        }
    }
    return best;
}

} // namespace diracflow
