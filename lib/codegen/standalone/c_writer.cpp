#include "codegen/standalone/c_writer.hpp"

#include "codegen/c_text.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <sstream>

namespace diracflow::codegen {
namespace {

constexpr std::size_t line_width = 96; // inside a function

std::string table_definition(const Table& table) {
    const std::size_t columns = table.columns == 0 ? table.values.size() : table.columns;
    const bool nested = table.columns != 0;
    std::string text = fmt::format("\nstatic const {} {}[{}]{} RIG_FLASH = {{", table.type,
                                   table.name, table.values.size() / (nested ? columns : 1),
                                   nested ? fmt::format("[{}]", columns) : "");
    std::size_t width = 0;
    for (std::size_t k = 0; k < table.values.size(); ++k) {
        const bool first = k % columns == 0;
        const std::string entry = (nested && first ? "{" : "") +
                                  literal(table.type, table.values[k]) +
                                  (nested && (k + 1) % columns == 0 ? "}," : ",");
        if (first || width + 1 + entry.size() > line_width) {
            text += nested && !first ? "\n    " : "\n   ";
            width = 4;
        }
        text += " " + entry;
        width += 1 + entry.size();
    }
    return text + "\n};\n";
}

std::string avr_reader(const std::string& type) {
    static const std::map<std::size_t, std::string> readers{
        {1, "pgm_read_byte(p)"},
        {2, "pgm_read_word(p)"},
        {4, "pgm_read_dword(p)"},
        {8, "((uint64_t)pgm_read_dword((const char*)(p) + 4) << 32 | pgm_read_dword(p))"}};
    return type == "float" ? "pgm_read_float(p)"
                           : fmt::format("(({}){})", type, readers.at(bytes_of(type)));
}

} // namespace

void Code::add(std::string statement) {
    std::string indent(4 * depth_, ' ');
    for (bool first = true; indent.size() + statement.size() > line_width; first = false) {
        std::size_t cut = 0;
        int brackets = 0;
        for (std::size_t k = 1; k + 2 < statement.size() && indent.size() + k <= line_width; ++k) {
            brackets += statement[k] == '[' ? 1 : statement[k] == ']' ? -1 : 0;
            const bool sign =
                statement.compare(k, 3, " + ") == 0 || statement.compare(k, 3, " - ") == 0;
            cut = sign && brackets == 0 ? k : cut;
        }
        if (cut == 0) {
            break;
        }
        text_ += indent + statement.substr(0, cut) + "\n";
        statement.erase(0, cut + 1);
        indent += first ? "    " : "";
    }
    text_ += statement.empty() ? "\n" : indent + statement + "\n";
}

void Code::open(const std::string& head) {
    add(head.empty() ? "{" : head + " {");
    ++depth_;
}

void Code::close() {
    --depth_;
    add("}");
}

void Code::open_loop(const std::string& index, std::size_t first, std::size_t end, std::size_t step,
                     std::size_t unrolled) {
    if (unrolled > 1) {
        line("RIG_UNROLL({})", unrolled);
    }
    open(fmt::format("for (size_t {0} = {1}; {0} < {2}; {3})", index, first, end,
                     step == 1 ? "++" + index : fmt::format("{} += {}", index, step)));
}

std::string literal(const std::string& type, double value) {
    if (type == "float" || type == "double") {
        // A compiler warns of a constant that it must flush to zero.
        const bool single = type == "float";
        return c_number(single && std::abs(value) < 0x1p-126 ? 0 : value,
                        single ? Precision::f32 : Precision::f64);
    }
    return fmt::format("{:.0f}", value + 0.0); // the sum turns -0 into 0
}

std::size_t bytes_of(const std::string& type) {
    if (type == "float" || type == "double") {
        return type == "float" ? 4 : 8;
    }
    return std::stoul(type.substr(type.find("int") + 3)) / 8;
}

std::string integer_type(const std::vector<double>& values) {
    double least = 0;
    double most = 0;
    for (const double value : values) {
        least = std::min(least, value);
        most = std::max(most, value);
    }
    const bool negative = least < 0;
    int bits = 8;
    while (std::max(most + 1, -least) > std::ldexp(1, negative ? bits - 1 : bits)) {
        bits *= 2;
    }
    return fmt::format("{}int{}_t", negative ? "" : "u", bits);
}

std::string Table::read(const std::string& entry) const {
    return fmt::format("RIG_READ({}, {})", type, entry);
}

const Table* Tables::find(const std::string& type, const std::vector<double>& values,
                          std::size_t columns) const {
    const auto found = std::find_if(tables_.begin(), tables_.end(), [&](const Table& table) {
        return table.type == type && table.columns == columns && table.values == values;
    });
    return found == tables_.end() ? nullptr : &*found;
}

Table Tables::add(const std::string& stem, const std::string& type, std::vector<double> values,
                  std::size_t columns) {
    if (values.empty()) {
        values.push_back(0); // C has no empty arrays
    }
    if (const Table* same = find(type, values, columns)) {
        return {same->name, type, {}, columns};
    }
    std::string name = "rig_" + stem;
    const auto taken = [&](const Table& table) { return table.name == name; };
    for (int number = 2; std::any_of(tables_.begin(), tables_.end(), taken); ++number) {
        name = fmt::format("rig_{}_{}", stem, number);
    }
    tables_.push_back({name, type, std::move(values), columns});
    return {name, type, {}, columns};
}

void Tables::add_named(const std::string& stem, const std::string& type, std::vector<double> values,
                       std::size_t columns) {
    tables_.push_back({"rig_" + stem, type, std::move(values), columns});
}

std::size_t Tables::bytes() const {
    std::size_t bytes = 0;
    for (const Table& table : tables_) {
        bytes += table.values.size() * bytes_of(table.type);
    }
    return bytes;
}

std::string Tables::text(const std::string& result_type) const {
    if (tables_.empty()) {
        return "";
    }
    std::set<std::string> types;
    std::string definitions;
    for (const Table& table : tables_) {
        types.insert(table.type);
        definitions += table_definition(table);
    }
    std::string readers = fmt::format("#define RIG_READ_result(p) {}\n", avr_reader(result_type));
    for (const std::string& type : types) {
        readers += fmt::format("#define RIG_READ_{}(p) {}\n", type, avr_reader(type));
    }
    return fmt::format(R"(
/* An AVR would copy constants to RAM, and reads its flash with other instructions. */
#ifdef __AVR__
#include <avr/pgmspace.h>
#define RIG_FLASH PROGMEM
#define RIG_READ(type, entry) RIG_READ_##type(&(entry))
{}#else
#define RIG_FLASH
#define RIG_READ(type, entry) (entry)
#endif
{})",
                       readers, definitions);
}

