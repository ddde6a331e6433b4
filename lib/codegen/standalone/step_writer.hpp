// What the writers of the different kinds of step share.
#pragma once

#include "codegen/channel_constants.hpp"
#include "codegen/standalone/arithmetic.hpp"
#include "codegen/standalone/schedule.hpp"

namespace diracflow::codegen {

struct Kernel {
    std::string text;
    std::size_t work = 0; // the length of that array
    OperationCount operations;
    std::size_t code_bytes = 0; // an estimate, for a Cortex-M
};

struct StepWriter {
    const format::Header& plan;
    const Graph& graph;
    const Arithmetic& arithmetic;
    const IndexNames& names;
    const Schedule& schedule;
    Tables& tables;
    Kernel& kernel; // takes the step's counts, and any function that it calls
    Code code;      // the body of the step's function
};

// "work[12 + k]" for the C expression k, or "work[12]" for none.
std::string element(Place first, const std::string& offset = "");

void write_straight(StepWriter& writer, const Step& step);
void write_copy(StepWriter& writer, const Step& step);
void write_dense(StepWriter& writer, const Step& step);
void write_table(StepWriter& writer, const Step& step);
void write_chebyshev(StepWriter& writer, const Step& step);
void write_adapt(StepWriter& writer, const Step& step);

} // namespace diracflow::codegen
