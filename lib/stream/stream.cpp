#include "stream/stream.hpp"

#include "io/few_warnings.hpp"
#include "stream/filtering_worker.hpp"

namespace diracflow::stream {

Tally filter_stream(const Buffer& plan, const PlanFacts& facts, io::Source& source,
                    io::OutputFile& out, const StreamOptions& options, const io::Warn& warn) {
    Stream stream{plan, facts, source, out, options, warn, io::few_warnings(warn)};
    if (source.live()) {
        stream.tally.warn_live = warn;
    }
    if (options.raw) {
        filter_raw(stream);
    } else {
        filter_table(stream);
    }
    return std::move(stream.tally);
}

} // namespace diracflow::stream
