// A circuit in a sandbox, for the tests that record it and run the command on the recording.
#pragma once

#include "io/logs/recording.hpp"
#include "io/network_file.hpp"
#include "support/rig.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <algorithm>

namespace diracflow::test::rig {

inline const std::string bridge_netlist = "bridge\nR1 top left 1k\nR2 top right 2.2k\n"
                                          "R3 left 0 4.7k\nR4 right 0 1k\nR5 left right 470\n"
                                          "V1 top 0 5\n";

struct Setup {
    Sandbox box;
    Network nominal;
    Network built;
    Random random{11};

    // The netlist becomes net.cir.
    explicit Setup(const std::string& netlist, double tolerance = 0) {
        box.write("net.cir", netlist);
        nominal = network_in("net.cir");
        built = as_built(nominal, tolerance, random);
    }

    Network network_in(const std::string& file, const std::string& ground_node = "") const {
        return io::read_network(
            box.path(file), [](const std::string&) {}, ground_node);
    }
    Rows frames_in(const std::string& file) const {
        return io::read_recording(box.path(file), io::sensors_on(nominal.channel_names()),
                                  [](const std::string&) {})
            .frames;
    }
    std::size_t channel(const std::string& name) const {
        const std::vector<std::string> names = nominal.channel_names();
        const auto found = std::find(names.begin(), names.end(), name);
        REQUIRE(found != names.end());
        return found - names.begin();
    }
    Rows record(std::size_t count) {
        return with_noise(built, states(built, count, random), random);
    }
    void save(const std::string& file, const Rows& frames) const {
        box.write(file, io::write_frames(nominal.channel_names(), frames));
    }
    // Writes sensors.csv for the channels that `wired` accepts, and returns its option.
    template <class Choice>
    std::string wire_only(Choice wired) const {
        std::string text = "channel,sigma\n";
        const std::vector<std::string> names = nominal.channel_names();
        for (std::size_t k = 0; k < names.size(); ++k) {
            text += wired(k) ? names[k] + (names[k][0] == 'v' ? ",0.01\n" : ",5e-6\n") : "";
        }
        box.write("sensors.csv", text);
        return " --sensors sensors.csv";
    }
    void drop_readings(Rows& frames, double share) {
        for (std::vector<double>& frame : frames) {
            for (double& reading : frame) {
                reading = random.uniform() < share ? NAN : reading;
            }
        }
    }
};

inline void check_says(const std::string& text, const std::string& part) {
    CHECK_MESSAGE(contains(text, part), "\"", text, "\" lacks \"", part, "\"");
}

// The number that follows `part`.
inline double number_after(const std::string& text, const std::string& part) {
    REQUIRE_MESSAGE(contains(text, part), "\"", text, "\" lacks \"", part, "\"");
    return std::stod(text.substr(text.find(part) + part.size()));
}

} // namespace diracflow::test::rig
