#include "io/logs/timeline.hpp"

#include "base/text.hpp"
#include "io/tables/cells.hpp"
#include "io/tables/numbers.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

namespace diracflow::io {
namespace {

constexpr double no_time = std::numeric_limits<double>::quiet_NaN();
constexpr double seconds_a_day = 86400;

// A gap is a step of more than this many times the longest recent one. A simulator doubles its
// step, and a coarse clock may too.
constexpr double gap_ratio = 3;

// A column that keeps going back after a few frames holds no time: its T may be a temperature.
constexpr std::size_t shortest_run = 8;
constexpr std::size_t most_short_runs = 4;

// Takes digits off the front of the text. -1 if there are none.
int take_whole_number(std::string_view& text) {
    int value = -1;
    if (has_digit(text.substr(0, 1))) {
        const char* end = std::from_chars(text.data(), text.data() + text.size(), value).ptr;
        text.remove_prefix(static_cast<std::size_t>(end - text.data()));
    }
    return value;
}

bool take_one_of(std::string_view& text, std::string_view marks) {
    const bool there = !text.empty() && marks.find(text[0]) != std::string_view::npos;
    text.remove_prefix(there ? 1 : 0);
    return there;
}

// Days since 1970 for a date that starts with its year (the Gregorian day-number formula, with
// years that start in March). Else 0: other dates do not say which is the month.
double days_of(std::string_view date) {
    int year = take_whole_number(date);
    int month = take_one_of(date, "-/.") ? take_whole_number(date) : -1;
    const int day = take_one_of(date, "-/.") ? take_whole_number(date) : -1;
    if (year < 1000 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31) {
        return 0;
    }
    year -= month < 3 ? 1 : 0;
    month = (month + 9) % 12;
    const int days = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day;
    return days - 719469;
}

// h:mm, h:mm:ss, and a fraction after a point, a comma or a third colon.
double seconds_of(std::string_view clock) {
    int hours = take_whole_number(clock);
    const int minutes = take_one_of(clock, ":") ? take_whole_number(clock) : -1;
    double seconds = take_one_of(clock, ":") ? take_whole_number(clock) : 0;
    if (hours < 0 || minutes < 0 || seconds < 0) {
        return no_time;
    }
    if (take_one_of(clock, ".,:")) {
        for (double place = 0.1; has_digit(clock.substr(0, 1)); place /= 10) {
            seconds += place * (clock[0] - '0');
            clock.remove_prefix(1);
        }
    }
    if (const std::string half = lower_case(trim(clock)); half == "am" || half == "pm") {
        hours = hours % 12 + (half == "pm" ? 12 : 0);
    }
    return 3600.0 * hours + 60.0 * minutes + seconds;
}

} // namespace

bool is_time_title(std::string_view title) {
    static constexpr std::array<std::string_view, 16> names{
        "t",      "ts",     "s",  "sec",  "secs", "second", "seconds", "ms",
        "millis", "micros", "us", "date", "zeit", "x-axis", "x_value", "elapsed"};
    const std::string name = lower_case(title);
    const std::string_view word = trim(std::string_view(name).substr(0, name.find_first_of("([/")));
    return name.find("time") != std::string::npos || starts_with(name, "t_") ||
           std::find(names.begin(), names.end(), word) != names.end();
}

double time_in(std::string_view cell) {
    const std::size_t colon = cell.find(':');
    if (colon == std::string_view::npos) {
        double value = no_time;
        return NumberReader().read(cell, value) && std::isfinite(value) ? value : no_time;
    }
    const std::size_t start = cell.substr(0, colon).find_last_not_of("0123456789") + 1;
    return seconds_a_day * days_of(cell.substr(0, start)) + seconds_of(cell.substr(start));
}

void Timeline::mark(FrameBlock& block) {
    for (FrameBlock::Frame& frame : block.frames) {
        if (frame.before == Break::run) {
            last_ = no_time;
        }
        // A lost frame takes its turn, so it leaves no gap.
        if (frame.garbled) {
            last_ = no_time;
        }
        const Break step = std::isnan(frame.time) ? Break::none : step_to(frame.time);
        frame.before = !std::exchange(begun_, true) ? Break::none
                       : step != Break::none        ? step
                                                    : frame.before;
    }
}

Break Timeline::step_to(double time) {
    const double before = std::exchange(last_, time);
    const double usual = *std::max_element(steps_.begin(), steps_.end());
    ++since_back_;
    double step = time - before;
    // A clock with no date, at midnight.
    if (before < seconds_a_day && step < 0 && step + seconds_a_day <= gap_ratio * usual) {
        step += seconds_a_day;
    }
    if (!(step > 0)) {
        if (step < 0) {
            short_runs_ = std::exchange(since_back_, 0) < shortest_run ? short_runs_ + 1 : 0;
        }
        return step < 0 && short_runs_ < most_short_runs ? Break::run : Break::none;
    }
    const bool is_long = count_ > 0 && step > gap_ratio * usual;
    // Two long steps in a row are a change of rate.
    if (!is_long || after_gap_) {
        steps_[count_++ % steps_.size()] = step;
    }
    after_gap_ = is_long;
    return is_long && short_runs_ < most_short_runs ? Break::gap : Break::none;
}

} // namespace diracflow::io
