// One file's text as cards: comments dropped, continuations joined, the title left out.
#pragma once

#include "io/spice/card.hpp"
#include "io/spice/cautions.hpp"

namespace diracflow::io::spice {

// Only the main file is `titled`. Stops after `most` + 1 cards.
std::vector<Card> split_cards(std::string_view text, const std::string& path, bool titled,
                              std::size_t most, Cautions& cautions);

bool is_include(const std::string& keyword);

} // namespace diracflow::io::spice
