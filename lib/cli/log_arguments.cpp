#include "cli/log_arguments.hpp"

namespace diracflow::cli {

std::vector<Option> with_log_options(std::vector<Option> options, io::LogOptions& log) {
    options.insert(
        options.end(),
        {{"--columns", "A,B,...", "The names of the log's columns, in place of its header",
          &log.titles},
         {"--header-line", "N", "The line of the log's header, counted from 1", &log.header_line},
         {"--data-line", "N", "The line of the log's first frame", &log.data_line},
         {"--missing", "A,B,...", "Numbers and words that the log has in place of a reading",
          &log.missing},
         {"--skip-bad-rows", "", "Leave out, with a warning, each row of the log that is no frame",
          &log.skip_bad_rows}});
    return options;
}

} // namespace diracflow::cli
