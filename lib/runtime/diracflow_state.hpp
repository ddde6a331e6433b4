// What a diracflow_filter holds.
#pragma once

#include "diracflow_bits.hpp"
#include "diracflow_format_shortcut.hpp"

namespace diracflow::runtime {

template <class Sample>
struct Context {
    const format::Header& plan;
    Sample* scratch;
    const Sample* retuned; // the filter's own scratch if it has been retuned, else null
};

template <class Sample>
using Process = diracflow_status (*)(diracflow_filter* filter, const Sample* in, Sample* out);

// One instruction set's code for single frames.
template <class Sample>
struct FrameKernel {
    // Each returns false if a value was not a number.
    bool (*load)(const format::Layout& layout, const Sample* frame, Sample* scratch);
    bool (*store)(const format::Layout& layout, const Sample* scratch, Sample* frame);
    void (*run)(const Context<Sample>& context, format::Program program);
    // diracflow_process for a ready filter, in one call. Null on a microcontroller.
    Process<Sample> process = nullptr;
    // The `process` that takes this shortcut; null if there is none.
    Process<Sample> (*for_shortcut)(const format::Header& plan,
                                    const format::Shortcut& shortcut) = nullptr;
};

template <class Sample>
class State;

// What a plan with extras does round each frame.
template <class Sample>
struct Extras {
    diracflow_status (*check)(const format::Header& plan);
    // Returns the readings that the stages are to see.
    const Sample* (*begin)(State<Sample> state, const Sample* in, const uint8_t* mask);
    // Takes a frame that is loaded, or that has been estimated with this status, through to `out`.
    diracflow_status (*end)(State<Sample> state, diracflow_status status, bool estimated,
                            Sample* out);
};

enum Pointer {
    plan_pointer,
    workspace_pointer,
    kernel_pointer,
    extras_pointer // null if the plan has none
};
enum Word {
    sample_bytes_word, // 0 until set-up succeeds
    inverted_word,     // how many of the missing readings the workspace has the inverse for
    left_out_word,     // the suspects that the last frame dropped, and 16 bits up, what it lacked
    bytes_word,
    // Pointers on a 64-bit host. The kernel and the plan lead to both, but each load on the way
    // adds 3% to a bridge's frame.
    process_words,
    shortcut_words = process_words + 2
};
// The parts of `bytes_word`.
enum Byte {
    kernel_byte,
    retuned_byte,
    redundancy_byte, // whether the workspace has the missing readings' redundancies too
    tracked_byte     // whether it remembers earlier frames
};

inline unsigned char& byte_of(diracflow_filter& filter, Byte which) {
    return reinterpret_cast<unsigned char*>(filter.private_words + bytes_word)[which];
}

template <class Address>
DIRACFLOW_INLINE Address address_in(const diracflow_filter& filter, Word words) {
    Address address = nullptr;
    DIRACFLOW_MEMCPY(&address, filter.private_words + words, sizeof(void*));
    return address;
}

inline diracflow_kernel kernel_of(const diracflow_filter& filter) {
    return reinterpret_cast<const unsigned char*>(filter.private_words + bytes_word)[kernel_byte];
}

inline const format::Header& plan_of(const diracflow_filter& filter) {
    return *static_cast<const format::Header*>(filter.private_pointers[plan_pointer]);
}

inline bool is_ready(const diracflow_filter* filter) {
    return filter != nullptr && filter->private_words[sample_bytes_word] != 0;
}

template <class Sample>
DIRACFLOW_INLINE diracflow_status readiness(const diracflow_filter* filter) {
    if (!is_ready(filter)) {
        return filter == nullptr ? DIRACFLOW_BAD_ARGUMENT : DIRACFLOW_NOT_READY;
    }
    return filter->private_words[sample_bytes_word] == sizeof(Sample) ? DIRACFLOW_OK
                                                                      : DIRACFLOW_WRONG_PRECISION;
}

template <class Sample>
DIRACFLOW_INLINE bool is_missing(const Sample* frame, const uint8_t* mask, uint32_t input) {
    return !is_number(frame + input) || (mask != nullptr && mask[input] != 0);
}

// Where entry `index` of a frame lies in the scratch.
inline uint32_t slot_of(const format::Layout& layout, uint32_t index) {
    const format::Run* run = layout.runs;
    for (; index >= run->count; ++run) {
        index -= run->count;
    }
    return run->slot + index;
}

// A typed view of a filter that is ready.
template <class Sample>
class State {
public:
    explicit State(diracflow_filter& filter) : filter_(filter) {}

