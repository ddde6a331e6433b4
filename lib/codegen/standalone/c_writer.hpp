// Statements and constant tables as C text.
//
// Generated code is written with the prefixes rig_ and RIG_, so that its templates read as C.
// with_name() then puts the user's in their place.
#pragma once

#include <fmt/core.h>

#include <set>
#include <string>
#include <vector>

namespace diracflow::codegen {

class Code {
public:
    // Indents, and breaks a long sum before a sign.
    template <class... Arguments>
    void line(fmt::format_string<Arguments...> pattern, Arguments&&... arguments) {
        add(fmt::format(pattern, std::forward<Arguments>(arguments)...));
    }
    // Starts a block, which close() ends.
    void open(const std::string& head);
    void close();
    // Opens a loop that counts up. With `unrolled`, it asks for so many turns in one.
    void open_loop(const std::string& index, std::size_t first, std::size_t end,
                   std::size_t step = 1, std::size_t unrolled = 0);

    const std::string& text() const { return text_; }

private:
    void add(std::string statement);

    std::string text_;
    std::size_t depth_ = 0;
};

// `type` is float, double or an integer type of <stdint.h>.
std::string literal(const std::string& type, double value);
std::size_t bytes_of(const std::string& type);
// The smallest type that holds all these whole numbers.
std::string integer_type(const std::vector<double>& values);

struct Table {
    std::string name;
    std::string type;
    std::vector<double> values;
    std::size_t columns = 0; // 0 for one dimension

    // An expression that reads one entry, such as "[k]", from flash.
    std::string at(const std::string& subscripts) const { return read(name + subscripts); }
    std::string read(const std::string& entry) const;
};

// The constants of one source file.
class Tables {
public:
    // Names it rig_ and the stem, with a number if that is taken. Equal tables are stored once.
    Table add(const std::string& stem, const std::string& type, std::vector<double> values,
              std::size_t columns = 0);
    // For a template, which names the table rig_ and the stem, and reads it with RIG_READ.
    void add_named(const std::string& stem, const std::string& type, std::vector<double> values,
                   std::size_t columns = 0);
    const Table* find(const std::string& type, const std::vector<double>& values,
                      std::size_t columns) const;

    std::size_t bytes() const;
    // The macros that put them in flash and read them there, then their definitions.
    std::string text(const std::string& result_type) const;

private:
    std::vector<Table> tables_;
};

// A template's lines, less those that start with @word for a word that is not in `features`, or
// with @!word for one that is. A line may have several such tags, and then a space.
std::string select_lines(const std::string& lines, const std::set<std::string>& features);

// Replaces rig_ and RIG_ where they start an identifier.
std::string with_name(const std::string& text, const std::string& name);

} // namespace diracflow::codegen
