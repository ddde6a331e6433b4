// Each target takes any bytes. It may throw Error, and must not crash, leak or hang.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace diracflow::fuzz {

void netlist(std::string_view bytes);
void matpower(std::string_view bytes);
void edge_list(std::string_view bytes);
void faces(std::string_view bytes);
void sensors(std::string_view bytes);
void frames(std::string_view bytes);
void named_values(std::string_view bytes);
void log_options(std::string_view bytes);
void raw(std::string_view bytes);
void plan(std::string_view bytes);

// Stops the run, so that libFuzzer keeps the input.
inline void require(bool holds, const char* promise) {
    if (!holds) {
        std::fprintf(stderr, "broken: %s\n", promise);
        std::abort();
    }
}

} // namespace diracflow::fuzz
