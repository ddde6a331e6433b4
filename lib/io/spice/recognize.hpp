// Tells a SPICE netlist by its content, from other text and from the drawings that it comes from.
#pragma once

#include <string>
#include <string_view>

namespace diracflow::io {

// Whether a line of decoded text is a resistor, or a directive that could bring one in.
bool looks_like_netlist(std::string_view text);

// Throws Error, with how to export SPICE, if `text` is a schematic or a netlist for board layout.
void refuse_drawing(std::string_view text, const std::string& file);

} // namespace diracflow::io
