// A whole frame log in memory. For one of any length, see log_reader.hpp.
#pragma once

#include "io/logs/options.hpp"
#include "io/messages.hpp"
#include "io/tables/table.hpp"
#include "io/tables/table_writer.hpp"

#include <diracflow/design/options.hpp>

#include <string_view>
#include <vector>

namespace diracflow::io {

struct Recording {
    // One reading a sensor, as logged: gain and offset are not applied. NaN where it is missing.
    std::vector<std::vector<double>> frames;
    std::vector<Sensor> sensors;     // those that have a column, one for each reading
    std::vector<std::size_t> breaks; // the frames that start a new run or follow a gap in time
};

// Columns are found by each sensor's `column` or `channel`. "-" is standard input. Throws Error if
// a column is missing or there is no frame.
Recording read_recording(const std::string& path, const std::vector<Sensor>& sensors,
                         const Warn& warn, const LogOptions& options = {},
                         Wired wired = Wired::all);
// The same from a file's bytes. If `live`, they are read as from a pipe, where a garbled line is
// left out with a warning.
Recording parse_recording(std::string_view bytes, const std::string& file,
                          const std::vector<Sensor>& sensors, const Warn& warn, bool live = false,
                          const LogOptions& options = {});

// A plain sensor on each channel, to read a table of whole frames.
std::vector<Sensor> sensors_on(const std::vector<std::string>& channels);

} // namespace diracflow::io
