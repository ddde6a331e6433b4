// What an image prints: lines of "TRIAL LABEL KIND WORD...". The kind says how a line is judged.
//
//   holds   the word must be 1
//   same    the words must be the host's
//   frame   the bits of a result, which must be close to the host's
//   near    the bits of other numbers, which must be close to the host's
//   note    a measurement or a name, not compared
#pragma once

#include "platform.h"

#include <stddef.h>
#include <string.h>

namespace diracflow::image {

class Recorder {
public:
    explicit Recorder(const char* trial) : trial_(trial) {}

    void holds(const char* label, bool truth) const { text(label, "holds", truth ? "1" : "0"); }
    void same(const char* label, uint32_t value) const { words(label, "same", &value, 1); }
    void note(const char* label, uint32_t value) const { words(label, "note", &value, 1); }

    void text(const char* label, const char* kind, const char* word) const {
        begin(label, kind);
        platform_print(" ");
        platform_print(word);
        platform_print("\n");
    }

    template <class Value>
    void words(const char* label, const char* kind, const Value* values, size_t count) const {
        begin(label, kind);
        for (size_t k = 0; k < count; ++k) {
            uint64_t bits = 0;
            memcpy(&bits, &values[k], sizeof(Value));
            char word[2 * sizeof(Value) + 2] = " ";
            for (size_t digit = 2 * sizeof(Value); digit > 0; --digit, bits >>= 4U) {
                word[digit] = "0123456789abcdef"[bits & 15U];
            }
            platform_print(word);
        }
        platform_print("\n");
    }

private:
    void begin(const char* label, const char* kind) const {
        const char* const parts[] = {trial_, " ", label, " ", kind};
        for (const char* part : parts) {
            platform_print(part);
        }
    }

    const char* trial_;
};

} // namespace diracflow::image
