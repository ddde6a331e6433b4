// From format 2 on, the description is a CBOR map with named fields. Nodes, edges and sensors are
// stored by column (cbor_columns.hpp), and a column that holds only its default is left out. A
// reader ignores the fields that it does not know, and a single value that is absent keeps its
// default.
#include "plan/description.hpp"

#include "base/option_names.hpp"
#include "plan/cbor_columns.hpp"
#include "plan/plan_image.hpp"
#include "plan/runner.hpp"
#include "plan/stored_description.hpp"
#include "spectral/filters.hpp"

#include <nlohmann/json.hpp>

#include <cmath>
#include <numeric>

namespace diracflow {
namespace {

using Json = nlohmann::json;
using Column = std::vector<double>;

// How each type of field stands in a column. Ground is -1, and an empty optional is NaN.
double to_number(double value) {
    return value;
}
double to_number(bool value) {
    return value ? 1 : 0;
}
double to_number(std::size_t index) {
    return index == ground ? -1 : static_cast<double>(index);
}
double to_number(const std::optional<double>& value) {
    return value.value_or(NAN);
}

void from_number(double number, double& value) {
    value = number;
}
void from_number(double number, bool& value) {
    value = number != 0;
}
void from_number(double number, std::size_t& index) {
    require_readable(number >= -1 && number <= UINT32_MAX);
    index = number < 0 ? ground : static_cast<std::size_t>(number);
}
void from_number(double number, std::optional<double>& value) {
    value = std::isnan(number) ? std::nullopt : std::optional(number);
}

class FieldWriter {
public:
    explicit FieldWriter(Json& map) : map_(map) {}

    FieldWriter group(const char* name) { return FieldWriter(map_[name]); }
    template <class Value>
    void field(const char* name, const Value& value) {
        map_[name] = value;
    }
    void field(const char* name, const std::optional<double>& value) {
        if (value) {
            map_[name] = *value;
        }
    }
    template <class Enum>
    void choice(const char* name, Enum value, Enum /*last*/) {
        map_[name] = name_of(value);
    }
    template <class Item>
    void count(const std::vector<Item>& items) {
        map_["count"] = items.size();
    }
    template <class Item>
    void list(const char* name, const std::vector<Item>& items) {
        Column numbers;
        for (const Item item : items) {
            numbers.push_back(to_number(item));
        }
        map_[name] = packed_column(numbers);
        map_[name]["count"] = items.size();
    }
    template <class Item, class Value>
    void column(const char* name, const std::vector<Item>& items, Value Item::*member) {
        const Value usual = Item().*member;
        if (std::all_of(items.begin(), items.end(),
                        [&](const Item& item) { return item.*member == usual; })) {
            return;
        }
        if constexpr (std::is_class_v<Value> && !std::is_same_v<Value, std::optional<double>>) {
            Json& texts = map_[name];
            for (const Item& item : items) {
                texts.push_back(item.*member);
            }
        } else {
            Column numbers;
            for (const Item& item : items) {
                numbers.push_back(to_number(item.*member));
            }
            map_[name] = packed_column(numbers);
        }
    }

private:
    Json& map_;
};

class FieldReader {
public:
    // No list in a sound plan is longer than `longest`.
    FieldReader(const Json& map, std::size_t longest) : map_(map), longest_(longest) {}

