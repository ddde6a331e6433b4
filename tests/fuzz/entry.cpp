// libFuzzer's entry points. DIRACFLOW_FUZZ names the target, so one build serves them all.
#include "targets.hpp"

#include <diracflow/design/error.hpp>

#include <cstdint>
#include <map>

namespace {

using Target = void (*)(std::string_view);

Target chosen_target() {
    using namespace diracflow::fuzz;
    const std::map<std::string_view, Target> targets{{"netlist", netlist},
                                                     {"matpower", matpower},
                                                     {"edge_list", edge_list},
                                                     {"faces", faces},
                                                     {"sensors", sensors},
                                                     {"frames", frames},
                                                     {"named_values", named_values},
                                                     {"log_options", log_options},
                                                     {"raw", raw},
                                                     {"plan", plan}};
    const char* name = std::getenv("DIRACFLOW_FUZZ");
    require(name != nullptr && targets.count(name) != 0, "DIRACFLOW_FUZZ names a target");
    return targets.at(name);
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const Target target = chosen_target();
    try {
        target({reinterpret_cast<const char*>(data), size});
    } catch (const diracflow::Error& refusal) {
        diracflow::fuzz::require(*refusal.what() != '\0', "a refusal has a message");
    }
    return 0;
}
