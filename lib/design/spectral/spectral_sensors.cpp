// H s minimizes |x - s|^2 + x'(H^-1 - I) x: it has one reading of weight 1 on each cell. Other
// sensors change that sum by rows C with weights W, where an unread cell is a row of weight -1. By
// Woodbury's identity the minimum moves to
//     x = H (s + C't),    -(W^-1 + C H C') t = C H s - y,
// for the rows' readings y. With unread cells alone, that is the solve for missing readings.
#include "design/spectral/spectral_sensors.hpp"

#include "base/text.hpp"
#include "estimation/missing_readings.hpp"
#include "spectral/filters.hpp"
#include "spectral/half_basis.hpp"

#include <fmt/core.h>

namespace diracflow {
namespace {

// A solve leaves this share of a right side unmet only if the equations contradict it.
constexpr double most_unmet_share = 1e-6;

bool is_first_on_cell(const Wiring& wiring, std::size_t input) {
    const std::size_t channel = wiring.channels[input];
    return channel < wiring.cell_count() && (input == 0 || wiring.channels[input - 1] != channel);
}

// One column of norm 1 for each channel, over the cells in their units.
arma::mat unit_columns(const Wiring& wiring, const Numbers& units,
                       const std::vector<std::size_t>& channels) {
    arma::mat columns(wiring.cell_count(), channels.size(), arma::fill::zeros);
    for (std::size_t k = 0; k < channels.size(); ++k) {
        for (const ChannelTerm& term : wiring.terms(channels[k])) {
            columns(term.cell, k) = term.coefficient * units[term.cell] / units[channels[k]];
        }
    }
    return columns;
}

// The rows of C: the further inputs, then the known values, then the unread cells.
struct RowChanges {
    std::vector<std::size_t> channels;
    Numbers inverse_weights;
    Numbers constants; // y, where it is no input
};

RowChanges row_changes(const Wiring& wiring, const Numbers& units) {
    RowChanges changes;
    const auto add = [&](std::size_t channel, double inverse_weight, double value) {
        changes.channels.push_back(channel);
        changes.inverse_weights.push_back(inverse_weight);
        changes.constants.push_back(value / units[channel]);
    };
    std::vector<bool> read(wiring.channel_count());
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        read[wiring.channels[k]] = true;
        if (!is_first_on_cell(wiring, k)) {
            add(wiring.channels[k], std::pow(wiring.unit(k) / units[wiring.channels[k]], 2), 0);
        }
    }
    for (std::size_t k = 0; k < wiring.known.size(); ++k) {
        const std::size_t channel = wiring.known_channels[k];
        add(channel, std::pow(wiring.known[k].sigma / units[channel], 2),
            wiring.known[k].value.value_or(0));
    }
    for (std::size_t cell = 0; cell < wiring.cell_count(); ++cell) {
        if (!read[cell]) {
            add(cell, -1, 0);
        }
    }
    return changes;
}

[[noreturn]] void refuse_undetermined(const Problem& problem, std::size_t helpful,
                                      const std::vector<std::size_t>& determined) {
    const std::vector<std::string> names = channel_names(problem.network, problem.wiring);
    const Wiring& wiring = problem.wiring;
    const auto is_flow = [&](std::size_t channel) { return wiring.degree(channel) == 1; };
    std::string text =
        "the sensors do not determine every channel under this filter: a sensor on " +
        names[helpful] + " would help";
    if (std::all_of(wiring.channels.begin(), wiring.channels.end(), is_flow)) {
        text += ". For a log of edge flows alone, use options.cells = edges";
    } else if (!determined.empty()) {
        text += ". They do determine " + list_text(picked(names, determined)) +
                ": ask for such channels with options.outputs";
    }
    throw Error(text);
}

// Corrects `of_cells` for the changed rows, and returns the gains on those rows.
arma::mat apply_row_changes(const Problem& problem, const Numbers& units, const RowChanges& changes,
                            const std::function<arma::mat(const arma::mat&)>& filter,
                            const std::vector<std::size_t>& channels, arma::mat& of_cells) {
    const Wiring& wiring = problem.wiring;
    require_eigenbasis_fits(changes.channels.size());
    const arma::sp_mat rows(unit_columns(wiring, units, changes.channels).t());
    const arma::mat filtered_rows = filter(arma::mat(rows.t()));
    const arma::mat block =
        -(arma::diagmat(arma::vec(changes.inverse_weights)) + rows * filtered_rows);
    const arma::mat right = arma::join_rows(rows * of_cells, arma::vec(changes.constants));
    const MissingReadings solved = solve_missing(block, right);
    if (solved.undetermined) {
        const arma::mat unmet = arma::abs(block * solved.values - right);
        std::vector<std::size_t> determined;
        for (std::size_t k = 0; k < channels.size(); ++k) {
            if (unmet.col(k).max() < most_unmet_share) {
                determined.push_back(channels[k]);
            }
        }
        if (unmet.tail_cols(1).max() > most_unmet_share * arma::norm(right.tail_cols(1))) {
            throw Error("no result of this filter has the exact known values: give them a sigma");
        }
        if (determined.size() < channels.size()) {
            const arma::uword worst = unmet.index_max() % unmet.n_rows;
            refuse_undetermined(problem, changes.channels[worst], determined);
        }
    }
    arma::mat of_rows = solved.values.head_cols(channels.size());
    of_cells += filtered_rows * of_rows;
    return of_rows;
}

} // namespace

