// A host program written against release 0.1: every type, field and function of the C++ headers.
// It prints each check that fails.
#include <diracflow/design/operators.hpp>
#include <diracflow/design/plan.hpp>
#include <diracflow/diracflow.hpp>

#include <cmath>
#include <cstdio>

namespace {

using namespace diracflow;

int failures = 0;

void expect(bool holds, const char* what) {
    if (!holds) {
        std::printf("failed: %s\n", what);
        ++failures;
    }
}

bool near(double value, double expected, double tolerance = 1e-9) {
    return std::abs(value - expected) < tolerance;
}

void divider() {
    Network network;
    network.name_ground("0");
    const std::size_t top = network.add_node("top");
    network.add_resistor("top", "mid", "R1", 1000);
    network.set_weight(network.add_branch("mid", "0", "R2", 1, 0), 1e-3);
    network.mark_terminal("top");
    const Node& node = network.nodes()[top];
    const Edge& edge = network.edges()[1];
    expect(node.name == "top" && node.terminal && network.resistive(), "nodes");
    expect(edge.name == "R2" && edge.from == network.find_node("MID") && edge.to == ground &&
               edge.weight < short_circuit && edge.offset == 0,
           "edges");
    expect(network.node_name(ground) == "0" && network.channel_count() == 4 &&
               network.channel_names()[2] == "i(R1)",
           "channels");

    int steps = 0;
    DesignOptions options;
    options.sigma_node = 0.01;
    options.sigma_edge = 1e-5;
    options.sigma_face.reset();
    options.sensors = {{"v(top)"}, {"v(mid)", 0.01, "a0", 2, -1}};
    options.engine = Engine::sparse;
    options.target = Target::mcu;
    options.precision = Precision::f32;
    options.max_dropouts = 1;
    options.progress = [&](const std::string&) { ++steps; };
    const Buffer plan = design(network, options);

    const Description d = describe(plan);
    const Sensor& sensor = d.options.sensors[1];
    expect(steps > 0 && d.options.filter == FilterKind::kirchhoff, "the default filter");
    expect(d.options.target == Target::mcu && d.options.engine == Engine::sparse, "the options");
    expect(sensor.channel == "v(mid)" && sensor.sigma == 0.01 && sensor.column == "a0" &&
               sensor.gain == 2 && sensor.offset == -1,
           "sensors");
    expect(d.network.edges().size() == 2 && d.inputs.size() == 2 && d.outputs.size() == 4 &&
               d.betti[0] == 0,
           "sizes");
    expect(!d.form.empty() && !d.engine_reason.empty() && !d.retunable && d.unchecked.empty() &&
               d.warnings.empty() && d.rounding_error < 0.02 && d.approximation_bound == 0,
           "the form");
    expect(near(d.noise_left, std::sqrt(0.5), 1e-6) &&
               near(d.standard_errors[0], 0.01 / std::sqrt(1.25), 1e-8),
           "the noise");

    const Buffer bare = strip(plan);
    const Buffer named = strip(Buffer(plan.data(), plan.size()), true);
    expect(d.plan_bytes == plan.size() && d.firmware_bytes == bare.size(), "stripping");
    Buffer workspace(d.workspace_bytes);
    Filter<> filter;
    const Status status =
        filter.init(named.data(), named.size(), workspace.data(), workspace.size());
    const float in[2] = {2, 1.05F}; // v(mid) is 1.1
    float out[4] = {};
    Health health{};
    expect(status == DIRACFLOW_OK && filter.process(in, out) == DIRACFLOW_OK &&
               near(out[0], 2.04, 1e-5) && near(out[3], 1.02e-3, 1e-8),
           "the estimate");
    expect(filter.process(in, out, health, nullptr, 0) == DIRACFLOW_OK && health.dof == 1 &&
               near(health.chi2, 80, 0.01),
           "health");
    Buffer lanes(filter.batch_workspace_bytes());
    expect(filter.use_kernel(DIRACFLOW_KERNEL_PLAIN) == DIRACFLOW_OK &&
               filter.process_batch(in, out, 1, nullptr, lanes.data(), lanes.size()) == 0,
           "batches");
    expect(std::string(filter.kernel_name()) + filter.input_name(1) + filter.output_name(3) ==
               "plainv(mid)i(R2)",
           "names");
}

Network triangle() {
    Network network;
    network.add_edge("a", "b");
    network.add_edge("b", "c", "bc", 1);
    network.add_edge("a", "c");
    network.add_face({"a", "b", "c"}, 1);
    network.fill_triangles();
    const Face& face = network.faces().at(0);
    expect(network.faces().size() == 1 && face.nodes.size() == face.edges.size() &&
               face.weight == 1,
           "faces");
    return network;
}

void operators() {
    const Operators o(triangle(), Weighting{Weighting::Kind::unweighted, {}});
    expect(o.cells(1) == 3 && o.first_cell(2) == 6 && o.channels() == 7 && o.rank(1) == 2 &&
               o.betti() == betti_numbers(triangle()),
           "counts");
    expect(arma::norm(o.boundary(1) * o.weighted_boundary(2), "fro") == 0, "B1 B2 = 0");
    expect(arma::norm(o.laplacian_down(1) + o.laplacian_up(1) - o.laplacian(1), "fro") == 0 &&
               arma::norm(o.dirac(1) + o.dirac(2) - o.dirac(), "fro") == 0,
           "sums");
    const SingularTriples triples = singular_triples(o, 2);
    expect(near(triples.sigma(0), std::sqrt(3)) && triples.lower.n_rows == 3 &&
               triples.upper.n_rows == 1,
           "singular triples");
    const Eigenbasis basis(o);
    const Mode& mode = basis.modes().front();
    const arma::vec frame = o.lift({1, 2, 3});
    expect(near(mode.eigenvalue, -std::sqrt(3)) && mode.sector == 1 &&
               mode.alignment == Alignment::anti_aligned &&
               basis.modes()[2].alignment == Alignment::aligned &&
               basis.modes().back().alignment == Alignment::harmonic,
           "modes");
    expect(basis.vectors().n_cols == 7 &&
               arma::norm(basis.inverse(basis.forward(frame)) - frame) < 1e-12,
           "the transform");
}

// The first output for a unit value at the first node.
double first_gain(DesignOptions options) {
    options.precision = Precision::f64;
    options.weighting.kind = Weighting::Kind::given;
    options.weighting.metric.assign(7, 1);
    const Buffer plan = design(triangle(), options);
    Buffer workspace(describe(plan).workspace_bytes);
    Filter<double> filter;
    double frame[7] = {1};
    double values[7] = {};
    const bool ran =
        filter.init(plan.data(), plan.size(), workspace.data(), workspace.size()) == 0 &&
        (!describe(plan).retunable || (filter.retune(options.gamma, options.z) == 0 &&
                                       filter.coefficients(frame, values, nullptr, 7) == 0)) &&
        filter.process(frame, frame) == 0;
    return ran ? frame[0] : NAN;
}

// A third of that frame is harmonic, and the rest lies at the eigenvalues +-sqrt(3).
void responses() {
    DesignOptions options;
    expect(options.filter == FilterKind::automatic && options.engine == Engine::automatic &&
               options.target == Target::host && options.sectors == Sectors::both &&
               options.weighting.kind == Weighting::Kind::normalized,
           "defaults");
    options.engine = Engine::spectral;
    options.gamma = 1;
    options.z = options.center = options.mass = 0;
    options.a = options.b = {0, 1};
    const std::pair<FilterKind, double> gains[] = {
        {FilterKind::dirac, 0.5},    {FilterKind::polynomial, 0.5},
        {FilterKind::bandpass, 0.5}, {FilterKind::gradient, 2.0 / 3},
        {FilterKind::curl, 0},       {FilterKind::harmonic, 1.0 / 3}};
    for (const auto& [filter, gain] : gains) {
        options.filter = filter;
        expect(near(first_gain(options), gain), "a filter of D");
    }
    options.filter = FilterKind::adaptive;
    options.sectors = Sectors::second;
    expect(near(first_gain(options), 1), "sector 2 leaves the nodes alone");
    options.filter = FilterKind::custom;
    options.sectors = Sectors::first;
    options.response = Response::of([](double eigenvalue) { return eigenvalue == 0 ? 1 : 0.25; });
    expect(near(first_gain(options), 0.5), "a function of D");
    options.response = {[](int, double) { return PairGain{0.5, 0, 0.25}; }, 0, 0, 0};
    const PairGain pair = options.response.pair(1, 1);
    expect(near(first_gain(options), 1.0 / 3) && pair.lower + pair.cross + pair.upper == 0.75 &&
               options.response.node_kernel + options.response.edge_kernel +
                       options.response.face_kernel ==
                   0,
           "a gain for each pair");
}

void errors() {
    Network network;
    network.add_resistor("a", "b", "R1", 1);
    DesignOptions options;
    options.filter = FilterKind::ohm;
    try {
        design(network, options);
        expect(false, "ohm needs sigmas");
    } catch (const Error& error) {
        expect(dynamic_cast<const OptionError*>(&error) != nullptr, "an error of usage");
    }
}

} // namespace

int main() {
    divider();
    operators();
    responses();
    errors();
    std::printf("%d failed\n", failures);
    return failures;
}
