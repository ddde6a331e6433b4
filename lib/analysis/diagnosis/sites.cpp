#include "analysis/diagnosis/sites.hpp"

namespace diracflow {

Sites::Sites(const Network& network, const Wiring& wiring, FilterKind filter)
    : model_(network, wiring, filter), disturbances_(network, filter != FilterKind::ohm),
      nodes_(network.nodes().size()), edge_offsets_(network.edges().size()),
      has_potentials_(filter != FilterKind::balance) {
    for (std::size_t row = 0; row < wiring.size(); ++row) {
        for (const ChannelTerm& term : wiring.terms(wiring.channels[row])) {
            measurement_.push_back({row, term.cell, term.coefficient / wiring.unit(row)});
        }
    }
    for (std::size_t edge = 0; edge < network.edges().size(); ++edge) {
        edge_offsets_[edge] = network.edges()[edge].offset;
    }
}

SiteKind Sites::kind(arma::uword site) const {
    if (site < model_.rows()) {
        return SiteKind::sensor;
    }
    return site < of_edge(0) ? SiteKind::node : SiteKind::edge;
}

arma::uword Sites::index(arma::uword site) const {
    if (site < model_.rows()) {
        return site;
    }
    return site < of_edge(0) ? site - model_.rows() : site - of_edge(0);
}

arma::mat Sites::correlate(const arma::mat& columns) const {
    arma::mat products(count(), columns.n_cols);
    products.head_rows(model_.rows()) = columns;
    std::vector<double> weights;
    for (arma::uword k = 0; k < columns.n_cols; ++k) {
        weights.assign(disturbances_.channels(), 0);
        for (const Entry& entry : measurement_) {
            weights[entry.cell] += entry.weight * columns.at(entry.row, k);
        }
        std::copy_n(disturbances_.correlate(weights).begin(), count() - model_.rows(),
                    products.colptr(k) + model_.rows());
    }
    return products;
}

arma::mat Sites::quantities(const Residuals& fit) const {
    arma::mat result = arma::join_cols(fit.fitted, fit.cells.head_rows(count() - model_.rows()));
    result.tail_rows(edge_offsets_.n_elem).each_col() -= edge_offsets_;
    return result;
}

double Sites::quantity_variance(arma::uword site) const {
    if (kind(site) == SiteKind::sensor) {
        return std::max(0.0, 1 - model_.estimator().redundancies()[site]);
    }
    return has_potentials_ ? model_.estimator().variances()[site - model_.rows()]
                           : arma::datum::inf;
}

Sites::Signature Sites::signature(arma::uword site) const {
    const arma::uword rows = model_.rows();
    arma::vec direction(rows);
    arma::vec truth(count()); // how the true quantities move
    if (site < rows) {
        direction[site] = 1;
    } else {
        const std::vector<double> effect = disturbances_.effect(site - rows);
        for (const Entry& entry : measurement_) {
            direction[entry.row] += entry.weight * effect[entry.cell];
        }
        truth.head(rows) = direction;
        std::copy_n(effect.begin(), count() - rows, truth.begin() + rows);
        truth[site] -= kind(site) == SiteKind::edge ? 1 : 0; // the extra current is not Ohm's
    }
    const Residuals fit = model_.fit_change(direction);
    return {correlate(fit.residuals),
            arma::join_cols(fit.fitted, fit.cells.head_rows(count() - rows)) - truth};
}

} // namespace diracflow