    FieldReader group(const char* name) const { return {map_.at(name), longest_}; }
    template <class Value>
    void field(const char* name, Value& value) const {
        if (map_.contains(name)) {
            map_.at(name).get_to(value);
        }
    }
    void field(const char* name, std::optional<double>& value) const {
        if (map_.contains(name)) {
            value = map_.at(name).get<double>();
        }
    }
    template <class Enum>
    void choice(const char* name, Enum& value, Enum last) const {
        const auto word = map_.at(name).get<std::string>();
        for (int k = 0; k <= static_cast<int>(last); ++k) {
            if (word == name_of(value = static_cast<Enum>(k))) {
                return;
            }
        }
        throw Error("the plan's " + std::string(name) + " is '" + word.substr(0, 40) +
                    "', which this version does not know: design the plan again");
    }
    template <class Item>
    void count(std::vector<Item>& items) const {
        require_readable(map_.at("count").is_number_unsigned());
        const auto size = map_.at("count").get<std::size_t>();
        require_readable(size <= longest_);
        items.resize(size);
    }
    template <class Item>
    void list(const char* name, std::vector<Item>& items) const {
        group(name).count(items);
        const Column numbers = unpacked_column(map_.at(name), items.size());
        for (std::size_t k = 0; k < items.size(); ++k) {
            from_number(numbers[k], items[k]);
        }
    }
    template <class Item, class Value>
    void column(const char* name, std::vector<Item>& items, Value Item::*member) const {
        if (!map_.contains(name)) {
            return;
        }
        if constexpr (std::is_class_v<Value> && !std::is_same_v<Value, std::optional<double>>) {
            const Json& texts = map_.at(name);
            for (std::size_t k = 0; k < items.size(); ++k) {
                texts.at(k).get_to(items[k].*member);
            }
        } else {
            const Column numbers = unpacked_column(map_.at(name), items.size());
            for (std::size_t k = 0; k < items.size(); ++k) {
                from_number(numbers[k], items[k].*member);
            }
        }
    }

private:
    const Json& map_;
    std::size_t longest_;
};

// What cannot be stored field by field as it stands in a Description.
struct StoredFields {
    StoredNetwork network;
    std::vector<std::size_t> face_sides;
    std::vector<std::size_t> face_corners;
    std::vector<std::string> derived; // the names of the channels that are no cells
    std::vector<Sensor> sensors;
    // Channel numbers, each less the one before it, so that a run of channels packs well.
    Column sensor_steps;
    Column output_steps;
};

// These are the one list of fields, for writing and for reading.
template <class Archive, class Stored>
void transfer_network(Archive archive, Stored& stored) {
    auto& network = stored.network;
    archive.field("ground", network.ground_name);
    archive.field("resistive", network.resistive);
    archive.field("power_grid", network.power_grid);
    Archive nodes = archive.group("nodes");
    nodes.count(network.nodes);
    nodes.column("name", network.nodes, &Node::name);
    nodes.column("terminal", network.nodes, &Node::terminal);
    Archive edges = archive.group("edges");
    edges.count(network.edges);
    edges.column("name", network.edges, &Edge::name);
    edges.column("from", network.edges, &Edge::from);
    edges.column("to", network.edges, &Edge::to);
    edges.column("weight", network.edges, &Edge::weight);
    edges.column("offset", network.edges, &Edge::offset);
    edges.column("tolerance", network.edges, &Edge::tolerance);
    Archive faces = archive.group("faces");
    faces.count(network.faces);
    faces.list("sides", stored.face_sides);
    faces.list("corners", stored.face_corners);
    faces.column("weight", network.faces, &Face::weight);
    Archive parts = archive.group("parts");
    parts.count(network.parts);
    parts.column("name", network.parts, &Part::name);
    parts.column("pins", network.parts, &Part::pins);
}

template <class Archive, class Stored>
void transfer_channels(Archive archive, Stored& stored) {
    archive.field("derived_channels", stored.derived);
    archive.list("output_steps", stored.output_steps);
    Archive sensors = archive.group("sensors");
    sensors.count(stored.sensors);
    sensors.list("channel_steps", stored.sensor_steps);
    sensors.column("sigma", stored.sensors, &Sensor::sigma);
    sensors.column("column", stored.sensors, &Sensor::column);
    sensors.column("gain", stored.sensors, &Sensor::gain);
    sensors.column("offset", stored.sensors, &Sensor::offset);
    sensors.column("value", stored.sensors, &Sensor::value);
    sensors.column("delay", stored.sensors, &Sensor::delay);
    sensors.column("gain_tolerance", stored.sensors, &Sensor::gain_tolerance);
    sensors.column("offset_tolerance", stored.sensors, &Sensor::offset_tolerance);
}

template <class Archive, class Options>
void transfer_options(Archive archive, Options& options) {
    archive.choice("filter", options.filter, last_filter());
    archive.field("gamma", options.gamma);
    archive.field("z", options.z);
    archive.choice("sectors", options.sectors, Sectors::second);
    archive.field("a", options.a);
    archive.field("b", options.b);
    archive.field("center", options.center);
    archive.field("mass", options.mass);
    archive.choice("weights", options.weighting.kind, Weighting::Kind::given);
    archive.list("metric", options.weighting.metric);
    archive.field("sigma_node", options.sigma_node);
    archive.field("sigma_edge", options.sigma_edge);
    archive.field("sigma_face", options.sigma_face);
    archive.choice("engine", options.engine, Engine::sparse);
    archive.choice("target", options.target, Target::rv32imafc);
    archive.choice("cells", options.cells, Cells::edges);
    archive.field("outputs", options.outputs);
    archive.field("skew", options.skew);
    archive.field("rate", options.rate);
    archive.field("bandwidth", options.bandwidth);
}

template <class Archive, class Stored, class Whole>
void transfer(Archive archive, Stored& stored, Whole& description) {
    transfer_network(archive.group("network"), stored);
    transfer_channels(archive, stored);
    transfer_options(archive.group("options"), description.options);
    archive.field("betti", description.betti);
    archive.field("form", description.form);
    archive.field("engine_reason", description.engine_reason);
    archive.field("noise_left", description.noise_left);
    archive.list("standard_errors", description.standard_errors);
    archive.list("unchecked", description.unchecked);
    archive.field("rounding_error", description.rounding_error);
    archive.field("approximation_bound", description.approximation_bound);
    archive.field("warnings", description.warnings);
}

Column steps_between(const std::vector<std::size_t>& channels) {
    Column steps(channels.begin(), channels.end());
    std::adjacent_difference(steps.begin(), steps.end(), steps.begin());
    return steps;
}

std::vector<std::string> names_at_steps(const std::vector<std::string>& names,
                                        const Column& steps) {
    std::vector<std::string> result;
    double channel = 0;
    for (const double step : steps) {
        channel += step;
        require_readable(channel >= 0 && channel < static_cast<double>(names.size()));
        result.push_back(names[static_cast<std::size_t>(channel)]);
    }
    return result;
}

void restore_faces(StoredFields& stored) {
    require_readable(stored.face_sides.size() == stored.network.faces.size());
    const std::size_t* corner = stored.face_corners.data();
    std::size_t left = stored.face_corners.size();
    for (std::size_t k = 0; k < stored.face_sides.size(); ++k) {
        const std::size_t sides = stored.face_sides[k];
        require_readable(sides <= left);
        stored.network.faces[k].nodes.assign(corner, corner + sides);
        corner += sides;
        left -= sides;
    }
}

void restore_channels(StoredFields& stored, Description& description) {
    std::vector<std::string> names = description.network.channel_names();
    names.insert(names.end(), stored.derived.begin(), stored.derived.end());
    description.outputs = names_at_steps(names, stored.output_steps);
    const std::vector<std::string> sensed = names_at_steps(names, stored.sensor_steps);
    require_readable(sensed.size() == stored.sensors.size());
    for (std::size_t k = 0; k < sensed.size(); ++k) {
        stored.sensors[k].channel = sensed[k];
        if (!stored.sensors[k].value) {
            require_readable(description.inputs.size() == k);
            description.inputs.push_back(sensed[k]);
        }
    }
    description.options.sensors = std::move(stored.sensors);
}

Description read_description(std::string_view bytes) {
    StoredFields stored;
    Description description;
    try {
        const Json map = parse_shallow_cbor(bytes);
        transfer(FieldReader(map, bytes.size()), stored, description);
    } catch (const Json::exception&) {
        require_readable(false);
    }
    restore_faces(stored);
    description.network = rebuilt_network(stored.network);
    restore_channels(stored, description);
    return description;
}

} // namespace

std::string description_section(const Description& description, const Wiring& wiring) {
    const Network& network = description.network;
    StoredFields stored;
    stored.network = {
        network.node_name(ground), network.resistive(), network.power_grid(), network.nodes(),
        network.edges(),           network.faces(),     network.parts()};
    for (const Face& face : network.faces()) {
        stored.face_sides.push_back(face.nodes.size());
        stored.face_corners.insert(stored.face_corners.end(), face.nodes.begin(), face.nodes.end());
    }
    for (const Channel& channel : wiring.derived) {
        stored.derived.push_back(channel.name);
    }
    stored.sensors = all_sensors(wiring);
    std::vector<std::size_t> sensed = wiring.channels;
    sensed.insert(sensed.end(), wiring.known_channels.begin(), wiring.known_channels.end());
    stored.sensor_steps = steps_between(sensed);
    stored.output_steps = steps_between(wiring.outputs);

    Json map;
    transfer(FieldWriter(map), std::as_const(stored), description);
    std::string bytes;
    Json::to_cbor(map, bytes);
    return bytes;
}

Description describe(const Buffer& plan) {
    const diracflow_plan_info info = checked_info(plan);
    const format::Header& header = header_of(plan);
    if (header.description == 0) {
        throw Error("the plan has been stripped of its description, as exported plans are: use "
                    "the file that design wrote");
    }
    const std::string_view bytes(format::array_at<char>(header, header.description),
                                 header.description_bytes);
    Description description =
        header.version == 1 ? read_description_v1(bytes) : read_description(bytes);
    const std::size_t errors = description.standard_errors.size();
    require_readable(description.outputs.size() == header.outputs &&
                     description.inputs.size() == header.inputs &&
                     (errors == 0 || errors == header.outputs));
    for (const std::size_t input : description.unchecked) {
        require_readable(input < header.inputs);
    }
    DesignOptions& options = description.options;
    options.precision = info.sample_bytes == sizeof(float) ? Precision::f32 : Precision::f64;
    options.max_dropouts = info.max_dropouts;
    description.retunable = header.retunable != 0;
    description.plan_bytes = header.plan_bytes;
    description.firmware_bytes = header.names != 0 ? header.names : header.description;
    description.workspace_bytes = info.workspace_bytes;
    return description;
}

} // namespace diracflow
