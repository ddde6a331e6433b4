// What a sweep varies, in the spellings of ngspice, LTspice, PSpice, HSPICE and Xyce.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace diracflow::io::spice {

struct SweptName {
    std::string path;       // lower case, with dots between levels: "r1", "x1.r1", "temp"
    bool parameter = false; // the line says so. Otherwise it may be an element or a model too
};

// From what follows .dc, .step or the word `sweep`. A setting, as in R1:R, @r1[r] or rm(tc1), gives
// its owner's name as well.
std::vector<SweptName> swept_names(std::string_view arguments);

} // namespace diracflow::io::spice
