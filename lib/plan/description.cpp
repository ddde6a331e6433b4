// Counts are base-128 varints. A real is a RealForm, then its little-endian bytes if it needs any.
// Texts and lists start with their length.
#include "plan/description.hpp"

#include "plan/plan_image.hpp"
#include "plan/runner.hpp"

#include <cmath>
#include <cstring>
#include <numeric>

namespace diracflow {
namespace {

enum class RealForm { zero, one, as_before, single, full };

class SectionWriter {
public:
    std::string bytes;

    void count(std::size_t value) {
        for (; value >= 128; value >>= 7U) {
            bytes += static_cast<char>(value | 128U);
        }
        bytes += static_cast<char>(value);
    }
    void real(double value) {
        const bool fits = std::abs(value) < 1e38 && static_cast<float>(value) == value;
        const RealForm form = value == 0         ? RealForm::zero
                              : value == 1       ? RealForm::one
                              : value == before_ ? RealForm::as_before
                              : fits             ? RealForm::single
                                                 : RealForm::full;
        choice(form, RealForm::full);
        if (form == RealForm::single) {
            append(static_cast<float>(value));
        } else if (form == RealForm::full) {
            append(value);
        }
    }
    void text(const std::string& value) {
        count(value.size());
        bytes += value;
    }
    template <class Enum>
    void choice(Enum value, Enum /*last*/) {
        count(static_cast<std::size_t>(value));
    }
    template <class Item, class Each>
    void list(const std::vector<Item>& items, Each&& each) {
        count(items.size());
        for (const Item& item : items) {
            each(item);
        }
    }

private:
    template <class Real>
    void append(Real value) {
        bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
        before_ = value;
    }

    double before_ = 0;
};

class SectionReader {
public:
    explicit SectionReader(std::string_view bytes) : rest_(bytes) {}

    static void require(bool holds) {
        if (!holds) {
            throw Error("the plan is damaged: its description cannot be read");
        }
    }
    void count(std::size_t& value) {
        value = 0;
        for (unsigned shift = 0;; shift += 7) {
            require(shift < 64);
            const auto byte = static_cast<unsigned char>(take(1)[0]);
            value |= std::size_t{byte & 127U} << shift;
            if (byte < 128) {
                return;
            }
        }
    }
    void real(double& value) {
        RealForm form{};
        choice(form, RealForm::full);
        if (form >= RealForm::single) {
            before_ = form == RealForm::single ? next<float>() : next<double>();
        }
        value = form == RealForm::zero ? 0 : form == RealForm::one ? 1 : before_;
    }
    void text(std::string& value) { value = take(count_up_to(rest_.size())); }
    template <class Enum>
    void choice(Enum& value, Enum last) {
        value = static_cast<Enum>(count_up_to(static_cast<std::size_t>(last)));
    }
    template <class Item, class Each>
    void list(std::vector<Item>& items, Each&& each) {
        for (std::size_t left = count_up_to(rest_.size()); left != 0; --left) {
            each(items.emplace_back());
        }
    }

private:
    std::size_t count_up_to(std::size_t most) {
        std::size_t value = 0;
        count(value);
        require(value <= most);
        return value;
    }
    std::string_view take(std::size_t size) {
        require(size <= rest_.size());
        return std::exchange(rest_, rest_.substr(size)).substr(0, size);
    }

    template <class Real>
    double next() {
        Real value = 0;
        std::memcpy(&value, take(sizeof value).data(), sizeof value);
        return value;
    }

