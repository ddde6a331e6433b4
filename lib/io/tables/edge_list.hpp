// Tells an edge list from other text. Its reader and writer are declared in network_tables.hpp.
#pragma once

#include <string_view>

namespace diracflow::io {

// Whether decoded text has a header row with `from` and `to` that is no sentence.
bool looks_like_edge_list(std::string_view text);

} // namespace diracflow::io
