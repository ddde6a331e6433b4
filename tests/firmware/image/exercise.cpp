// Puts one plan through every call of the runtime.
#include "memory.hpp"
#include "record.hpp"
#include "trial.h"

#if __has_include("diracflow.hpp")
#include "diracflow.hpp"
#else
#include <diracflow/diracflow.hpp>
#endif

namespace diracflow::image {
namespace {

// By their bits, so that -Ofast cannot reason them away.
template <class Sample>
struct SpecialValues;
template <>
struct SpecialValues<float> {
    using Bits = uint32_t;
    static constexpr Bits infinity = 0x7F800000U;
};
template <>
struct SpecialValues<double> {
    using Bits = uint64_t;
    static constexpr Bits infinity = 0x7FF0000000000000U;
};

template <class Sample>
class Exercise {
    using Calls = detail::Calls<Sample>;
    using Bits = typename SpecialValues<Sample>::Bits;
    static constexpr Bits infinity = SpecialValues<Sample>::infinity;
    static constexpr Bits not_a_number = ~Bits{0};

public:
    Exercise(const trial& subject, const diracflow_plan_info& info, Arena& arena)
        : trial_(subject), info_(info), arena_(arena), record_(subject.name),
          frame_(static_cast<const Sample*>(subject.frame)),
          workspace_(arena.take<unsigned char>(subject.workspace_bytes, DIRACFLOW_ALIGNMENT)),
          in_(arena.take<Sample>(info.inputs)), out_(arena.take<Sample>(info.outputs)),
          result_(arena.take<Sample>(info.outputs)) {}

    void run() {
        record_.holds("workspace-is-exact",
                      init(trial_.plan, trial_.plan_bytes, 1) == DIRACFLOW_WORKSPACE_TOO_SMALL);
        record_.holds("init", init(trial_.plan, trial_.plan_bytes) == DIRACFLOW_OK);
        record_.text("kernel", "note", diracflow_kernel_name(&filter_));
        record_.holds("process", process(frame_, result_) == DIRACFLOW_OK);
        record_.words("result", "frame", result_, info_.outputs);

        step(TRIAL_FRAMES, &Exercise::frames);
        step(TRIAL_DROPOUTS, &Exercise::dropouts);
        step(TRIAL_HEALTH, &Exercise::faulty_sensor);
        step(TRIAL_BATCH, &Exercise::batch);
        step(TRIAL_COUNT, &Exercise::count);
        step(TRIAL_SPECTRUM, &Exercise::spectrum);
        step(TRIAL_DAMAGE, &Exercise::damage);
        record_.holds("guards", arena_.guards_intact());
        record_.note("stack", stack_);
    }

private:
    void step(uint32_t flag, void (Exercise::*action)()) {
        if ((trial_.steps & flag) != 0) {
            memcpy(in_, frame_, info_.inputs * sizeof(Sample));
            (this->*action)();
        }
    }

    template <class... Parameters, class... Arguments>
    Status metered(Status (*call)(diracflow_filter*, Parameters...), Arguments... arguments) {
        Status status = 0;
        const uint32_t used = stack_used([&] { status = call(&filter_, arguments...); });
        stack_ = used > stack_ ? used : stack_;
        return status;
    }
    Status init(const void* plan, size_t bytes, size_t shortfall = 0) {
        return metered(Calls::init, plan, bytes, workspace_, trial_.workspace_bytes - shortfall);
    }
    Status process(const Sample* in, Sample* out) { return metered(Calls::process, in, out); }
    Status checked(const uint8_t* mask, uint32_t flags = 0) {
        return metered(Calls::process_checked, in_, mask, flags, out_, &health_);
    }

    bool out_equals(const Sample* other) const {
        return memcmp(out_, other, info_.outputs * sizeof(Sample)) == 0;
    }
    uint32_t finite_outputs() const {
        uint32_t finite = 0;
        for (uint32_t k = 0; k < info_.outputs; ++k) {
            Bits bits = 0;
            memcpy(&bits, &out_[k], sizeof bits);
            finite += (bits & infinity) != infinity ? 1 : 0;
        }
        return finite;
    }
    static void set_bits(Sample& sample, Bits bits) { memcpy(&sample, &bits, sizeof bits); }

