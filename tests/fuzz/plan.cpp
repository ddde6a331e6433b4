// The plan check. Whatever it accepts must be safe in every call of the runtime, and in describe().
#include "targets.hpp"

#include "base/random.hpp"
#include "design/tracking/track_description.hpp"
#include "design/worst_frame.hpp"
#include "runtime/diracflow_format_shortcut.hpp"
#include "runtime/diracflow_format_tracker.hpp"

#include <diracflow/design/plan.hpp>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t most);

namespace diracflow::fuzz {
namespace {

constexpr std::size_t largest_workspace = 1U << 16U; // beyond it a run only gets slow

// Aligned and not a byte too long, so that ASan sees any overrun.
std::unique_ptr<unsigned char, void (*)(void*)> exact_bytes(std::size_t size) {
    void* bytes = nullptr;
    require(posix_memalign(&bytes, DIRACFLOW_ALIGNMENT, size) == 0, "there is memory");
    return {static_cast<unsigned char*>(bytes), std::free};
}

// Gets a mutated plan past the checksum, as someone who forges one would.
void reseal(unsigned char* plan, std::size_t size) {
    auto& header = *reinterpret_cast<format::Header*>(plan);
    if (header.plan_bytes >= sizeof header) {
        header.plan_bytes = std::min(header.plan_bytes, static_cast<std::uint32_t>(size));
        header.checksum = format::checksum(plan + format::checksum_start,
                                           header.plan_bytes - format::checksum_start);
    }
}

template <class Sample>
struct Calls {
    decltype(&diracflow_init) init;
    decltype(&diracflow_use_kernel) use_kernel;
    diracflow_status (*process)(diracflow_filter*, const Sample*, Sample*);
    diracflow_status (*checked)(diracflow_filter*, const Sample*, const std::uint8_t*,
                                std::uint32_t, Sample*, diracflow_health*);
    diracflow_status (*batch)(diracflow_filter*, const Sample*, Sample*, std::size_t,
                              diracflow_status*, void*, std::size_t);
    diracflow_status (*retune)(diracflow_filter*, Sample, Sample);
    diracflow_status (*coefficients)(diracflow_filter*, const Sample*, Sample*, Sample*,
                                     std::size_t);
};

// A smooth frame, one with an outlier, and one with dropouts.
template <class Sample>
std::vector<Sample> three_frames(std::size_t inputs) {
    std::vector<Sample> frames(3 * inputs, 0);
    frames[0] = static_cast<Sample>(1e-3);
    frames[inputs + inputs / 2] = 1000;
    frames[2 * inputs] = frames[3 * inputs - 1] = std::numeric_limits<Sample>::quiet_NaN();
    return frames;
}

template <class Sample>
void run_frames(const Calls<Sample>& calls, diracflow_filter& filter,
                const diracflow_plan_info& info) {
    const std::vector<Sample> frames = three_frames<Sample>(info.inputs);
    for (std::size_t k = 0; k < 3; ++k) {
        const std::vector<Sample> in(&frames[k * info.inputs],
                                     frames.data() + (k + 1) * info.inputs);
        std::vector<Sample> out(info.outputs);
        if (calls.process(&filter, in.data(), out.data()) == DIRACFLOW_OK) {
            require(std::all_of(out.begin(), out.end(), [](Sample x) { return std::isfinite(x); }),
                    "a result that is said to be good is finite");
        }
        diracflow_health health{};
        calls.checked(&filter, in.data(), nullptr, DIRACFLOW_DROP_ALL_SUSPECTS, out.data(),
                      &health);
        for (std::uint32_t j = 0; j < health.dropped; ++j) {
            require(static_cast<std::uint32_t>(diracflow_dropped_input(&filter, j)) < info.inputs,
                    "what is dropped is an input");
        }
        require(health.suspect >= -1 && health.suspect < static_cast<std::int64_t>(info.inputs),
                "a suspect is an input");
    }
    const std::size_t batch_bytes = diracflow_batch_workspace_bytes(&filter);
    std::vector<Sample> results(3 * info.outputs);
    calls.batch(&filter, frames.data(), results.data(), 3, nullptr, exact_bytes(batch_bytes).get(),
                batch_bytes);
    std::vector<Sample> coefficients(info.coefficients);
    std::vector<Sample> eigenvalues(info.coefficients);
    calls.coefficients(&filter, frames.data(), coefficients.data(), eigenvalues.data(),
                       coefficients.size());
}

template <class Sample>
void run_plan(const Calls<Sample>& calls, const unsigned char* plan, std::size_t size,
              const diracflow_plan_info& info) {
    const auto workspace = exact_bytes(info.workspace_bytes);
    diracflow_filter filter{};
    require(calls.init(&filter, plan, size, workspace.get(), info.workspace_bytes) == DIRACFLOW_OK,
            "init takes what query takes");
    for (std::uint32_t k = 0; k < info.outputs; ++k) {
        for (const char* name :
             {diracflow_input_name(&filter, k), diracflow_output_name(&filter, k)}) {
            require(name == nullptr || std::strlen(name) < size, "a name ends within the plan");
        }
    }
    for (diracflow_kernel kernel = 0; kernel <= DIRACFLOW_KERNEL_HELIUM; ++kernel) {
        if (calls.use_kernel(&filter, kernel) == DIRACFLOW_OK) {
            run_frames(calls, filter, info);
            calls.retune(&filter, 2, static_cast<Sample>(0.5));
        }
    }
}

} // namespace

void plan(std::string_view bytes) {
    const auto image = exact_bytes(bytes.size());
    std::copy(bytes.begin(), bytes.end(), image.get());
    if (bytes.size() >= sizeof(format::Header)) {
        reseal(image.get(), bytes.size());
    }
    diracflow_plan_info info{};
    if (diracflow_query(image.get(), bytes.size(), &info) != DIRACFLOW_OK ||
        info.workspace_bytes > largest_workspace) {
        return;
    }
    if (info.sample_bytes == sizeof(float)) {
        run_plan<float>({diracflow_init, diracflow_use_kernel, diracflow_process,
                         diracflow_process_checked, diracflow_process_batch, diracflow_retune,
                         diracflow_coefficients},
                        image.get(), bytes.size(), info);
    } else {
        run_plan<double>({diracflow_init_f64, diracflow_use_kernel_f64, diracflow_process_f64,
                          diracflow_process_checked_f64, diracflow_process_batch_f64,
                          diracflow_retune_f64, diracflow_coefficients_f64},
                         image.get(), bytes.size(), info);
    }
    const Buffer whole(image.get(), bytes.size());
    strip(whole, true);
    worst_frame(whole);
    describe_tracking(whole, describe(whole));
}

} // namespace diracflow::fuzz

