// From a case's matrices to the network of its DC model.
#include "io/matpower/case_file.hpp"

#include "base/text.hpp"
#include "io/matpower/script.hpp"

#include <fmt/core.h>

#include <cmath>

namespace diracflow::io {
namespace matpower {
namespace {

// Columns, from 0.
namespace bus {
enum : std::size_t { number = 0, type = 1, demand = 2, shunt = 4, columns };
}
namespace generator {
enum : std::size_t { bus = 0, status = 7, columns };
}
namespace branch {
enum : std::size_t { from = 0, to = 1, reactance = 3, tap = 8, shift = 9, status = 10, columns };
}
namespace dc_line {
enum : std::size_t { from = 0, to = 1, status = 2, columns };
}

constexpr double reference_type = 3;
constexpr double isolated_type = 4;
constexpr double radians_a_degree = M_PI / 180;

std::string bus_name(double number) {
    if (!(number >= 0 && number < 1e15) || number != std::floor(number)) {
        throw Error(fmt::format("{:g} is not a bus number", number));
    }
    return std::to_string(static_cast<std::int64_t>(number));
}

bool in_service(double status) {
    if (std::isnan(status)) {
        throw Error("a status must be a number");
    }
    return status > 0;
}

class GridBuilder {
public:
    GridBuilder(const Variables& fields, const std::string& file) : fields_(fields), file_(file) {}

    Network build(const std::string& ground_bus, const Warn& warn) {
        network_.mark_power_grid();
        if (!ground_bus.empty()) {
            network_.name_ground(ground_bus);
        }
        const Matrix& base = required("baseMVA");
        if (!base.is_scalar() || !(base.cells[0] > 0) || std::isinf(base.cells[0])) {
            Place{file_, base.line}.fail("baseMVA must be a positive number");
        }
        base_ = base.cells[0];
        each_row("bus", bus::columns, &GridBuilder::add_bus);
        if (!ground_bus.empty() && live_.count(ground_bus) == 0) {
            Place{file_}.fail(fmt::format("the bus given as ground, '{}', is {}", ground_bus,
                                          buses_.count(ground_bus) == 0 ? "not in the case"
                                                                        : "isolated (type 4)"));
        }
        each_row("branch", branch::columns, &GridBuilder::add_branch);
        if (fields_.count("gen") != 0) {
            each_row("gen", generator::columns, &GridBuilder::add_generator);
        } else {
            warn(Place{file_}.say("the case has no gen matrix, so no bus is known to generate"));
        }
        if (fields_.count("dcline") != 0) {
            each_row("dcline", dc_line::columns, &GridBuilder::add_dc_line);
        }
        if (network_.edges().empty()) {
            Place{file_, required("branch").line}.fail("no branch is in service");
        }
        if (!links_.empty()) {
            warn(Place{file_, required("branch").line}.say(
                "a branch with no reactance is read as a link between equal angles: " +
                list_text(links_)));
        }
        return std::move(network_);
    }

private:
    const Matrix& required(const char* name) const {
        const auto field = fields_.find(name);
        if (field == fields_.end()) {
            Place{file_}.fail(fmt::format("not a MATPOWER case: it does not set mpc.{}", name));
        }
        return field->second;
    }

    void each_row(const char* name, std::size_t columns,
                  void (GridBuilder::*add)(const Matrix&, std::size_t)) {
        const Matrix& matrix = required(name);
        for (std::size_t row = 0; row < matrix.rows; ++row) {
            const Place place{file_, matrix.lines.empty() ? matrix.line : matrix.lines[row]};
            if (matrix.columns < columns) {
                place.fail(fmt::format("a {} row needs at least {} numbers, and this has {}", name,
                                       columns, matrix.columns));
            }
            place.blame([&] { (this->*add)(matrix, row); });
        }
    }

    // False for an isolated bus, which is left out with all that meets it.
    bool is_live(const std::string& name) const {
        if (buses_.count(name) == 0) {
            throw Error("unknown bus " + name);
        }
        return live_.count(name) != 0;
    }

    void add_bus(const Matrix& buses, std::size_t row) {
        const std::string name = bus_name(buses.at(row, bus::number));
        const double type = buses.at(row, bus::type);
        if (!buses_.insert(name).second) {
            throw Error("duplicate bus " + name);
        }
        if (type != 1 && type != 2 && type != reference_type && type != isolated_type) {
            throw Error(fmt::format("a bus type is 1, 2, 3 or 4, not {:g}", type));
        }
        if (type == isolated_type) {
            return;
        }
        live_.insert(name);
        network_.add_node(name);
        if (type == reference_type || buses.at(row, bus::demand) != 0 ||
            buses.at(row, bus::shunt) != 0) {
            network_.mark_terminal(name);
        }
    }

    // flow = baseMVA (angle(from) - angle(to) - shift) / (x tap), with the angles in radians.
    void add_branch(const Matrix& branches, std::size_t row) {
        const std::string from = bus_name(branches.at(row, branch::from));
        const std::string to = bus_name(branches.at(row, branch::to));
        const bool from_live = is_live(from);
        if (!is_live(to) || !from_live || !in_service(branches.at(row, branch::status))) {
            return;
        }
        const std::string name = "br" + std::to_string(row + 1);
        const double reactance = branches.at(row, branch::reactance);
        const double tap = branches.at(row, branch::tap) == 0 ? 1 : branches.at(row, branch::tap);
        const double shift = branches.at(row, branch::shift);
        if (reactance == 0 && shift == 0) {
            links_.push_back(name);
            network_.add_branch(from, to, name, short_circuit);
            return;
        }
        const double per_degree = base_ * radians_a_degree / (reactance * tap);
        if (!std::isnormal(per_degree) || tap < 0 || !std::isfinite(shift)) {
            throw Error(
                fmt::format("{} has no finite flow with reactance {:g}, tap {:g} and shift {:g}",
                            name, reactance, tap, shift));
        }
        network_.add_branch(from, to, name, per_degree, shift == 0 ? 0 : -per_degree * shift);
    }

    void inject_at(double number, double status) {
        const std::string name = bus_name(number);
        if (is_live(name) && in_service(status)) {
            network_.mark_terminal(name);
        }
    }

    void add_generator(const Matrix& generators, std::size_t row) {
        inject_at(generators.at(row, generator::bus), generators.at(row, generator::status));
    }

    void add_dc_line(const Matrix& lines, std::size_t row) {
        inject_at(lines.at(row, dc_line::from), lines.at(row, dc_line::status));
        inject_at(lines.at(row, dc_line::to), lines.at(row, dc_line::status));
    }

    const Variables& fields_;
    const std::string& file_;
    double base_ = 0;
    Network network_;
    std::unordered_set<std::string> buses_;
    std::unordered_set<std::string> live_;
    std::vector<std::string> links_;
};

} // namespace
} // namespace matpower

Network parse_matpower(std::string_view text, const std::string& file, const Warn& warn,
                       const matpower::Limits& limits, const std::string& ground_bus) {
    const matpower::Variables fields = matpower::run_case(text, file, limits);
    return matpower::GridBuilder(fields, file).build(ground_bus, warn);
}

bool looks_like_matpower(std::string_view text) {
    return text.find("mpc.baseMVA") != std::string_view::npos &&
           text.find("mpc.branch") != std::string_view::npos;
}

} // namespace diracflow::io
