// ngspice writes a resistor's current as a constant unless it is told to save it.
#pragma once

#include "io/logs/frame_block.hpp"
#include "io/logs/layout.hpp"

namespace diracflow::io {

class ConstantCurrents {
public:
    // The layout must outlive this.
    explicit ConstantCurrents(const FrameLayout& layout);

    void watch(const FrameBlock& block);
    // Warns if columns such as @R1[i] have never changed while another has.
    void report(const Warn& warn) const;

private:
    const FrameLayout& layout_;
    std::vector<std::size_t> currents_; // such readings; emptied once one of them changes
    std::vector<double> first_;
    bool others_change_ = false;
};

} // namespace diracflow::io