Numbers channel_units(const Problem& problem) {
    const DesignOptions& options = problem.options;
    const Wiring& wiring = problem.wiring;
    const std::array defaults{options.sigma_node, options.sigma_edge, options.sigma_face};
    Numbers units;
    for (std::size_t degree = 0; degree < 3; ++degree) {
        units.insert(units.end(), wiring.cells[degree],
                     wiring.has_sigmas ? defaults[degree].value_or(0) : 1);
    }
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        if (is_first_on_cell(wiring, k)) {
            units[wiring.channels[k]] = wiring.unit(k);
        }
    }
    if (std::count(units.begin(), units.end(), 0.0) != 0) {
        throw OptionError(fmt::format(
            "{} works in units of sigma, so the channels without a sensor need one too: give "
            "options.sigma_node, options.sigma_edge and options.sigma_face as they apply. For a "
            "log of edge flows alone, use options.cells = edges",
            name_of(options.filter)));
    }
    for (const Channel& channel : wiring.derived) {
        double square = 0;
        for (const ChannelTerm& term : channel.terms) {
            square += std::pow(term.coefficient * units[term.cell], 2);
        }
        units.push_back(std::sqrt(square));
    }
    return units;
}

// H and the block are symmetric, so the map's rows come from filtering the wanted channels.
AffineMap sensor_map(const Problem& problem, const Numbers& units,
                     const std::function<arma::mat(const arma::mat&)>& filter,
                     const std::vector<std::size_t>& channels) {
    const Wiring& wiring = problem.wiring;
    const RowChanges changes = row_changes(wiring, units);
    arma::mat of_cells = filter(unit_columns(wiring, units, channels));
    AffineMap map{arma::mat(channels.size(), wiring.size()), arma::vec(channels.size())};
    arma::mat of_rows;
    if (!changes.channels.empty()) {
        of_rows = apply_row_changes(problem, units, changes, filter, channels, of_cells);
        map.constant = -of_rows.t() * arma::vec(changes.constants);
    }
    arma::uword further = 0;
    for (std::size_t k = 0; k < wiring.size(); ++k) {
        const std::size_t channel = wiring.channels[k];
        map.matrix.col(k) = is_first_on_cell(wiring, k)
                                ? arma::vec(of_cells.row(channel).t() / units[channel])
                                : arma::vec(of_rows.row(further++).t() / -units[channel]);
    }
    const arma::vec own_units(picked(units, channels));
    map.matrix.each_col() %= own_units;
    map.constant %= own_units;
    return map;
}

} // namespace diracflow
