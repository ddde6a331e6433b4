// The stages round the solve, when a plan corrects a guess at the circuit's state.
#pragma once

#include "design/circuit/circuit_forms.hpp"
#include "estimation/estimator.hpp"
#include "estimation/estimator_parts.hpp"

namespace diracflow {

// The right-hand side of a step, in the factor's scaling.
struct RightSide {
    View unknowns; // empty where it is exactly 0
    View constraints;
};

// Keeps the misfit, reading less estimate, of each measurement. Rounding then has the size of the
// noise and not of the signal.
class CorrectionStages {
public:
    // Takes the inputs and guesses the state.
    CorrectionStages(const CircuitJob& job, StageBuilder& builder);

    RightSide right_side() const;
    void take_step(const View& step);
    // Gives the outputs and the residual.
    void finish();

private:
    // Some of the nodes, some of the edges, or some of the other quantities.
    struct Segment {
        std::vector<std::size_t> quantities;
        View readings; // 0 for a quantity with no sensor of its own; empty if none has one
        // sign * misfit = readings - quantities(state). Empty while that is exactly 0.
        View misfit;
        double sign = 1;
    };
    struct Place {
        std::size_t segment = 0;
        std::size_t index = 0;
    };

    void sort_measurements();
    void start_segments(const View& inputs, const View& state);
    void start_sums(const View& inputs, const View& state);
    bool reproduces(const Segment& segment, const View& state) const;
    View evaluated(const std::vector<std::size_t>& quantities, const View& state, double factor,
                   View add) const;
    void subtract_from_sums(const View& state);
    // Each is a scratch position and its factor, which is 0 for a misfit that is exactly 0.
    std::pair<std::uint32_t, double> quantity_misfit(std::size_t quantity) const;
    std::pair<std::uint32_t, double> measurement_misfit(std::size_t row) const;
    void give_corrected_outputs();

    const CircuitJob& job_;
    const EstimatorParts& parts_;
    const MeasurementModel& model_;
    StageBuilder& builder_;
    std::vector<View> values_;

    // A quantity's own sensor is the first input that reads just it. Its misfit is in a segment.
    std::vector<std::size_t> own_sensor_;
    std::vector<Place> places_; // for each quantity that is in a segment
    std::array<Segment, 3> segments_;
    // Every other measurement is a sum of quantities.
    std::vector<std::size_t> sums_;
    View sum_misfit_;
};

// The chosen rows, without the columns that are not wanted if that is given.
SparseRows rows_of(const RowMatrix& matrix, const std::vector<std::size_t>& rows,
                   const std::function<bool(std::size_t column)>& wanted = {});
SparseRows rows_of(const RowMatrix& matrix);

} // namespace diracflow
