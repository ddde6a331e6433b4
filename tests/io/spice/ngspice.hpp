// ngspice's operating point for net.cir in a sandbox.
#pragma once

#include "io/circuit_files.hpp"

#include <map>
#include <sstream>

namespace diracflow::test {

// By channel name, in lower case. A source's current is v(NAME#branch).
using OperatingPoint = std::map<std::string, double>;

// Empty if ngspice refuses the netlist.
inline OperatingPoint operating_point(const Sandbox& box, const Network& network) {
    std::string script = "driver\n.control\nsource net.cir\nop\nset numdgt=15\nprint all\n";
    for (const Edge& edge : network.edges()) {
        script += "print @" + lower_case(edge.name) + "[i]\n";
    }
    box.write("driver.cir", script + "quit\n.endc\n.end\n");
    std::istringstream lines(box.shell("ngspice -n -b driver.cir").out);
    OperatingPoint values;
    for (std::string line; std::getline(lines, line);) {
        std::istringstream fields(lower_case(line));
        std::string name;
        std::string equals;
        double value = 0;
        if (fields >> name >> equals >> value && equals == "=") {
            values[name[0] == '@'             ? "i(" + name.substr(1, name.size() - 4) + ")"
                   : name.rfind("v(", 0) == 0 ? name
                                              : "v(" + name + ")"] = value;
        }
    }
    return values;
}

} // namespace diracflow::test