    void record_checked(const char* label, Status status) {
        record_.holds(label, status == DIRACFLOW_OK);
        record_.words(label, "frame", out_, info_.outputs);
        record_.same(label, health_.missing);
        record_.same(label, static_cast<uint32_t>(health_.dof));
        record_.words(label, "near", &health_.chi2, 1);
        record_.words(label, "near", health_.center, 2);
    }

    void frames() {
        record_.holds("unaligned", process(in_, out_) == DIRACFLOW_OK && out_equals(result_));
        memcpy(out_, in_, info_.inputs * sizeof(Sample));
        record_.holds("in-place", process(out_, out_) == DIRACFLOW_OK && out_equals(result_));
        record_checked("checked", checked(nullptr));
        record_.holds("self-test",
                      trial_.self_test == nullptr || trial_.self_test(&filter_, out_) == 0);
    }

    void dropouts() {
        if (info_.max_dropouts >= 3) {
            uint8_t* mask = arena_.take<uint8_t>(info_.inputs);
            const uint32_t lost[] = {1, info_.inputs / 2, info_.inputs - 1};
            memset(mask, 0, info_.inputs);
            mask[lost[0]] = mask[lost[1]] = mask[lost[2]] = 1;
            record_checked("masked", checked(mask));
            set_bits(in_[lost[0]], not_a_number);
            set_bits(in_[lost[1]], infinity);
            in_[lost[2]] = static_cast<Sample>(-9.9e37);
            record_checked("not-finite", checked(nullptr));
            record_.holds("all-three-caught", health_.missing == 3);
        }
        for (uint32_t k = 0; k <= info_.max_dropouts; ++k) {
            set_bits(in_[k], k % 2 == 0 ? not_a_number : infinity);
        }
        record_.holds("too-many",
                      process(in_, out_) == DIRACFLOW_TOO_MANY_MISSING && finite_outputs() == 0);
        for (uint32_t k = 0; k < info_.inputs; ++k) {
            in_[k] = static_cast<Sample>(k % 3 == 0 ? 8.9e37 : -8.9e37);
        }
        const bool fits = process(in_, out_) == DIRACFLOW_OK;
        record_.holds("overflow", finite_outputs() == (fits ? info_.outputs : 0));
        record_.holds("recovers", process(frame_, out_) == DIRACFLOW_OK && out_equals(result_));
    }

    void faulty_sensor() {
        const uint32_t faulty = info_.inputs / 2;
        memcpy(in_, result_, info_.inputs * sizeof(Sample));
        record_.holds("no-suspect", checked(nullptr) == DIRACFLOW_OK && health_.suspect == -1);
        in_[faulty] += static_cast<Sample>(trial_.fault);
        record_checked("fault", checked(nullptr, DIRACFLOW_DROP_SUSPECT));
        record_.holds("suspect",
                      health_.suspect == static_cast<int32_t>(faulty) && health_.dropped == 1);
    }

    void batch() {
        constexpr uint32_t frames = 7;
        const size_t bytes = diracflow_batch_workspace_bytes(&filter_);
        void* workspace = arena_.take<unsigned char>(bytes, DIRACFLOW_ALIGNMENT);
        Sample* in = arena_.take<Sample>(frames * info_.inputs);
        Sample* out = arena_.take<Sample>(frames * info_.outputs);
        Status* statuses = arena_.take<Status>(frames);
        for (uint32_t k = 0; k < frames * info_.inputs; ++k) {
            const uint32_t frame = k / info_.inputs;
            in[k] = frame_[k % info_.inputs] * static_cast<Sample>(1 + (frame + k) % 5);
        }
        set_bits(in[2 * info_.inputs], not_a_number);
        metered(Calls::process_batch, in, out, frames, statuses, workspace, bytes);
        bool agrees = statuses[0] == DIRACFLOW_OK;
        for (uint32_t k = 0; k < frames; ++k) {
            agrees = agrees && process(in + k * info_.inputs, out_) == statuses[k] &&
                     out_equals(out + k * info_.outputs);
        }
        record_.holds("batch-is-process", agrees);
        record_.words("batch", "frame", out + (frames - 1) * info_.outputs, info_.outputs);
        record_.same("batch-workspace", static_cast<uint32_t>(bytes));
    }

