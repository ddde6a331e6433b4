// Messages and progress on standard error.
#include "base/option_names.hpp"
#include "cli/command.hpp"

#include <unistd.h>

#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <mutex>
#include <thread>

namespace diracflow::cli {
namespace {

bool on_terminal() {
    return isatty(STDERR_FILENO) != 0;
}

// Returns to the start of the line and wipes any progress text from it.
const char* wipe_line() {
    return on_terminal() ? "\r\033[K" : "";
}

} // namespace

void say(const std::string& text) {
    // Messages quote files, whose control characters must not reach the terminal.
    std::string shown = with_flags(text);
    for (char& c : shown) {
        if ((static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t') || c == '\x7f') {
            c = '?';
        }
    }
    std::fprintf(stderr, "%s%s\n", wipe_line(), shown.c_str());
}

void warn(const std::string& message) {
    say("warning: " + message);
}

// A thread, because one step (a LAPACK call) can be long and cannot report from within.
struct Progress::Ticker {
    std::mutex mutex;
    std::condition_variable wake;
    std::string text;
    bool done = false;
    std::thread thread{[this] { tick(); }};

    void tick() {
        constexpr std::chrono::milliseconds period(500);
        std::unique_lock lock(mutex);
        for (int ticks = 1; !wake.wait_for(lock, period, [this] { return done; }); ++ticks) {
            if (!text.empty()) {
                std::fprintf(stderr, "%s%s (%d s)", wipe_line(), text.c_str(), ticks / 2);
            }
        }
        std::fputs(wipe_line(), stderr);
    }
};

Progress::Progress() : ticker_(on_terminal() ? std::make_unique<Ticker>() : nullptr) {}

Progress::~Progress() {
    if (ticker_) {
        {
            const std::lock_guard lock(ticker_->mutex);
            ticker_->done = true;
        }
        ticker_->wake.notify_one();
        ticker_->thread.join();
    }
}

void Progress::show(const std::string& text) {
    if (ticker_) {
        const std::lock_guard lock(ticker_->mutex);
        ticker_->text = text;
    }
}

} // namespace diracflow::cli
