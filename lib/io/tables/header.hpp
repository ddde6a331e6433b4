// Finds wanted columns in a header row, whatever its separator and however a logger spells them.
#pragma once

#include "io/messages.hpp"

#include <limits>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace diracflow::io {

inline constexpr std::size_t no_column = std::numeric_limits<std::size_t>::max();

struct WantedColumn {
    std::string name;
    std::string fallback; // another name, taken if no column has the first; may be empty
    bool required = true;
    std::size_t position = no_column; // from 0; taken, before `fallback`, if no column has the name
};

struct Header {
    char separator = ',';
    std::vector<std::string> titles;  // without the empty ones at the end
    std::vector<std::size_t> columns; // for each wanted column, an index of `titles` or no_column
    std::vector<std::string> units;   // for each wanted column, the unit in its title
    std::size_t found = 0;            // by their names
    bool complete = false;            // every required column is there
    std::string clash;                // says which column is there twice, if one is

    // A title such as "Cables from plant to grid" holds wanted words too.
    bool might_be_prose() const { return separator == ' ' && found < titles.size(); }
};

// A channel's name in lower case, with ngspice's @R1[i] as i(r1), v1#branch as i(v1) and v(a)-v(b)
// as v(a,b).
std::string channel_key(std::string_view name);

// The unit that a title states, known or not: mV for "top (mV)" and for "top/mV".
std::string_view unit_in_title(std::string_view title);

class HeaderMatcher {
public:
    explicit HeaderMatcher(std::vector<WantedColumn> wanted);

    Header match(const std::vector<std::string_view>& titles, char separator) const;
    // With the separator that finds most.
    Header match(std::string_view row) const;

    // The wanted column that a title stands for, or no_column.
    std::size_t wanted_by(std::string_view title) const { return claim(title, ',').wanted; }

    // Names the required columns that `header` lacks, and the columns that it has instead.
    std::string missing_columns(const Header& header) const;

private:
    struct Claim {
        std::size_t wanted = no_column;
        std::size_t rank = no_column; // lower for a closer spelling
        std::string_view unit;
    };
    Claim claim(std::string_view title, char separator) const;
    void take_positions(Header& header) const;

    std::vector<WantedColumn> wanted_;
    std::vector<std::size_t> twins_; // for each, the next wanted column of the same name
    std::unordered_map<std::string, Claim> by_key_;
};

} // namespace diracflow::io