    template <class Call>
    void count_instructions(const char* label, uint32_t repeats, Call call) {
        platform_start_count();
        for (uint32_t k = 0; k < repeats; ++k) {
            call();
        }
        record_.note(label, platform_stop_count() / repeats);
    }

    void count() {
        count_instructions("count-init", 1, [this] {
            Calls::init(&filter_, trial_.plan, trial_.plan_bytes, workspace_,
                        trial_.workspace_bytes);
        });
        const auto one_frame = [this] { Calls::process(&filter_, in_, out_); };
        count_instructions("count-frame", TRIAL_COUNTED_FRAMES, one_frame);
        record_.holds("counted-a-whole-frame", out_equals(result_));
        set_bits(in_[1], not_a_number);
        count_instructions("count-new-dropout", 1, one_frame);
        count_instructions("count-same-dropout", 1, one_frame);
    }

    void spectrum() {
        const uint32_t modes = info_.coefficients;
        Sample* values = arena_.take<Sample>(modes);
        Sample* eigenvalues = arena_.take<Sample>(modes);
        record_.holds("coefficients", metered(Calls::coefficients, in_, values, eigenvalues,
                                              modes) == DIRACFLOW_OK);
        record_.words("coefficients", "near", values, modes);
        record_.words("eigenvalues", "near", eigenvalues, modes);

        Sample gamma = 0;
        set_bits(gamma, not_a_number);
        record_.holds("retune-refuses-nan",
                      metered(Calls::retune, gamma, Sample{0}) == DIRACFLOW_BAD_ARGUMENT);
        record_.holds("retune", metered(Calls::retune, Sample{7}, Sample{-0.5}) == DIRACFLOW_OK);
        record_checked("retuned", checked(nullptr));
        record_.holds("self-test-can-fail",
                      trial_.self_test == nullptr || trial_.self_test(&filter_, out_) != 0);
    }

    void damage() {
        const uint32_t size = trial_.plan_bytes;
        auto* copy = arena_.take<unsigned char>(size, DIRACFLOW_ALIGNMENT);
        memcpy(copy, trial_.plan, size);
        record_.holds("sound-copy", init(copy, size) == DIRACFLOW_OK);
        const auto refused = [&](size_t bytes) {
            return Calls::init(&filter_, copy, bytes, workspace_, trial_.workspace_bytes) !=
                       DIRACFLOW_OK &&
                   Calls::process(&filter_, in_, out_) == DIRACFLOW_NOT_READY;
        };
        bool changes_refused = true;
        bool cuts_refused = true;
        for (uint32_t k = 0; k < size; ++k) {
            const uint32_t flips[] = {1U << (k % 8), 0xFFU, 1 + k % 254};
            for (const uint32_t flip : flips) {
                copy[k] = static_cast<unsigned char>(trial_.plan[k] ^ flip);
                changes_refused = changes_refused && refused(size);
            }
            copy[k] = trial_.plan[k];
            cuts_refused = cuts_refused && refused(k);
        }
        record_.holds("changed-bytes-refused", changes_refused);
        record_.holds("short-plans-refused", cuts_refused);
    }

    const trial& trial_;
    const diracflow_plan_info& info_;
    Arena& arena_;
    Recorder record_;
    const Sample* frame_;
    unsigned char* workspace_;
    Sample* in_;
    Sample* out_;
    Sample* result_; // of frame_, as the plan was designed
    diracflow_filter filter_{};
    Health health_{};
    uint32_t stack_ = 0;
};

} // namespace
} // namespace diracflow::image

void exercise(const trial* trial) {
    using namespace diracflow::image;
    diracflow_plan_info info{};
    const bool sound = diracflow_query(trial->plan, trial->plan_bytes, &info) == DIRACFLOW_OK;
    Recorder(trial->name).holds("query", sound);
    static unsigned char bytes[224 * 1024];
    Arena memory(bytes, sizeof bytes);
    if (sound && info.sample_bytes == sizeof(float)) {
        Exercise<float>(*trial, info, memory).run();
    } else if (sound) {
        Exercise<double>(*trial, info, memory).run();
    }
}
