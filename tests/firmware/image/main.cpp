// Runs every trial in the image, after showing the two meters something of known size.
#include "memory.hpp"
#include "record.hpp"
#include "trial.h"

namespace {

[[gnu::noinline]] void fill_400_bytes_of_stack() {
    volatile uint32_t words[100];
    for (volatile uint32_t& word : words) {
        word = 0;
    }
}

uint32_t count_100000_instructions() {
    size_t turns = 50000;
    platform_start_count();
#ifdef __riscv
    __asm__ volatile("1: addi %0, %0, -1\n bnez %0, 1b" : "+r"(turns));
#elif defined(__arm__)
    __asm__ volatile(".syntax unified\n1: subs %0, #1\n bne 1b" : "+l"(turns) : : "cc");
#else
    __asm__ volatile("1: subs %0, %0, #1\n bne 1b" : "+r"(turns) : : "cc");
#endif
    return platform_stop_count();
}

} // namespace

int main() {
    using namespace diracflow::image;
    const Recorder record("meters");
    record.note("stack", stack_used([] { fill_400_bytes_of_stack(); }));
    record.note("count", count_100000_instructions());
    for (uint32_t k = 0; k < trial_count; ++k) {
        exercise(&trial_table[k]);
    }
    return 0;
}
