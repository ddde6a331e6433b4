// Names and numbers as C source text.
#pragma once

#include <diracflow/design/options.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace diracflow::codegen {

// Throws OptionError unless `name` can prefix C identifiers and name a header.
void check_c_name(const std::string& name);

std::string upper_case(std::string text); // ASCII only

// A distinct identifier for each channel: "v(top)" gives V_TOP. Channels that would share one each
// get a hash of their own name, so that reordering a netlist cannot swap two constants.
std::vector<std::string> channel_macros(const std::vector<std::string>& channels);

// Printable ASCII that can neither end a comment, nor open one, nor join two lines.
std::string comment_text(std::string_view text);

// A finite constant that reads back as `value` rounded to that precision.
std::string c_number(double value, Precision precision);

} // namespace diracflow::codegen
