// The sites where a model can be wrong, and how each shows in the readings.
//
// An error at a site moves the readings along one direction s, by some size in each frame:
//
//     site      its size                          its quantity, which the size may follow
//     sensor    the reading's error, in sigmas    the true value, in sigmas
//     node      a current that enters there       its potential
//     edge      an extra current along it         the current that Ohm's law gives
//
// So an offset is a constant size, and a wrong gain or resistance is one in proportion to the
// quantity. `check` looks for a few large errors, and `calibrate` fits all the small ones.
#pragma once

#include "analysis/diagnosis/disturbances.hpp"
#include "analysis/observations.hpp"
#include "analysis/residuals.hpp"

namespace diracflow {

enum class SiteKind { sensor, node, edge };

// The sites are numbered: the rows of the observations, then the nodes, then the edges.
class Sites {
public:
    // The network and the wiring are copied from; the sites keep no reference to them.
    Sites(const Network& network, const Wiring& wiring, FilterKind filter);

    const ResidualModel& model() const { return model_; }
    arma::uword count() const { return model_.rows() + nodes_ + edge_offsets_.n_elem; }
    SiteKind kind(arma::uword site) const;
    // Its number among the rows, the nodes or the edges.
    arma::uword index(arma::uword site) const;
    arma::uword of_edge(arma::uword edge) const { return model_.rows() + nodes_ + edge; }

    // s' x for every site's direction s, and each column x.
    arma::mat correlate(const arma::mat& columns) const;
    // Every site's quantity, in each frame.
    arma::mat quantities(const Residuals& fit) const;
    // The noise in that estimate of it; infinite if it is not observable.
    double quantity_variance(arma::uword site) const;

    // What an error of size 1 at one site does to every site.
    struct Signature {
        arma::vec scores; // t' P s for each direction t
        arma::vec bias;   // the estimate of each quantity, less its true value
    };
    Signature signature(arma::uword site) const;

private:
    struct Entry {
        arma::uword row;
        arma::uword cell;
        double weight;
    };

    ResidualModel model_;
    Disturbances disturbances_;
    std::vector<Entry> measurement_; // the measurement matrix, each row over its sigma
    arma::uword nodes_;
    arma::vec edge_offsets_;
    bool has_potentials_;
};

} // namespace diracflow
