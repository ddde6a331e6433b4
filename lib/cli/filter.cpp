// diracflow filter: frames in, estimates out.
#include "cli/commands.hpp"
#include "cli/log_arguments.hpp"
#include "cli/separate_files.hpp"
#include "stream/raw_frames.hpp"
#include "stream/stream.hpp"

#include <fmt/core.h>

#include <unistd.h>

#include <csignal>

namespace diracflow::cli {
namespace {

constexpr std::uint64_t most_filter_threads = 256;
constexpr unsigned seconds_to_stop = 5;

struct FilterArguments {
    std::string plan;
    std::string frames;
    std::string output;
    std::string marker;
    std::uint64_t threads = 0;
    stream::StreamOptions stream;

    bool to_standard_output() const { return output.empty() || output == "-"; }
};

std::atomic<bool> stop_asked{false};
std::atomic<int> stop_signal{0};

// Ctrl-C is how a live capture ends, and must not lose it.
void stop_on_signals(io::Source& source) {
    struct sigaction action {};
    action.sa_handler = [](int number) {
        stop_signal = number;
        // The alarm ends the process even if the output's reader never lets it finish.
        if (!stop_asked.exchange(true)) {
            alarm(seconds_to_stop);
        }
    };
    action.sa_flags = SA_RESTART;
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
        struct sigaction before {};
        if (sigaction(number, nullptr, &before) == 0 && before.sa_handler != SIG_IGN) {
            sigaction(number, &action, nullptr);
        }
    }
    source.stop_on(stop_asked);
}

void check_filter_arguments(const FilterArguments& arguments) {
    const stream::StreamOptions& stream = arguments.stream;
    if (stream.raw && (stream.diagnostics || !stream.log.titles.empty())) {
        throw OptionError(
            "--raw has no columns, so it does not go with --diagnostics or --columns");
    }
    const io::LogOptions& log = stream.log;
    if (stream.raw &&
        (log.header_line != 0 || log.data_line != 0 || log.skip_bad_rows || !log.missing.empty())) {
        throw OptionError("--raw has no lines, so it does not go with --header-line, --data-line, "
                          "--missing or --skip-bad-rows. A missing sample is a NaN");
    }
    if (!stream.raw && !arguments.marker.empty()) {
        throw OptionError("--marker ends binary frames, so it needs --raw");
    }
    if (arguments.threads > most_filter_threads) {
        throw OptionError(fmt::format("--threads: the most is {}", most_filter_threads));
    }
    require_separate_files({arguments.output}, {arguments.plan, arguments.frames});
}

// `frames` counts those written, also if this throws.
stream::Tally filter_with_progress(const FilterArguments& arguments, const Buffer& plan,
                                   const stream::PlanFacts& facts, io::Source& source,
                                   io::OutputFile& out, std::uint64_t& frames) {
    stream::StreamOptions options = arguments.stream;
    options.threads = arguments.threads;
    options.marker = arguments.marker.empty() ? "" : stream::marker_from_hex(arguments.marker);
    Progress progress;
    // Rows that scroll by on the same terminal are progress enough.
    const bool shows =
        !arguments.to_standard_output() || (isatty(STDOUT_FILENO) == 0 && !source.live());
    options.progress = [&](std::uint64_t count) {
        frames = count;
        if (shows) {
            const std::string share =
                source.live() ? "" : fmt::format("{:.0f}%, ", 100 * source.share_read());
            progress.show(fmt::format("filtering: {}{} frames", share, frames));
        }
    };
    return stream::filter_stream(plan, facts, source, out, options, warn);
}

// A file can be filtered again. What was captured live cannot, so it is kept.
void keep_capture(const FilterArguments& arguments, io::OutputFile& out, const io::Source& source) {
    if (!source.live()) {
        return;
    }
    if (const std::string kept = out.commit_beside(); !kept.empty()) {
        warn("stopped early, so the existing output stays: the frames so far are in " + kept);
    } else if (!source.stopped() && !arguments.to_standard_output()) {
        warn("stopped early: the frames so far are in " + arguments.output);
    }
}

void filter_to_output(const FilterArguments& arguments, const Buffer& plan,
                      const stream::PlanFacts& facts) {
    io::Source source(arguments.frames);
    io::OutputFile out(arguments.output);
    stop_on_signals(source);
    std::uint64_t frames = 0;
    std::optional<stream::Tally> tally;
    try {
        tally.emplace(filter_with_progress(arguments, plan, facts, source, out, frames));
    } catch (const Error&) {
        if (frames > 0) {
            keep_capture(arguments, out, source);
        }
        throw;
    }
    if (source.stopped() || source.unplugged()) {
        keep_capture(arguments, out, source);
    } else {
        out.commit();
    }
    stream::summarize(*tally, facts, warn);
    stream::warn_of_contradiction(*tally, facts, warn);
    source.require_plugged();
}

void run_filter(const FilterArguments& arguments) {
    check_filter_arguments(arguments);
    const Buffer plan = io::read_plan(arguments.plan);
    const stream::PlanFacts facts =
        io::Place{arguments.plan}.blame([&] { return stream::facts_of(plan); });
    if (arguments.stream.drops() && !facts.has_chi2) {
        throw OptionError(
            std::string(arguments.stream.drop_suspect ? "--drop-suspect" : "--drop-all-suspects") +
            " needs an ohm or kirchhoff plan, or a balance one: no other names a suspect");
    }
    if (!arguments.stream.log.titles.empty() && facts.sensors.at(0).channel.empty()) {
        throw OptionError(
            "--columns needs a plan with channel names, and this one is stripped of them");
    }
    filter_to_output(arguments, plan, facts);
}

// Ends by the signal that stopped it, if one did, so that a shell script stops too.
int filter_until_stopped(const FilterArguments& arguments) {
    try {
        run_filter(arguments);
    } catch (const Error&) {
        if (!stop_asked) {
            throw;
        }
    }
    if (stop_asked) {
        std::fflush(stdout);
        std::signal(stop_signal, SIG_DFL);
        std::raise(stop_signal);
    }
    return 0;
}

} // namespace

Command filter_command() {
    const auto arguments = std::make_shared<FilterArguments>();
    stream::StreamOptions& stream = arguments->stream;
    return {
        "filter", "Filter frames from a file or a live pipe",
        "diracflow filter rig.plan log.csv --diagnostics -o clean.csv",
        with_log_options(
            {{"PLAN", "FILE", "A plan from `diracflow design`", &arguments->plan, true},
             {"FRAMES", "FILE", "A table with one frame a row (default: standard input)",
              &arguments->frames},
             {"-o,--output", "FILE", "Where to write the estimates (default: standard output)",
              &arguments->output},
             {"--diagnostics", "",
              "Add the columns status, missing and, where defined, chi2, dof, suspect, m1 and m2",
              &stream.diagnostics},
             {"--drop-suspect", "",
              "Estimate an inconsistent frame again without its suspect sensor",
              &stream.drop_suspect},
             {"--drop-all-suspects", "",
              "The same again and again, while the frame is inconsistent and the plan allows more "
              "dropouts",
              &stream.drop_all_suspects},
             {"--strict", "", "Fail at the first frame that has no estimate", &stream.strict},
             {"--raw", "", "Read and write little-endian samples in plan order", &stream.raw},
             {"--marker", "HEX", "With --raw: the bytes that end each frame of the input, as A55A",
              &arguments->marker},
             {"--threads", "N", "Threads for a file (default: one a processor, up to 8)",
              &arguments->threads}},
            stream.log),
        [arguments] { return filter_until_stopped(*arguments); }};
}

} // namespace diracflow::cli
