// Seeded random netlists against ngspice. Unless the reader warns or refuses, every resistance and
// every supply's current must be ngspice's.
#include "io/spice/ngspice.hpp"

#include "base/random.hpp"
#include "network/supplies.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow::test {
namespace {

// Each netlist uses one kind of construct on which simulators differ, or none, so that a warning
// about one kind cannot hide silence about another.
enum class Dispute { none, number, multiplier, shadowing, directive, include, function, count };

// Every random choice is a statement of its own: the order of a call's arguments is unspecified.
class NetlistGenerator {
public:
    NetlistGenerator(const Sandbox& box, std::uint64_t seed)
        : box_(box), random_(seed),
          dispute_(static_cast<Dispute>(seed % static_cast<int>(Dispute::count))) {}

    std::string netlist() {
        std::string text =
            "generated\nV1 a 0 5\nVstack b a 2\nRa a c 300\nRb c 0 700\nRc b c 900\n";
        text += definitions();
        text += conditions();
        for (int level = 0; level < levels; ++level) {
            text += subcircuit(level);
        }
        names_ = {"g1", "g2"};
        return text + body(levels, "a", "c") + ".end\n";
    }

private:
    static constexpr int levels = 3;

    bool chance(double share) { return random_.uniform() < share; }
    bool disputes(Dispute kind, double share) { return dispute_ == kind && chance(share); }
    std::string pick(const std::vector<std::string>& choices) {
        return choices[random_.below(choices.size())];
    }

    // Each # becomes a number, and each @ an expression.
    std::string expand(const std::string& pattern, int depth = 2) {
        std::string text;
        for (const char c : pattern) {
            text += c == '#' ? number() : c == '@' ? expression(depth) : std::string(1, c);
        }
        return text;
    }

    std::string number() {
        if (disputes(Dispute::number, 0.05)) {
            return pick(
                {"2000mil", "4k7", "3R3", "2000MIL", "2000000\u03bc", "2e3mil", "2000milli"});
        }
        return pick(
            {"2", "3.5", "1.2k", "0.004K", "2500m", "7e0", "15E-1", "0.5", "3Ohm", "2e-6Meg"});
    }

    // Always positive.
    std::string expression(int depth) {
        if (depth == 0 || chance(0.3)) {
            return names_.empty() || chance(0.5) ? number() : pick(names_);
        }
        if (disputes(Dispute::function, 0.1)) {
            return expand(pick({"(9+pwr(-2,3))", "(@)^2", "(1+(0.3&&1))", "(9+2*-2**2)"}),
                          depth - 1);
        }
        return expand(
            pick({"@+@", "@ * @", "(@)/(@)", "sqrt(@)", "min(@,@)", "max(@, @)", "(1+nint(@))",
                  "sqr(1+1/(@))", "abs(-(@))", "((@)>3.1 ? @ : @)", "twice(@)", "(@)**0.5",
                  "ternary_fcn(-1,@,@)", "(2+sin(atan(@)))", "(9-(-2)*(@))", "acos(1/(1+@))"}),
            depth - 1);
    }

    std::string definitions() {
        std::string text = expand(".func twice(x) {2*x}\n.param g1=#\n");
        names_ = {"g1"};
        text += expand(pick({".param g2={@}\n", ".PARAM g2 = '@'\n", ".param\n+ g2=#\n"}));
        text += pick({".model rm r tc1=2m tc2=1u\n", ".model rm r (tc1r=2m\n+ tc2r=1u tnom=20)\n",
                      ".model rm R tce=0.1\n"});
        text += pick({".model sheet r rsh=50 w=3u dw=0.2u dlr=1u\n",
                      ".model sheet r (rsh=20 defw=2u narrow=0.1u)\n"});
        if (chance(0.5) && dispute_ != Dispute::include) {
            return text;
        }
        const bool both = disputes(Dispute::include, 0.5);
        const bool beside = chance(0.5) || dispute_ != Dispute::include;
        box_.write("parts/outer.inc", ".include inner.inc\n");
        box_.write(beside ? "parts/inner.inc" : "inner.inc", text);
        if (both) {
            box_.write(beside ? "inner.inc" : "parts/inner.inc", text + ".param g1=77\n");
        }
        return ".include parts/outer.inc\n";
    }

    std::string conditions() {
        if (disputes(Dispute::directive, 0.8)) {
            return pick({".temp 50C\n", ".temp 40\n.temp 60\n", ".control\nset temp=70\n.endc\n",
                         ".subckt spare p\nR1 p 0 1\n.temp 90\n.ends\n",
                         ".subckt spare p\nR1 p 0 1\n.options tnom=5 scale=3\n.ends\n",
                         ".subckt spare p\nR1 p 0 1\n.global mid\n.ends\n"});
        }
        return pick({"", ".temp 55\n", ".options temp=41 tnom=25\n", ".option scale=2\n",
                     ".options TEMP = 77\u00b0C\n", ".temp {30+10}\n"});
    }

