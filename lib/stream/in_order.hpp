// Runs blocks of a stream through several threads, and keeps their order.
#pragma once

#include <memory>
#include <vector>

namespace diracflow::stream {

// One thread's share of the work. It holds one block at a time, so memory stays fixed.
class BlockWorker {
public:
    virtual ~BlockWorker() = default;

    // One worker at a time. False at the end of the input.
    virtual bool read() = 0;
    // All at once.
    virtual void work() = 0;
    // One at a time, in the order of reading.
    virtual void write() = 0;
};

// The first worker runs on this thread. An exception is thrown once every block before its own has
// been written, and no later block is.
void run_in_order(const std::vector<std::unique_ptr<BlockWorker>>& workers);

// How many processors this process may run on.
std::size_t available_processors();

} // namespace diracflow::stream
