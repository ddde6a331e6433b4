// A netlist's warnings. A habit such as `4k7` recurs on every line, and is worth one message.
#pragma once

#include "io/messages.hpp"

#include <algorithm>
#include <string_view>
#include <vector>

namespace diracflow::io::spice {

class Cautions {
public:
    // `kind` is a literal.
    void add(std::string_view kind, const Place& place, const std::string& message) {
        const auto known = std::find_if(entries_.begin(), entries_.end(),
                                        [&](const Entry& entry) { return entry.kind == kind; });
        if (known == entries_.end()) {
            entries_.push_back({kind, place.say(message), 0});
        } else if (known->message != place.say(message)) {
            ++known->repeats;
        }
    }

    void report(const Warn& warn) const {
        for (const Entry& entry : entries_) {
            const std::string more = " (and " + std::to_string(entry.repeats) + " more like it)";
            warn(entry.message + (entry.repeats == 0 ? "" : more));
        }
    }

private:
    struct Entry {
        std::string_view kind;
        std::string message;
        std::size_t repeats;
    };
    std::vector<Entry> entries_;
};

} // namespace diracflow::io::spice