    std::string subcircuit(int level) {
        names_ = {"g1", "g2"};
        std::string text = fmt::format(".subckt s{} p q ", level);
        text += pick({"", "params: "});
        text += expand(fmt::format("k{}=#", level));
        text += disputes(Dispute::multiplier, 0.25) ? " m=1\n" : "\n";
        names_.push_back(fmt::format("k{}", level));
        if (disputes(Dispute::shadowing, 0.5)) {
            text += expand(pick({".param g1=#\n", ".param g2={g1+#}\n"}));
        }
        return text + body(level, "p", "q") + ".ends\n";
    }

    // Two resistors in series through `mid`, a leak from there, and calls of lower levels.
    std::string body(int level, const std::string& first, const std::string& second) {
        std::string text = resistor("R1 " + first + " mid ");
        text += resistor("R2 mid " + second + " ");
        text += resistor("R3 mid 0 ");
        for (int call = 0; level > 0 && call < 2 && chance(0.8); ++call) {
            const std::size_t callee = random_.below(static_cast<std::size_t>(level));
            text += fmt::format("X{} {} mid s{}", call, call == 0 ? first : second, callee);
            text += chance(0.6) ? expand(fmt::format(" k{}=", callee) + pick({"#", "{@}"})) : "";
            const bool plain = level == levels && callee == 0 && dispute_ == Dispute::none;
            text += disputes(Dispute::multiplier, 0.4) || (plain && chance(0.3))
                        ? pick({" m=1\n", " m=2\n", " M = {1+2}\n"})
                        : "\n";
        }
        return text;
    }

    std::string resistor(const std::string& start) {
        std::string text =
            start + expand(pick({"#", "{@}", "'@'", "r={@}", "# rm", "{@} tc1=3m",
                                 "# tc1=1m tc2=2u dtemp=9", "# rm temp=60", "sheet l=20u",
                                 "sheet l=9u w=4u", "# scale=3", "\n+ # ; m=9"}));
        return text +
               (disputes(Dispute::multiplier, 0.1) && !contains(text, ";") ? " m=4\n" : "\n");
    }

    const Sandbox& box_;
    Random random_;
    Dispute dispute_;
    std::vector<std::string> names_; // the parameters in sight
};

// Empty if Ohm's law holds on every edge, and each supply's current is the sum that was derived.
std::string disagreement(const Network& network, const OperatingPoint& point) {
    std::vector<double> injected(network.nodes().size());
    const auto volts = [&](std::size_t node) {
        return node == ground ? 0 : point.at(lower_case("v(" + network.node_name(node) + ")"));
    };
    for (const Edge& edge : network.edges()) {
        const double current = point.at(lower_case("i(" + edge.name + ")"));
        const double drop = volts(edge.from) - volts(edge.to);
        // ngspice hands parameters on as text of 16 digits, and solves to about 1e-12 V.
        if (std::abs(drop - current / edge.weight) > 1e-7 * std::abs(drop) + 1e-10) {
            return fmt::format("{} is {}, and in ngspice {}", edge.name, 1 / edge.weight,
                               drop / current);
        }
        for (const auto& [node, sign] : {std::pair(edge.from, 1), std::pair(edge.to, -1)}) {
            if (node != ground) {
                injected[node] += sign * current;
            }
        }
    }
    for (const std::string name : {"v1", "vstack"}) {
        double sum = 0;
        const std::vector<Injection> terms = supply_current(network, name).value();
        for (const Injection& term : terms) {
            sum += term.sign * injected[term.node];
        }
        if (sum != doctest::Approx(point.at("v(" + name + "#branch)")).epsilon(1e-6).scale(1e-3)) {
            return fmt::format("i({}) is {}", name, sum);
        }
    }
    return "";
}

} // namespace

TEST_CASE("netlist: a generated netlist has ngspice's values or gets a message") {
    constexpr std::uint64_t seeds = 105;
    std::uint64_t quiet = 0;
    std::uint64_t rightly_warned = 0;
    for (std::uint64_t seed = 0; seed < seeds; ++seed) {
        const Sandbox box;
        const std::string text = NetlistGenerator(box, seed).netlist();
        INFO("seed ", seed, "\n", text);
        const CircuitFile file = read_circuit_file(box.write("net.cir", text));
        const OperatingPoint point = operating_point(box, file.network);
        if (seed % static_cast<int>(Dispute::count) == 0) {
            CHECK(file.error + file.warnings == "");
            CHECK(point.count("v(a)") == 1);
        }
        if (!file.error.empty() || point.count("v(a)") == 0) {
            continue; // one of the two refuses it
        }
        const std::string difference = disagreement(file.network, point);
        CHECK((file.warnings.empty() ? difference : "") == "");
        quiet += file.warnings.empty() ? 1 : 0;
        rightly_warned += !file.warnings.empty() && !difference.empty() ? 1 : 0;
    }
    // Neither way to pass is empty: many are compared, and many of the warned do differ.
    CHECK(quiet >= seeds / 2);
    CHECK(rightly_warned >= seeds / 10);
}

} // namespace diracflow::test
