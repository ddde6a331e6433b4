// Reads a log from memory, as from a file or as from a pipe.
#pragma once

#include "io/logs/recording.hpp"
#include "io/table_spellings.hpp"

namespace diracflow::test {

inline std::vector<Sensor> log_sensors(const std::vector<std::string>& columns = {}) {
    std::vector<Sensor> sensors = io::sensors_on({"v(b)", "i(R1)", "i(V1)"});
    for (std::size_t k = 0; k < columns.size(); ++k) {
        sensors[k].column = columns[k];
    }
    return sensors;
}

struct LogResult {
    std::string frames; // as a clean table with no header, or the error
    std::string warnings;
    bool refused = false;
};

inline LogResult read_log(const std::string& bytes, bool live = false,
                          const std::vector<Sensor>& sensors = log_sensors(),
                          const io::LogOptions& options = {}) {
    WarningLog log;
    LogResult result;
    try {
        for (const auto& frame :
             io::parse_recording(bytes, "log", sensors, log.warn, live, options).frames) {
            result.frames += io::number_row(frame);
        }
    } catch (const Error& error) {
        result = {error.what(), "", true};
    }
    result.warnings = log.text;
    return result;
}

} // namespace diracflow::test
