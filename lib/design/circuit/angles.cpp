#include "design/circuit/angles.hpp"

#include "plan/plan_image.hpp"

#include <queue>
#include <utility>

namespace diracflow {
namespace {

// Lists the angles in breadth-first order over the grid, so that each follows its parent.
class AngleTree {
public:
    AngleTree(const Network& network, const Wiring& wiring)
        : wiring_(wiring), buses_(network.nodes().size()), neighbours_(buses_ + 1),
          inputs_at_(buses_ + 1), reached_(buses_ + 1),
          output_of_(wiring.channel_count(), format::no_angle) {
        for (const Edge& edge : network.edges()) {
            neighbours_[std::min(edge.from, buses_)].push_back(std::min(edge.to, buses_));
            neighbours_[std::min(edge.to, buses_)].push_back(std::min(edge.from, buses_));
        }
        for (std::size_t k = 0; k < wiring.outputs.size(); ++k) {
            output_of_[wiring.outputs[k]] = static_cast<std::uint32_t>(k);
        }
        sort_inputs();
        reach({buses_, format::no_angle, 0});
        for (std::size_t k = 0; k < wiring.known.size(); ++k) {
            if (wiring.known_channels[k] < buses_) {
                reach({wiring.known_channels[k], format::no_angle,
                       wiring.known[k].value.value_or(0)});
            }
        }
        spread();
        // An island with no fixed angle starts from one of its own readings.
        for (std::size_t bus = 0; bus < buses_; ++bus) {
            if (!inputs_at_[bus].empty()) {
                reach({bus, static_cast<std::uint32_t>(angles.size()), 0});
                spread();
            }
        }
    }

    std::vector<format::Angle> angles;
    std::vector<double> scales; // see format::AngleTable

private:
    struct Visit {
        std::size_t bus;
        std::uint32_t parent; // the last angle on the way here
        double origin;        // the fixed angle that the way starts from, in degrees
    };

    // A difference of two angles needs no neighbour: it lies near 0.
    void sort_inputs() {
        for (std::size_t input = 0; input < wiring_.size(); ++input) {
            if (wiring_.degree(wiring_.channels[input]) != 0) {
                continue;
            }
            const std::vector<ChannelTerm> terms = wiring_.terms(wiring_.channels[input]);
            if (terms.size() == 1) {
                inputs_at_[terms[0].cell].push_back(input);
            } else if (terms.size() == 2 && terms[0].coefficient == -terms[1].coefficient) {
                add(input, format::no_angle, 0, 1);
            }
        }
    }

    // The input's value is `factor` times an angle.
    void add(std::size_t input, std::uint32_t parent, double origin, double factor) {
        const Sensor& sensor = wiring_.sensors[input];
        std::uint32_t& output = output_of_[wiring_.channels[input]];
        angles.push_back(
            {static_cast<std::uint32_t>(input), parent,
             factor == 1 ? std::exchange(output, format::no_angle) : format::no_angle});
        scales.push_back(360 * factor / sensor.gain);
        scales.push_back((origin * factor - sensor.offset) / sensor.gain);
    }

    void reach(const Visit& visit) {
        if (!reached_[visit.bus]) {
            reached_[visit.bus] = true;
            open_.push(visit);
        }
    }

    void spread() {
        for (; !open_.empty(); open_.pop()) {
            Visit visit = open_.front();
            for (const std::size_t input : inputs_at_[visit.bus]) {
                add(input, visit.parent, visit.origin,
                    wiring_.terms(wiring_.channels[input])[0].coefficient);
                visit.parent = static_cast<std::uint32_t>(angles.size() - 1);
            }
            for (const std::size_t bus : neighbours_[visit.bus]) {
                reach({bus, visit.parent, visit.origin});
            }
        }
    }

    const Wiring& wiring_;
    std::size_t buses_; // and the number of ground
    std::vector<std::vector<std::size_t>> neighbours_;
    std::vector<std::vector<std::size_t>> inputs_at_;
    std::vector<bool> reached_;
    std::vector<std::uint32_t> output_of_;
    std::queue<Visit> open_;
};

} // namespace

AngleList angle_list(const Network& network, const Wiring& wiring) {
    if (!network.power_grid()) {
        return {};
    }
    const AngleTree tree(network, wiring);
    return {tree.angles, tree.scales};
}

Buffer unwrapping_angles(const Buffer& plan, const Network& network, const Wiring& wiring) {
    const AngleList list = angle_list(network, wiring);
    return list.angles.empty() ? plan : with_angles(plan, list.angles, list.scales);
}

} // namespace diracflow
