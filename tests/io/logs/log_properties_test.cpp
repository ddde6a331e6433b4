// A clean log, wrapped in what loggers add and damaged as streams are, with seeded choices. Its
// frames must come out the same, or with a message.
#include "io/logs/read_log.hpp"

#include <doctest/doctest.h>
#include <fmt/core.h>

#include <random>

namespace diracflow::test {
namespace {

class MadeLog {
public:
    std::string header; // with its line end; empty if there is none
    std::vector<std::string> rows;
    std::string frames;
    std::vector<Sensor> sensors = io::sensors_on({"top", "mid", "low"});
    io::LogOptions options;

    explicit MadeLog(unsigned seed) : random_(seed), style_(static_cast<Style>(below(styles))) {
        separator_ = pick({",", ";", "\t", " "});
        has_clock_ = below(3) == 0;
        if (style_ == Style::positions) {
            sensors[0].column = "#2";
            sensors[1].column = "#3";
            sensors[2].column = "#4";
        } else if (style_ == Style::columns) {
            options.titles = {"t", "top", "mid", "low"};
        }
        if (has_time_column()) {
            header = style_ == Style::header ? joined({"t", "top", "mid", "low"})
                                             : joined({"Time", "U1", "U2", "U3"});
        }
        const std::size_t digits = 1 + below(4);
        for (std::size_t k = 0, count = 3 + below(10); k < count; ++k) {
            const std::vector<std::string> values{number(digits), number(digits), number(digits)};
            rows.push_back(row(k, values));
            frames +=
                io::number_row({std::stod(values[0]), std::stod(values[1]), std::stod(values[2])});
        }
    }

    std::size_t below(std::size_t count) { return random_() % count; }
    bool has_time_column() const { return style_ <= Style::columns; }
    std::string body(std::size_t first = 0, std::size_t end = SIZE_MAX) const {
        std::string text;
        for (std::size_t k = first; k < std::min(end, rows.size()); ++k) {
            text += rows[k];
        }
        return text;
    }

    // Titles, boot messages and comments: nothing that has numbers under the readings.
    std::string banner() {
        return lines(4, [this] {
            return pick({"Rig 7 is ready to log now", "", "-----", "# warm start",
                         "ets Jun  8 2016 00:22:57", "rst:0x1 (POWERON_RESET),boot:0x13",
                         "load:0x3fff0030,len:1344", "Operator: Ada", "baud=115200 bits=8",
                         "[Settings]", "Date: 2024-01-31"}) +
                   "\n";
        });
    }

    // Settings or statistics.
    std::string labelled_rows() {
        return lines(4, [this] {
            return joined({pick({"Gain", "Min", "Max", "Mittelwert", "p95", "Range=", "StdDev"}),
                           number(2), number(2), number(2)});
        });
    }

    std::string other_header() {
        return pick({joined({"t", "mid", "top", "low"}), joined({"t", "aux", "top", "mid"}),
                     joined({"k", "x", "y", "z"})});
    }

private:
    enum class Style { header, positions, columns, bare, labels, json, influx, teleplot };
    static constexpr std::size_t styles = 8;

    std::string pick(const std::vector<std::string>& choices) {
        return choices[below(choices.size())];
    }
    std::string number(std::size_t digits) {
        return fmt::format("{:.{}f}", (static_cast<double>(below(2000000)) - 500000.5) / 1e4,
                           digits);
    }
    template <class Make>
    std::string lines(std::size_t most, Make make) {
        std::string text;
        for (std::size_t count = below(most + 1); count > 0; --count) {
            text += make();
        }
        return text;
    }
    std::string joined(const std::vector<std::string>& cells) const {
        std::string text;
        for (const std::string& cell : cells) {
            text += (text.empty() ? "" : separator_) + cell;
        }
        return text + "\n";
    }

    std::string row(std::size_t k, const std::vector<std::string>& v) const {
        switch (style_) {
        case Style::bare:
            return joined(v);
        case Style::labels:
            return joined({"top:" + v[0], "mid:" + v[1], "low:" + v[2]});
        case Style::json:
            return fmt::format("{{\"t\":{},\"top\":{},\"mid\":{},\"low\":{}}}\n", k, v[0], v[1],
                               v[2]);
        case Style::influx:
            return fmt::format("rig top={},mid={},low={} {}\n", v[0], v[1], v[2], 1000 + k);
        case Style::teleplot:
            return fmt::format(">top:{}\n>mid:{}\n>low:{}\n", v[0], v[1], v[2]);
        default:
            return joined(
                {has_clock_ ? fmt::format("10:00:{:02}", k) : std::to_string(k), v[0], v[1], v[2]});
        }
    }

