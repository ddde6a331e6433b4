// A form is one way to compute a filter. design() costs them all, and builds the cheapest that is
// accurate.
#pragma once

#include "design/stages/stage_builder.hpp"
#include "network/wiring.hpp"

namespace diracflow {

struct Problem {
    const Network& network;
    const DesignOptions& options; // with the filter chosen
    const Wiring& wiring;

    // The number of nodes, edges and faces.
    std::array<std::size_t, 3> cells() const {
        return {network.nodes().size(), network.edges().size(), network.faces().size()};
    }
    // Whether the inputs are exactly the cells that a frame holds.
    bool fully_wired() const {
        return wiring.plain() &&
               wiring.size() == (wiring.edges_only ? wiring.cells[1] : wiring.cell_count());
    }
    // The readings that a logger would give for these values.
    Numbers readings(const Numbers& values) const;
    void progress(const std::string& step) const;
};

struct Trial {
    double error = 0;       // see Description::rounding_error
    double excess = 0;      // past 1, a slower form is tried
    double pivot_floor = 0; // see format::Header
    double pivot_error = 0;
    double approximation_bound = 0;
    double dropout_excess = 0; // past 1, frames with missing readings were not accurate
};

struct Form {
    Engine engine;
    std::string name;
    // With `sketch` it may leave its dense matrices out. Throws Error if the form cannot serve.
    std::function<void(StageBuilder& builder, bool sketch)> build;
    // Runs the finished plan against double precision.
    std::function<Trial(const Buffer& plan)> run_trial;
    // A form that is slower but more exact, and is considered only if this one is not enough.
    std::function<Form()> refinement;
};

// Every form of one filter.
struct Family {
    std::vector<Form> forms;
    double reported_error = 0; // past this the user is warned
    // Fills in the noise that remains, and any warnings about the model.
    std::function<void(const Buffer& plan, Description& description)> describe_noise;
};

// The problem must outlive the family.
Family spectral_family(const Problem& problem);
Family circuit_family(const Problem& problem);

// Lays the inputs out and applies gains and offsets. There is one run, or with `by_degree` one for
// the nodes, one for the edges and one for the rest.
std::vector<View> take_values(StageBuilder& builder, const Problem& problem, bool by_degree);

// Ends the main program with the wiring's outputs, and adds the program that compares the estimate
// with `values`. `cells` is the estimate of every cell, or of the edges if a frame holds only
// those.
void give_outputs(StageBuilder& builder, const Problem& problem, const std::vector<View>& values,
                  const std::vector<View>& cells);

// rows source, with no work for a row that only picks an entry.
View signed_sums(StageBuilder& builder, const SparseRows& rows, const View& source);

// A frame's layout, which copies as little of the view as three runs allow.
format::Layout frame_layout(StageBuilder& builder, const View& view);

// 1 / sigma for `count` inputs.
Numbers inverse_units(const Wiring& wiring, std::size_t first, std::size_t count);

} // namespace diracflow
