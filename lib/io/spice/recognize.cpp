#include "io/spice/recognize.hpp"

#include "io/spice/card.hpp"

#include <array>

namespace diracflow::io {
namespace spice {
namespace {

// Rname node node value, where the value is a number, an expression or a setting.
bool is_resistor_line(std::string_view line) {
    if (line.empty() || (line[0] != 'R' && line[0] != 'r')) {
        return false;
    }
    for (int word = 0; word < 3; ++word) {
        const std::size_t end = line.find_first_of(" ,;");
        if (end == std::string_view::npos || line[end] != ' ') {
            return false;
        }
        line = strip_spaces(line.substr(end));
    }
    return !line.empty() && (is_numeral(line[0]) || line[0] == '.' || line[0] == '{' ||
                             line[0] == '\'' || line.substr(1, 1) == "=");
}

struct Drawing {
    std::string_view start;
    std::string_view mark; // further on, near the start
    const char* kind;
    const char* way_out;
};

constexpr const char* kicad_export =
    "In KiCad's schematic editor choose File > Export > Netlist > Spice, or run: kicad-cli sch "
    "export netlist --format spice";

constexpr std::array<Drawing, 10> drawings{{
    {"Version 4", "\nSHEET ", "an LTspice schematic",
     "In LTspice choose View > SPICE Netlist and save that, or run: LTspice -netlist FILE.asc"},
    {"(kicad_sch", "", "a KiCad schematic", kicad_export},
    {"EESchema Schematic File", "", "a KiCad schematic", kicad_export},
    {"(kicad_pcb", "", "a KiCad board", kicad_export},
    {"(export", "(version", "a KiCad netlist for board layout", kicad_export},
    {"<?xml", "<export version", "a KiCad netlist for board layout", kicad_export},
    {"# EESchema Netlist", "", "a KiCad netlist for board layout", kicad_export},
    {"( { EESchema Netlist", "", "a KiCad netlist for board layout", kicad_export},
    {"v {xschem", "", "an xschem schematic", "Run: xschem --netlist --spice --quit FILE.sch"},
    {"<Qucs Schematic", "", "a Qucs schematic", "In Qucs-S choose Simulation > Save netlist"},
}};

} // namespace
} // namespace spice

bool looks_like_netlist(std::string_view text) {
    while (!text.empty()) {
        const std::string plain = spice::with_plain_spaces(spice::take_line(text));
        const std::string_view line = spice::strip_spaces(plain);
        if (spice::is_resistor_line(line) ||
            spice::is_one_of(spice::keyword_of(line),
                             ".subckt .include .inc .lib .model .param .op .tran .end .title")) {
            return true;
        }
    }
    return false;
}

void refuse_drawing(std::string_view text, const std::string& file) {
    constexpr std::size_t opening_bytes = 200;
    text.remove_prefix(std::min(text.find_first_not_of(" \t\n"), text.size()));
    const std::string_view opening = text.substr(0, opening_bytes);
    for (const spice::Drawing& drawing : spice::drawings) {
        if (opening.substr(0, drawing.start.size()) == drawing.start &&
            opening.find(drawing.mark) != std::string_view::npos) {
            Place{file}.fail(std::string("this is ") + drawing.kind + ", not a SPICE netlist. " +
                             drawing.way_out);
        }
    }
}

} // namespace diracflow::io
