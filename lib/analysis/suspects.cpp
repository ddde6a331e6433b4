// A fault of free size moves the readings along one direction s. Of the residuals r it then
// accounts for the sum over frames of (s' r)^2 / |(I - H) s|^2.
#include "analysis/suspects.hpp"

#include "base/random.hpp"

namespace diracflow {
namespace {

// The directions are numbered: one for each input, and then one for each channel's disturbance.
struct Directions {
    const Explainer& model;
    const Disturbances& disturbances;

    arma::uword inputs() const { return model.sigmas().n_elem; }

    arma::vec direction(arma::uword index) const {
        if (index >= inputs()) {
            return model.to_inputs(arma::vec(disturbances.effect(index - inputs())));
        }
        arma::vec unit(inputs(), arma::fill::zeros);
        unit[index] = 1;
        return unit;
    }

    // For every direction s, the sum over columns x of (s' x)^2.
    arma::vec energies(const arma::mat& columns) const {
        arma::vec total;
        for (arma::uword k = 0; k < columns.n_cols; ++k) {
            const arma::vec weights = model.from_inputs(columns.col(k));
            const arma::vec products = arma::join_cols(
                columns.col(k),
                arma::vec(disturbances.correlate({weights.begin(), weights.end()})));
            total.resize(products.n_elem);
            total += arma::square(products);
        }
        return total;
    }

    // Proportional to |(I - H) s|^2, roughly: the energies of residuals of pure noise.
    arma::vec rough_norms(arma::uword probes) const {
        Random random(1);
        arma::mat noise(inputs(), probes);
        noise.imbue([&] { return random.normal(); });
        noise.each_col([&](arma::vec& column) { column = model.unexplained(column); });
        return energies(noise);
    }
};

struct Share {
    std::size_t index;
    double energy;
};

} // namespace

Suspects find_suspects(const Network& network, const Explainer& model,
                       const Disturbances& disturbances, const arma::mat& residuals) {
    // An exact norm costs a solve, so on a large network only a short list gets one.
    const bool large = network.channel_count() > 20'000;
    const arma::uword listed = std::max<arma::uword>(12, 500'000 / network.channel_count());
    const Directions directions{model, disturbances};
    const arma::vec energies = directions.energies(residuals);
    const arma::vec rough = energies / (directions.rough_norms(large ? 16 : 48) + 1e-300);

    double most = 0;
    const auto ranked = [&](arma::uword first, arma::uword count) {
        const arma::uvec order =
            arma::sort_index(rough.subvec(first, arma::size(count, 1)), "descend");
        std::vector<Share> shares;
        for (arma::uword k = 0; k < std::min(listed, count) && rough[first + order[k]] > 0; ++k) {
            const arma::vec direction = directions.direction(first + order[k]);
            const double seen = arma::norm(model.unexplained(direction));
            if (seen > 1e-7 * arma::norm(direction)) {
                shares.push_back({order[k], energies[first + order[k]] / (seen * seen)});
                most = std::max(most, shares.back().energy);
            }
        }
        std::stable_sort(shares.begin(), shares.end(),
                         [](const Share& a, const Share& b) { return a.energy > b.energy; });
        shares.resize(std::min<std::size_t>(shares.size(), large ? 1 : 4));
        return shares;
    };
    const arma::uword nodes = network.nodes().size();
    const std::vector<Share> by_input = ranked(0, directions.inputs());
    const std::vector<Share> by_node = ranked(directions.inputs(), nodes);
    const std::vector<Share> by_edge = ranked(directions.inputs() + nodes, network.edges().size());

    const auto leaders = [&](const std::vector<Share>& shares) {
        std::vector<std::size_t> indices;
        for (const Share& share : shares) {
            if (share.energy > 0.7 * most) {
                indices.push_back(share.index);
            }
        }
        return indices;
    };
    return {leaders(by_input), leaders(by_edge), leaders(by_node), most};
}

} // namespace diracflow