    std::string_view rest_;
    double before_ = 0;
};

// What cannot be written field by field as it stands in a Description.
struct Stored {
    std::string ground_name;
    bool resistive = false;
    std::vector<Node> nodes;
    std::vector<Edge> edges;
    std::vector<Face> faces;
    std::vector<std::size_t> wired; // each channel less the one before it
    std::vector<Sensor> sensors;
    std::array<double, 3> sigmas{};
};

// The one list of fields, for writing and for reading.
template <class Archive, class Parts, class Whole>
void transfer(Archive& archive, Parts& stored, Whole& description) {
    const auto real = [&](auto& value) { archive.real(value); };
    const auto count = [&](auto& value) { archive.count(value); };
    const auto text = [&](auto& value) { archive.text(value); };
    text(stored.ground_name);
    archive.choice(stored.resistive, true);
    archive.list(stored.nodes, [&](auto& node) {
        text(node.name);
        archive.choice(node.terminal, true);
    });
    archive.list(stored.edges, [&](auto& edge) {
        text(edge.name);
        count(edge.from);
        count(edge.to);
        real(edge.weight);
        real(edge.offset);
    });
    archive.list(stored.faces, [&](auto& face) {
        archive.list(face.nodes, count);
        real(face.weight);
    });
    archive.list(stored.wired, count);
    archive.list(stored.sensors, [&](auto& sensor) {
        real(sensor.sigma);
        text(sensor.column);
        real(sensor.gain);
        real(sensor.offset);
    });
    for (auto& sigma : stored.sigmas) {
        real(sigma);
    }
    auto& options = description.options;
    archive.choice(options.filter, FilterKind::custom);
    archive.choice(options.sectors, Sectors::second);
    archive.choice(options.engine, Engine::sparse);
    archive.choice(options.target, Target::rv32imafc);
    archive.choice(options.weighting.kind, Weighting::Kind::given);
    archive.list(options.weighting.metric, real);
    archive.list(options.a, real);
    archive.list(options.b, real);
    for (auto* value :
         {&options.gamma, &options.z, &options.center, &options.mass, &description.noise_left,
          &description.rounding_error, &description.approximation_bound}) {
        real(*value);
    }
    for (auto& betti : description.betti) {
        count(betti);
    }
    text(description.form);
    text(description.engine_reason);
    archive.list(description.standard_errors, real);
    archive.list(description.unchecked, count);
    archive.list(description.warnings, text);
}

Network rebuilt_network(const Stored& stored) {
    Network network;
    if (!stored.ground_name.empty()) {
        network.name_ground(stored.ground_name);
    }
    for (const Node& node : stored.nodes) {
        network.add_node(node.name);
        if (node.terminal) {
            network.mark_terminal(node.name);
        }
    }
    SectionReader::require(network.nodes().size() == stored.nodes.size());
    const auto name = [&](std::size_t node) {
        SectionReader::require(node == ground || node < stored.nodes.size());
        return network.node_name(node);
    };
    for (const Edge& edge : stored.edges) {
        if (stored.resistive) {
            network.add_branch(name(edge.from), name(edge.to), edge.name, edge.weight, edge.offset);
        } else {
            network.add_edge(name(edge.from), name(edge.to), edge.name, edge.weight);
        }
    }
    for (const Face& face : stored.faces) {
        std::vector<std::string> corners;
        for (const std::size_t node : face.nodes) {
            corners.push_back(name(node));
        }
        network.add_face(corners, face.weight);
    }
    return network;
}

void name_channels(const format::Header& header, Stored& stored, Description& description) {
    description.outputs = description.network.channel_names();
    const std::size_t errors = description.standard_errors.size();
    SectionReader::require(
        description.outputs.size() == header.outputs && stored.wired.size() == header.inputs &&
        stored.sensors.size() == header.inputs && (errors == 0 || errors == header.outputs));
    std::partial_sum(stored.wired.begin(), stored.wired.end(), stored.wired.begin());
    for (std::size_t k = 0; k < header.inputs; ++k) {
        SectionReader::require(stored.wired[k] < header.outputs);
        stored.sensors[k].channel = description.outputs[stored.wired[k]];
        description.inputs.push_back(stored.sensors[k].channel);
    }
    for (const std::size_t input : description.unchecked) {
        SectionReader::require(input < header.inputs);
    }
    description.options.sensors = std::move(stored.sensors);
}

} // namespace

std::string description_section(const Description& description, const Wiring& wiring) {
    const Network& network = description.network;
    const DesignOptions& options = description.options;
    Stored stored{network.node_name(ground),
                  network.resistive(),
                  network.nodes(),
                  network.edges(),
                  network.faces(),
                  wiring.channels,
                  wiring.sensors,
                  {options.sigma_node.value_or(0), options.sigma_edge.value_or(0),
                   options.sigma_face.value_or(0)}};
    std::adjacent_difference(stored.wired.begin(), stored.wired.end(), stored.wired.begin());
    SectionWriter writer;
    transfer(writer, stored, description);
    return writer.bytes;
}

Description describe(const Buffer& plan) {
    const diracflow_plan_info info = checked_info(plan);
    const format::Header& header = header_of(plan);
    if (header.description == 0) {
        throw Error("the plan has been stripped of its description, as exported plans are");
    }
    SectionReader reader(
        {format::array_at<char>(header, header.description), header.description_bytes});
    Stored stored;
    Description description;
    transfer(reader, stored, description);
    description.network = rebuilt_network(stored);
    name_channels(header, stored, description);

    DesignOptions& options = description.options;
    const std::array sigmas{&options.sigma_node, &options.sigma_edge, &options.sigma_face};
    for (std::size_t degree = 0; degree < 3; ++degree) {
        if (stored.sigmas[degree] != 0) {
            *sigmas[degree] = stored.sigmas[degree];
        }
    }
    options.precision = info.sample_bytes == sizeof(float) ? Precision::f32 : Precision::f64;
    options.max_dropouts = info.max_dropouts;
    description.retunable = header.retunable != 0;
    description.plan_bytes = header.plan_bytes;
    description.firmware_bytes = header.names != 0 ? header.names : header.description;
    description.workspace_bytes = info.workspace_bytes;
    return description;
}

} // namespace diracflow
