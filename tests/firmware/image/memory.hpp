// Watches what a call does to the stack, and to the bytes round its buffers.
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

namespace diracflow::image {

// Runs `call`, and returns how many bytes of stack it wrote to. 0 on the host.
template <class Call>
[[gnu::noinline]] uint32_t stack_used(Call call) {
#ifdef DIRACFLOW_TRIAL_ON_HOST
    call();
    return 0;
#else
    constexpr uint32_t paint = 0xC5A3E17BU;
    constexpr uint32_t painted_words = sizeof(void*) == 4 ? 512 : 2048;
    volatile uint32_t* top = nullptr;
#ifdef __riscv
    __asm__ volatile("mv %0, sp" : "=r"(top) : : "memory");
#else
    __asm__ volatile("mov %0, sp" : "=r"(top) : : "memory");
#endif
    volatile uint32_t* word = top - painted_words;
    for (uint32_t k = 0; k < painted_words; ++k) {
        word[k] = paint;
    }
    call();
    while (word != top && *word == paint) {
        ++word;
    }
    return static_cast<uint32_t>(top - word) * 4;
#endif
}

// Hands out buffers with guard bytes between them. Every byte starts as 0xFF, which is a NaN in
// either precision: reading past a buffer, or an unset part of one, spoils the result.
class Arena {
public:
    Arena(unsigned char* bytes, size_t size) : bytes_(bytes), size_(size) {
        memset(bytes, unset, size);
    }

    // At an odd multiple of `alignment`, so no better aligned than was asked. Traps when full.
    template <class Item>
    Item* take(size_t count, size_t alignment = sizeof(Item)) {
        size_t first = (taken_ == 0 ? 0 : ends_[taken_ - 1]) + guard;
        while (reinterpret_cast<uintptr_t>(bytes_ + first) % (2 * alignment) != alignment) {
            ++first;
        }
        if (taken_ == most || first + count * sizeof(Item) + guard > size_) {
            __builtin_trap();
        }
        firsts_[taken_] = first;
        ends_[taken_++] = first + count * sizeof(Item);
        return reinterpret_cast<Item*>(bytes_ + first);
    }

    bool guards_intact() const {
        for (size_t k = 0; k < taken_; ++k) {
            for (size_t byte = 0; byte < guard; ++byte) {
                if (bytes_[firsts_[k] - 1 - byte] != unset || bytes_[ends_[k] + byte] != unset) {
                    return false;
                }
            }
        }
        return true;
    }

private:
    static constexpr unsigned char unset = 0xFF;
    static constexpr size_t guard = 64;
    static constexpr size_t most = 12;

    unsigned char* bytes_;
    size_t size_;
    size_t taken_ = 0;
    size_t firsts_[most]{};
    size_t ends_[most]{};
};

} // namespace diracflow::image
