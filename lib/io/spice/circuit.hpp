// A netlist's cards sorted by their meaning, before its subcircuits are flattened.
#pragma once

#include "io/spice/deck.hpp"

#include <map>
#include <memory>

namespace diracflow::io::spice {

// The right side of a .param or a .func, which is evaluated only if something uses it.
struct Formula {
    Place place;
    std::string text;
    std::vector<std::string> arguments;
};

struct Element {
    Place place;
    Fields fields; // the first word is its name
    std::size_t bytes = 0;

    const std::string& name() const { return fields.words[0]; }
    // The first letter, in lower case.
    char kind() const { return static_cast<char>(name()[0] | 0x20); }
    // The value that it assigns to `key`. Null if it has none.
    const std::string* setting(std::string_view key) const;
};

struct Model {
    Place place;
    std::string type;
    std::string settings;
    bool conflicting = false; // it is defined again, differently
};

// A .subckt, or the top level. Every key is in lower case.
struct Block {
    Place place;
    std::string name;
    const Block* parent = nullptr;
    std::vector<std::string> ports; // as written
    std::vector<Element> elements;
    std::map<std::string, Formula> parameters;
    std::map<std::string, Formula> functions;
    std::map<std::string, Model> models;
    std::map<std::string, std::unique_ptr<Block>> subcircuits;
    std::vector<Card> directives; // all but those that define something
    // The first error among its lines. A library's parts that nothing calls may have any.
    std::string fault;

    // Each looks here and then in the blocks around. Null if there is none.
    const Block* find_subcircuit(const std::string& key) const;
    const Block* owner_of_model(const std::string& key) const;
};

struct Circuit {
    std::unique_ptr<Block> top = std::make_unique<Block>();
    std::vector<Card> commands;
};

Circuit sort_cards(Deck deck, const Limits& limits, Cautions& cautions);

} // namespace diracflow::io::spice
