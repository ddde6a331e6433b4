// The text of a netlist and of all that it includes, as cards.
#pragma once

#include "io/spice/card.hpp"
#include "io/spice/cautions.hpp"
#include "io/spice/limits.hpp"
#include "io/spice/text_source.hpp"

namespace diracflow::io::spice {

struct Deck {
    std::vector<Card> cards;    // elements and directives, with includes in their place
    std::vector<Card> commands; // the lines between .control and .endc
};

Deck read_deck(const std::string& path, const TextSource& source, const Limits& limits,
               Cautions& cautions);

} // namespace diracflow::io::spice
