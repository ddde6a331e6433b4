// A sample of frames seen from every site, with some sites set free: allowed an error of any size
// in every frame, so that a fault there does not show elsewhere. A missing reading is a sensor that
// is free in that frame.
//
// With the free sites' directions as the columns of S, and the residual r, their sizes are
// G^-1 S' r, where G = S' P S, and have the covariance G^-1.
#pragma once

#include "analysis/diagnosis/fault_shapes.hpp"
#include "analysis/diagnosis/sites.hpp"

#include <map>
#include <set>

namespace diracflow {

using SiteList = std::vector<arma::uword>;

struct Scores {
    // s' r, with one row a frame and one column a site. The sensors' columns are the residuals.
    arma::mat values;
    arma::vec variances; // for each site, from noise alone; 0 if no error there could show
    arma::vec chi2;      // for each frame
    arma::vec dof;
};

struct LeftOut {
    std::set<arma::uword> readings; // numbered as the elements of Observations::values
    std::set<arma::uword> frames;

    bool operator==(const LeftOut& other) const {
        return readings == other.readings && frames == other.frames;
    }
};

class SiteScores {
public:
    // Both must outlive it. `sites` is the model of `seen`.
    SiteScores(const Sites& sites, const Observations& seen);

    // In place of those of an earlier call.
    void leave_out(const LeftOut& left_out);
    const LeftOut& left_out() const { return left_out_; }

    const Sites& sites() const { return sites_; }
    const Observations& seen() const { return seen_; }
    // With no site free; one row a frame and one column a site.
    const arma::mat& quantities() const { return quantities_; }

    Scores with_free(const SiteList& free) const;
    // The error at `site`, in each frame that can tell it from errors at the `free` sites.
    Series series(arma::uword site, const SiteList& free) const;

private:
    // The frames that lack the same readings.
    struct Pattern {
        SiteList missing;
        std::vector<arma::uword> frames;
    };
    struct GramInverse {
        arma::mat values;
        arma::uword rank = 0;
        bool first_determined = false;
    };

    const Sites::Signature& signature(arma::uword site) const;
    GramInverse invert_gram(const SiteList& list) const;
    arma::vec variances_with_free(const SiteList& free) const;

    const Sites& sites_;
    const Observations& seen_;
    LeftOut left_out_;
    arma::vec variances_;
    arma::mat scores_;
    arma::mat quantities_;
    std::vector<Pattern> patterns_;
    mutable std::map<arma::uword, Sites::Signature> signatures_;
};

} // namespace diracflow
