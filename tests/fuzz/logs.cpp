// The readers of logs and of raw samples, as from a file and as from a pipe.
#include "targets.hpp"

#include "io/logs/log_reader.hpp"
#include "io/logs/recording.hpp"
#include "io/source.hpp"
#include "stream/raw_frames.hpp"

#include <algorithm>
#include <optional>

namespace diracflow::fuzz {
namespace {

void ignore_warning(const std::string& /*warning*/) {}

struct LogRequest {
    std::vector<Sensor> sensors;
    io::LogOptions options;
    io::Wired wired = io::Wired::all;
};

// The readings as text, so that NaN equals NaN. Nothing if the log is refused.
std::optional<std::string> readings_of(std::string_view bytes, const LogRequest& request,
                                       bool live) {
    std::string text;
    try {
        io::LogReader reader(std::make_unique<io::Source>(bytes, "log", live), request.sensors,
                             request.options, ignore_warning, request.wired);
        while (const io::FrameBlock* block = reader.next()) {
            require(block->readings.size() == block->frames.size() * reader.sensors().size(),
                    "a frame has one reading a sensor");
            for (const double reading : block->readings) {
                text += io::number_row({reading});
            }
        }
    } catch (const Error& refusal) {
        require(*refusal.what() != '\0', "a refusal has a message");
        return std::nullopt;
    }
    return text;
}

// Only a pipe is taken to have line noise, so the two may differ where there are such bytes.
void read_as_file_and_pipe(std::string_view bytes, const LogRequest& request) {
    const std::optional<std::string> file = readings_of(bytes, request, false);
    const std::optional<std::string> pipe = readings_of(bytes, request, true);
    const bool is_ascii = std::all_of(bytes.begin(), bytes.end(), [](char c) {
        return (c >= ' ' && c <= '~') || c == '\n' || c == '\t';
    });
    require(!is_ascii || !file || file == pipe, "a file and a pipe have the same frames");
}

} // namespace

void frames(std::string_view bytes) {
    LogRequest request{io::sensors_on({"v(a)", "i(R1)", "i(V1)"})};
    request.sensors[2].column = "101 (VDC)";
    read_as_file_and_pipe(bytes, request);
}

void named_values(std::string_view bytes) {
    LogRequest request{io::sensors_on({"top", "mid"})};
    read_as_file_and_pipe(bytes, request);
    request.wired = io::Wired::as_logged;
    read_as_file_and_pipe(bytes, request);
}

// The first byte's bits choose the options, and the second byte the lines that they name.
void log_options(std::string_view bytes) {
    if (bytes.size() < 2) {
        return;
    }
    const auto chosen = [flags = static_cast<unsigned char>(bytes[0])](unsigned bit) {
        return (flags >> bit & 1U) != 0;
    };
    const unsigned lines = static_cast<unsigned char>(bytes[1]);
    LogRequest request{io::sensors_on({"top", "mid"})};
    request.sensors[0].column = chosen(0) ? "#2" : "";
    request.sensors[1].column = chosen(1) ? "#3" : "";
    if (chosen(2)) {
        request.options.titles = {"t", "top", "mid", ""};
    }
    request.options.header_line = chosen(3) ? lines % 4 : 0;
    request.options.data_line = chosen(4) ? lines / 4 % 8 : 0;
    request.options.skip_bad_rows = chosen(5);
    request.options.missing = {"-9999", "open"};
    request.wired = chosen(7) ? io::Wired::as_logged : io::Wired::all;
    read_as_file_and_pipe(bytes.substr(2), request);
}

void raw(std::string_view bytes) {
    constexpr std::size_t frame_bytes = 4;
    for (const std::string marker : {"\n", "ABA"}) {
        io::Source source(bytes, "samples", marker.size() > 1);
        stream::RawFrames reader(source, frame_bytes, marker, ignore_warning);
        std::size_t from = 0;
        for (std::string_view frames; !(frames = reader.read(3)).empty();) {
            require(frames.size() % frame_bytes == 0, "frames are whole");
            for (; !frames.empty(); frames.remove_prefix(frame_bytes)) {
                from = bytes.find(std::string(frames.substr(0, frame_bytes)) + marker, from);
                require(from != std::string_view::npos,
                        "each frame stands before a marker, in order");
                from += frame_bytes + marker.size();
            }
        }
    }
}

} // namespace diracflow::fuzz