std::string select_lines(const std::string& lines, const std::set<std::string>& features) {
    std::string text;
    std::istringstream stream(lines);
    for (std::string line; std::getline(stream, line);) {
        bool wanted = true;
        while (!line.empty() && line[0] == '@') {
            const std::size_t end = std::min(line.find_first_of("@ ", 1), line.size());
            const std::size_t start = line[1] == '!' ? 2 : 1;
            wanted =
                wanted && (features.count(line.substr(start, end - start)) != 0) == (start == 1);
            line.erase(0, line[end] == ' ' ? end + 1 : end);
        }
        text += wanted ? line + "\n" : "";
    }
    return text;
}

std::string with_name(const std::string& text, const std::string& name) {
    const std::string upper = upper_case(name);
    std::string result;
    for (std::size_t k = 0; k < text.size(); ++k) {
        const bool starts = k == 0 || (std::isalnum(static_cast<unsigned char>(text[k - 1])) == 0 &&
                                       text[k - 1] != '_');
        if (starts && (text.compare(k, 4, "rig_") == 0 || text.compare(k, 4, "RIG_") == 0)) {
            result += text[k] == 'r' ? name : upper;
            k += 2;
        } else {
            result += text[k];
        }
    }
    return result;
}

} // namespace diracflow::codegen