// Inserting a byte into a plan shifts every array, which the check refuses at once. So for plans,
// mutations keep the size, and most change one field of the header, the tracker, the shortcut or a
// stage.
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t most, unsigned seed) {
    using namespace diracflow;
    format::Header header{};
    std::memcpy(&header, data, std::min(size, sizeof header));
    Random random(seed);
    if (size < sizeof header || header.magic != format::magic || random.below(16) == 0) {
        return LLVMFuzzerMutate(data, size, most);
    }
    const std::size_t stage_words = std::size_t{header.stage_count} * sizeof(format::Stage) / 4;
    format::Extension extension{};
    std::memcpy(&extension, data + sizeof header, std::min(size - sizeof header, sizeof extension));
    const std::size_t choices[] = {
        random.below((sizeof header + sizeof extension) / 4),
        extension.tracker / 4 + random.below(sizeof(format::Tracker) / 4),
        extension.shortcut / 4 + random.below(offsetof(format::Shortcut, padding) / 4),
        header.stages / 4 + random.below(stage_words + 1), random.below(size / 4)};
    std::uint8_t* const field = data + 4 * (choices[random.below(std::size(choices))] % (size / 4));
    std::uint32_t word = 0;
    std::memcpy(&word, field, sizeof word);
    const auto step = static_cast<std::uint32_t>(1U << random.below(9));
    const std::uint32_t words[] = {0,
                                   step,
                                   word + step,
                                   word - step,
                                   word ^ (step << 23U),
                                   header.scratch - step,
                                   (header.plan_bytes - step) & ~63U,
                                   static_cast<std::uint32_t>(random.below(UINT32_MAX))};
    std::memcpy(field, &words[random.below(std::size(words))], sizeof word);
    return size;
}