    std::mt19937 random_;
    Style style_;
    std::string separator_;
    bool has_clock_ = false;
};

constexpr unsigned made_logs = 1500;

template <class Check>
void read_both_ways(const MadeLog& log, const std::string& text, Check check) {
    const LogResult file = read_log(text, false, log.sensors, log.options);
    const LogResult pipe = read_log(text, true, log.sensors, log.options);
    INFO(text, "\nfile: ", file.frames, file.warnings, "\npipe: ", pipe.frames, pipe.warnings);
    check(file);
    check(pipe);
    CHECK((file.refused || file.frames == pipe.frames));
}

bool has_message(const LogResult& result) {
    return result.refused || !result.warnings.empty();
}

} // namespace

TEST_CASE("banners, settings and statistics round a log leave its frames as they are") {
    std::size_t refused = 0;
    for (unsigned seed = 0; seed < made_logs; ++seed) {
        MadeLog log(seed);
        std::string top = log.banner();
        top += log.has_time_column() ? log.labelled_rows() : "";
        top += log.header;
        std::string text = top + (log.has_time_column() ? log.labelled_rows() : "");
        const std::size_t middle = 1 + log.below(log.rows.size());
        text += log.body(0, middle);
        text += log.below(2) == 0 ? top : log.banner();
        text += log.body(middle);
        text += log.labelled_rows();
        text += log.banner();
        read_both_ways(log, text, [&](const LogResult& result) {
            CHECK((result.refused || result.frames == log.frames));
            refused += result.refused ? 1 : 0;
        });
    }
    // A banner with a word for each column may be a header, and is refused as one.
    CHECK(refused < 2 * made_logs / 100);
}

TEST_CASE("a log that is cut at its end gives a part of its frames, or a message") {
    for (unsigned seed = 0; seed < made_logs; ++seed) {
        MadeLog log(seed);
        const std::string whole = log.header + log.body();
        read_both_ways(log, whole.substr(0, 1 + log.below(whole.size())),
                       [&](const LogResult& result) {
                           CHECK((has_message(result) || log.frames.rfind(result.frames, 0) == 0));
                       });
    }
}

TEST_CASE("a log of named values that is cut at its front gives its later frames, or a message") {
    for (unsigned seed = 0; seed < made_logs; ++seed) {
        MadeLog log(seed);
        if (log.rows[0].find("top") == std::string::npos) {
            continue; // a bare number that has lost its first digits is still a number
        }
        read_both_ways(log, log.body().substr(log.below(log.rows[0].size())),
                       [&](const LogResult& result) {
                           CHECK((has_message(result) || result.frames == log.frames ||
                                  result.frames == log.frames.substr(log.frames.find('\n') + 1)));
                       });
    }
}

TEST_CASE("a reset in the middle of a row gives the same frames, or a message") {
    for (unsigned seed = 0; seed < made_logs; ++seed) {
        MadeLog log(seed);
        const std::size_t middle = 1 + log.below(log.rows.size() - 1);
        std::string text = log.header + log.body(0, middle);
        text += log.rows[middle].substr(0, log.below(log.rows[middle].size() - 1));
        text += "Rig 7 is ready to log now\n" + log.header + log.body(middle);
        read_both_ways(log, text, [&](const LogResult& result) {
            CHECK((has_message(result) || result.frames == log.frames));
        });
    }
}

TEST_CASE("rows under another header never come out as frames") {
    for (unsigned seed = 0; seed < made_logs; ++seed) {
        MadeLog log(seed);
        if (!log.has_time_column()) {
            continue;
        }
        log.options.skip_bad_rows = log.below(2) == 0;
        std::string text = log.header + log.body();
        text += log.other_header() + log.body();
        read_both_ways(log, text, [&](const LogResult& result) {
            CHECK(has_message(result));
            CHECK((result.refused || result.frames == log.frames));
        });
    }
}

} // namespace diracflow::test
