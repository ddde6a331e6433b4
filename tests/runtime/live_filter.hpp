// A filter on the C++ wrapper, with guard bytes round its workspaces.
#pragma once

#include "support/plans.hpp"

#include <diracflow/diracflow.hpp>

#include <algorithm>
#include <cstring>

namespace diracflow::test {

// Starts full of NaNs, so that a read of anything unwritten, or of a guard, shows in the result.
class Guarded {
public:
    static constexpr std::size_t guard = 2 * DIRACFLOW_ALIGNMENT;

    explicit Guarded(std::size_t bytes = 0, std::size_t skew = 0)
        : buffer_(bytes + skew + 2 * guard), start_(guard + skew), bytes_(bytes) {
        std::memset(buffer_.data(), 0xff, buffer_.size());
    }
    template <class Element = unsigned char>
    Element* data() {
        return reinterpret_cast<Element*>(buffer_.data() + start_);
    }
    std::size_t size() const { return bytes_; }
    bool intact() const {
        const auto untouched = [](unsigned char byte) { return byte == 0xff; };
        const unsigned char* all = buffer_.data();
        return std::all_of(all, all + start_, untouched) &&
               std::all_of(all + start_ + bytes_, all + buffer_.size(), untouched);
    }

private:
    Buffer buffer_;
    std::size_t start_;
    std::size_t bytes_;
};

template <class Sample>
struct LiveFilter {
    using Frames = std::vector<Sample>;

    explicit LiveFilter(const Buffer& plan)
        : info(checked_info(plan)), workspace(info.workspace_bytes) {
        REQUIRE(filter.init(plan.data(), plan.size(), workspace.data(), workspace.size()) ==
                DIRACFLOW_OK);
    }
    LiveFilter(const LiveFilter&) = delete;
    LiveFilter& operator=(const LiveFilter&) = delete;
    ~LiveFilter() { CHECK(workspace.intact()); }

    // One by one, or as a batch, from and to memory that is not aligned to any vector.
    Frames run(const Frames& frames, bool batch = false) {
        const std::size_t count = frames.size() / info.inputs;
        Guarded in(frames.size() * sizeof(Sample), sizeof(Sample));
        Guarded out(count * info.outputs * sizeof(Sample), 3 * sizeof(Sample));
        Guarded lanes(batch ? filter.batch_workspace_bytes() : 0);
        std::memcpy(in.data(), frames.data(), in.size());
        statuses.assign(count, -1);
        for (std::size_t k = 0; k < count && !batch; ++k) {
            statuses[k] = filter.process(in.data<Sample>() + k * info.inputs,
                                         out.data<Sample>() + k * info.outputs);
        }
        if (batch) {
            const Status status = filter.process_batch(in.data<Sample>(), out.data<Sample>(), count,
                                                       statuses.data(), lanes.data(), lanes.size());
            const auto failed = std::find_if(statuses.begin(), statuses.end(),
                                             [](Status each) { return each != DIRACFLOW_OK; });
            CHECK(status == (failed == statuses.end() ? DIRACFLOW_OK : *failed));
        }
        CHECK((in.intact() && out.intact() && lanes.intact()));
        CHECK((std::memcmp(in.data(), frames.data(), in.size()) == 0));
        return {out.data<Sample>(), out.data<Sample>() + count * info.outputs};
    }

    // Through process_checked, which runs every stage as it stands.
    Frames run_checked(const Frames& frames) {
        const std::size_t count = frames.size() / info.inputs;
        Frames results(count * info.outputs);
        diracflow_health health{};
        statuses.resize(count);
        for (std::size_t k = 0; k < count; ++k) {
            statuses[k] =
                filter.process(&frames[k * info.inputs], &results[k * info.outputs], health);
        }
        return results;
    }

    diracflow_plan_info info;
    Guarded workspace;
    Filter<Sample> filter;
    std::vector<Status> statuses;
};

template <class Sample>
bool same_bits(const std::vector<Sample>& a, const std::vector<Sample>& b) {
    return a.size() == b.size() && std::memcmp(a.data(), b.data(), a.size() * sizeof(Sample)) == 0;
}

inline std::vector<float> as_floats(const arma::vec& values) {
    return {values.begin(), values.end()};
}

template <class Sample>
arma::vec as_vector(const std::vector<Sample>& values) {
    return arma::conv_to<arma::vec>::from(values);
}

} // namespace diracflow::test
