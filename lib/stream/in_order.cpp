#include "stream/in_order.hpp"

#include <sched.h>

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>

namespace diracflow::stream {
namespace {

template <class Action>
std::exception_ptr failure_of(Action&& action) {
    try {
        action();
        return nullptr;
    } catch (...) {
        return std::current_exception();
    }
}

class Turns {
public:
    void run(BlockWorker& worker) {
        for (;;) {
            std::unique_lock reading(read_mutex_);
            if (ended_) {
                return;
            }
            bool has_block = false;
            std::exception_ptr failure = failure_of([&] { has_block = worker.read(); });
            ended_ = !has_block;
            const std::size_t turn = blocks_read_++;
            reading.unlock();
            if (has_block) {
                failure = failure_of([&] { worker.work(); });
            }
            if (!write_in_turn(turn, has_block ? &worker : nullptr, failure)) {
                return;
            }
        }
    }

    std::exception_ptr failure() const { return failure_; }

private:
    bool write_in_turn(std::size_t turn, BlockWorker* worker, const std::exception_ptr& failure) {
        std::unique_lock writing(write_mutex_);
        next_turn_.wait(writing, [&] { return failure_ || blocks_written_ == turn; });
        if (!failure_) {
            failure_ =
                failure || worker == nullptr ? failure : failure_of([&] { worker->write(); });
        }
        ++blocks_written_;
        next_turn_.notify_all();
        return !failure_;
    }

    std::mutex read_mutex_;
    std::size_t blocks_read_ = 0;
    bool ended_ = false;

    std::mutex write_mutex_;
    std::condition_variable next_turn_;
    std::size_t blocks_written_ = 0;
    std::exception_ptr failure_;
};

} // namespace

void run_in_order(const std::vector<std::unique_ptr<BlockWorker>>& workers) {
    Turns turns;
    std::vector<std::thread> threads;
    threads.reserve(workers.size());
    for (std::size_t k = 1; k < workers.size(); ++k) {
        try {
            threads.emplace_back([&turns, &worker = *workers[k]] { turns.run(worker); });
        } catch (const std::system_error&) {
            break; // fewer threads give the same result
        }
    }
    turns.run(*workers.at(0));
    for (std::thread& thread : threads) {
        thread.join();
    }
    if (turns.failure()) {
        std::rethrow_exception(turns.failure());
    }
}

std::size_t available_processors() {
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        return CPU_COUNT(&allowed);
    }
#endif
    return std::max(std::thread::hardware_concurrency(), 1U);
}

} // namespace diracflow::stream
