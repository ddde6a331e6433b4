// Hands over a log block by block, from a file or a pipe, in memory that does not grow with it.
#pragma once

#include "io/logs/frame_block.hpp"
#include "io/logs/options.hpp"
#include "io/messages.hpp"

#include <diracflow/design/options.hpp>

#include <memory>

namespace diracflow::io {

class Source;

class LogReader {
public:
    // Reads as far as the header. "-" is standard input. Columns are found by each sensor's
    // `column` or `channel`; a sensor with a known `value` has none. Throws Error.
    LogReader(const std::string& path, const std::vector<Sensor>& sensors,
              const LogOptions& options, const Warn& warn, Wired wired = Wired::all);
    LogReader(std::unique_ptr<Source> source, const std::vector<Sensor>& sensors,
              const LogOptions& options, const Warn& warn, Wired wired = Wired::all);
    ~LogReader();

    const std::string& name() const;
    // Whether the log is a pipe or a device, which cannot be read a second time.
    bool live() const;
    // The sensors that have a column, in the order given: one for each reading of a frame.
    const std::vector<Sensor>& sensors() const;

    // At least one frame, valid until the next call; null at the end. Readings are as logged,
    // without gain and offset. Throws Error at a bad row, and at the end of a log with no frame.
    const FrameBlock* next();

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace diracflow::io
