// The description in plans of format 1, whose fields are known by their position alone.
//
// Counts are base-128 varints. A real is a RealForm, then its little-endian bytes if it needs any.
// Texts and lists start with their length.
#include "plan/stored_description.hpp"

#include <cstring>
#include <numeric>
#include <utility>

namespace diracflow {
namespace {

enum class RealForm { zero, one, as_before, single, full };

class SectionReader {
public:
    explicit SectionReader(std::string_view bytes) : rest_(bytes) {}

    void count(std::size_t& value) {
        value = 0;
        for (unsigned shift = 0;; shift += 7) {
            require_readable(shift < 64);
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
        require_readable(value <= most);
        return value;
    }
    std::string_view take(std::size_t size) {
        require_readable(size <= rest_.size());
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

void read_network_v1(SectionReader& reader, StoredNetwork& network) {
    reader.text(network.ground_name);
    reader.choice(network.resistive, true);
    reader.list(network.nodes, [&](Node& node) {
        reader.text(node.name);
        reader.choice(node.terminal, true);
    });
    reader.list(network.edges, [&](Edge& edge) {
        reader.text(edge.name);
        reader.count(edge.from);
        reader.count(edge.to);
        reader.real(edge.weight);
        reader.real(edge.offset);
    });
    reader.list(network.faces, [&](Face& face) {
        reader.list(face.nodes, [&](std::size_t& node) { reader.count(node); });
        reader.real(face.weight);
    });
}

void read_sensors_v1(SectionReader& reader, Description& description) {
    std::vector<std::size_t> cells; // stored as each less the one before it
    reader.list(cells, [&](std::size_t& step) { reader.count(step); });
    std::partial_sum(cells.begin(), cells.end(), cells.begin());
    DesignOptions& options = description.options;
    reader.list(options.sensors, [&](Sensor& sensor) {
        reader.real(sensor.sigma);
        reader.text(sensor.column);
        reader.real(sensor.gain);
        reader.real(sensor.offset);
    });
    require_readable(cells.size() == options.sensors.size());
    description.outputs = description.network.channel_names();
    for (std::size_t k = 0; k < cells.size(); ++k) {
        require_readable(cells[k] < description.outputs.size());
        options.sensors[k].channel = description.outputs[cells[k]];
        description.inputs.push_back(description.outputs[cells[k]]);
    }
    for (std::optional<double>* sigma :
         {&options.sigma_node, &options.sigma_edge, &options.sigma_face}) {
        double value = 0;
        reader.real(value);
        *sigma = value != 0 ? std::optional(value) : std::nullopt;
    }
}

} // namespace

Description read_description_v1(std::string_view bytes) {
    SectionReader reader(bytes);
    StoredNetwork network;
    read_network_v1(reader, network);
    Description description;
    description.network = rebuilt_network(network);
    read_sensors_v1(reader, description);

    const auto real = [&](double& value) { reader.real(value); };
    const auto count = [&](std::size_t& value) { reader.count(value); };
    DesignOptions& options = description.options;
    reader.choice(options.filter, FilterKind::custom);
    reader.choice(options.sectors, Sectors::second);
    reader.choice(options.engine, Engine::sparse);
    reader.choice(options.target, Target::mcu);
    reader.choice(options.weighting.kind, Weighting::Kind::given);
    reader.list(options.weighting.metric, real);
    reader.list(options.a, real);
    reader.list(options.b, real);
    for (double* value :
         {&options.gamma, &options.z, &options.center, &options.mass, &description.noise_left,
          &description.rounding_error, &description.approximation_bound}) {
        real(*value);
    }
    for (std::size_t& betti : description.betti) {
        count(betti);
    }
    reader.text(description.form);
    reader.text(description.engine_reason);
    reader.list(description.standard_errors, real);
    reader.list(description.unchecked, count);
    reader.list(description.warnings, [&](std::string& warning) { reader.text(warning); });
    return description;
}

} // namespace diracflow