    const format::Header& plan() const { return plan_of(filter_); }
    uint32_t& word(Word which) const { return filter_.private_words[which]; }
    unsigned char& byte(Byte which) const { return byte_of(filter_, which); }

    template <class Element>
    Element* workspace(uint32_t byte) const {
        void* start = const_cast<void*>(filter_.private_pointers[workspace_pointer]);
        return reinterpret_cast<Element*>(static_cast<unsigned char*>(start) + byte);
    }
    Sample* scratch() const { return workspace<Sample>(0); }
    const Sample* retuned() const { return byte(retuned_byte) != 0 ? scratch() : nullptr; }
    format::Program main() const { return byte(retuned_byte) != 0 ? plan().basis : plan().main; }

    const Extras<Sample>* extras() const {
        return static_cast<const Extras<Sample>*>(filter_.private_pointers[extras_pointer]);
    }

    Sample& input(uint32_t index) const { return scratch()[slot_of(plan().input, index)]; }
    Sample residual(uint32_t index) const { return scratch()[slot_of(plan().residual, index)]; }

    bool load(const Sample* frame) const {
        scratch()[format::one] = 1;
        return load(plan().input, frame);
    }
    bool store(Sample* frame) const { return store(plan().output, frame); }
    bool load(const format::Layout& layout, const Sample* values) const {
        return kernel().load(layout, values, scratch());
    }
    bool store(const format::Layout& layout, Sample* values) const {
        return kernel().store(layout, scratch(), values);
    }
    void run(format::Program program) const {
        kernel().run({plan(), scratch(), retuned()}, program);
    }
    DIRACFLOW_COMPACT void run_with_residual() const {
        const Context<Sample> context{plan(), scratch(), retuned()};
        kernel().run(context, main());
        kernel().run(context, plan().misfit);
    }

    // On a host: the kernel's `process`, or its equal that takes the shortcut.
    Process<Sample> process() const { return address_in<Process<Sample>>(filter_, process_words); }
    bool takes_shortcut() const { return sizeof(void*) > 4 && process() != kernel().process; }

    // After the kernel or the tuning has changed. A shortcut has the plan's own tuning.
    DIRACFLOW_INLINE void choose_process() const {
        if constexpr (sizeof(void*) > 4) {
            const format::Offset offset = format::extension_of(plan()).shortcut;
            const auto* shortcut = format::array_at<format::Shortcut>(plan(), offset);
            const bool usable = offset != 0 && kernel().for_shortcut != nullptr &&
                                extras() == nullptr && byte(retuned_byte) == 0;
            Process<Sample> chosen = usable ? kernel().for_shortcut(plan(), *shortcut) : nullptr;
            chosen = chosen != nullptr ? chosen : kernel().process;
            DIRACFLOW_MEMCPY(filter_.private_words + process_words, &chosen, sizeof(void*));
            DIRACFLOW_MEMCPY(filter_.private_words + shortcut_words, &shortcut, sizeof(void*));
        }
    }

private:
    const FrameKernel<Sample>& kernel() const {
        return *static_cast<const FrameKernel<Sample>*>(filter_.private_pointers[kernel_pointer]);
    }

    diracflow_filter& filter_;
};

} // namespace diracflow::runtime
