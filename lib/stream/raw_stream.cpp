// Binary samples in, binary samples out.
#include "stream/filtering_worker.hpp"
#include "stream/raw_frames.hpp"

#include <cstring>

namespace diracflow::stream {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "--raw copies samples as they lie");

template <class Sample>
class RawWorker : public FilteringWorker<Sample> {
    using FilteringWorker<Sample>::stream_;
    using FilteringWorker<Sample>::block_;

public:
    RawWorker(Stream& stream, RawFrames& input) : FilteringWorker<Sample>(stream), input_(input) {}

    bool read() override {
        const std::string_view bytes = input_.read(stream_.block_frames);
        if (bytes.empty()) {
            return false;
        }
        block_.in.resize(bytes.size() / sizeof(Sample));
        std::memcpy(block_.in.data(), bytes.data(), bytes.size());
        return true;
    }

    void work() override { this->filter(); }

    void write() override {
        stream_.emit(
            {reinterpret_cast<const char*>(block_.out.data()), block_.out.size() * sizeof(Sample)});
        for (std::size_t k = 0; k < block_.frames(); ++k) {
            this->count(k, 0);
        }
        stream_.show_progress();
    }

private:
    RawFrames& input_;
};

} // namespace

void filter_raw(Stream& stream) {
    const diracflow_plan_info& info = stream.facts.info;
    const auto report = [&stream](const std::string& message) {
        if (stream.options.strict) {
            throw Error(message);
        }
        stream.warn_of_frame(message);
    };
    RawFrames input(stream.source, std::size_t{info.inputs} * info.sample_bytes,
                    stream.options.marker, report);
    run_workers<RawWorker>(stream, input);
    input.finish(stream.warn);
}

} // namespace diracflow::stream
