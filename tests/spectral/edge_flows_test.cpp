// The filters of edge flows alone, against dense projections and solves.
#include "io/logs/truth.hpp"
#include "io/tables/network_tables.hpp"
#include "support/method_support.hpp"
#include "support/plans.hpp"

#include <diracflow/design/operators.hpp>

namespace diracflow::test {
namespace {

constexpr std::array flow_filters{FilterKind::gradient, FilterKind::curl, FilterKind::harmonic,
                                  FilterKind::dirac};

DesignOptions flow_options(FilterKind filter, Variant variant = {}) {
    DesignOptions options = options_for(filter, variant);
    options.z = 0;
    options.cells = Cells::edges;
    return options;
}

struct DenseHodge {
    explicit DenseHodge(const Network& network)
        : b1(Operators(network).boundary(1)), b2(Operators(network).boundary(2)),
          laplacian(b1.t() * b1 + b2 * b2.t()) {}

    // The least flow that fits `values` = rows * flow best, under the filter.
    arma::vec fit(FilterKind filter, const arma::mat& rows, const arma::vec& values,
                  const arma::vec& weights) const {
        if (filter == FilterKind::dirac) {
            const arma::mat pull = rows.t() * arma::diagmat(weights);
            return arma::pinv(pull * rows + 2.82 * laplacian, 1e-9) * pull * values;
        }
        const arma::mat span = filter == FilterKind::gradient ? arma::mat(arma::orth(b1.t(), 1e-9))
                               : filter == FilterKind::curl
                                   ? arma::mat(arma::orth(b2, 1e-9))
                                   : arma::mat(arma::null(laplacian, 1e-9));
        return span * arma::pinv(rows * span, 1e-9) * values;
    }
    arma::vec part(FilterKind filter, const arma::vec& flow) const {
        return fit(filter, arma::eye(flow.n_elem, flow.n_elem), flow, arma::ones(flow.n_elem));
    }

    arma::mat b1;
    arma::mat b2;
    arma::mat laplacian;
};

std::vector<std::string> edge_channels(const Network& network) {
    const std::vector<std::string> names = network.channel_names();
    const std::string* first = names.data() + network.nodes().size();
    return {first, first + network.edges().size()};
}

double share_apart(const arma::vec& result, const arma::vec& expected, const arma::vec& flow) {
    return result.is_finite() ? arma::norm(result - expected) / arma::norm(flow) : HUGE_VAL;
}

bool warns(const Buffer& plan, const std::string& words) {
    const std::vector<std::string> warnings = describe(plan).warnings;
    return std::any_of(warnings.begin(), warnings.end(),
                       [&](const std::string& warning) { return contains(warning, words); });
}

void check_parts(const Network& network, const arma::vec& flow) {
    const DenseHodge hodge(network);
    const arma::vec exact = hodge.b1.t() * gaussian(network.nodes().size(), 4);
    for (const FilterKind filter : flow_filters) {
        const arma::vec expected = hodge.part(filter, flow);
        for (const Variant variant : every_variant) {
            Designed run(network, flow_options(filter, variant));
            INFO(static_cast<int>(filter), ", ", describe(run.plan).form);
            CHECK(share_apart(run(flow), expected, flow) < 2e-5);
            CHECK(describe(run.plan).warnings.empty());
            if (filter == FilterKind::gradient) {
                CHECK(share_apart(run(exact), exact, exact) < 2e-5);
            }
        }
    }
}

TEST_CASE("edge flows get the ordinary Hodge parts on random complexes") {
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        const Network network = random_complex(seed);
        check_parts(network, gaussian(network.edges().size(), seed));
    }
}

TEST_CASE("the drifters get their Hodge parts, which are not those of the normalized D") {
    if (!have_data("drifters")) {
        return;
    }
    const io::Warn ignore = [](const std::string&) {};
    Network network = io::read_edge_list(data_path("drifters/edges.csv"), ignore);
    io::read_faces(data_path("drifters/faces.csv"), network, ignore);
    const arma::vec flow(
        io::read_truth(data_path("drifters/flow.csv"), edge_channels(network), {}, ignore)[0]);
    check_parts(network, flow);

    arma::vec frame(network.channel_count(), arma::fill::zeros);
    const arma::span edges(133, 452);
    frame(edges) = flow;
    double largest = 0;
    for (const FilterKind filter : {FilterKind::gradient, FilterKind::curl, FilterKind::harmonic}) {
        const arma::vec of_d = Designed(network, options_for(filter))(frame)(edges);
        largest =
            std::max(largest, share_apart(of_d, DenseHodge(network).part(filter, flow), flow));
    }
    CHECK(std::abs(largest - 0.11) < 0.005);
}

TEST_CASE("any share of unmeasured edges is interpolated, and what stays open is named") {
    const Network network = random_complex(3);
    const DenseHodge hodge(network);
    const std::vector<std::string> names = edge_channels(network);
    const arma::mat identity = arma::eye(names.size(), names.size());
    for (const double share : {0.05, 0.5, 0.9}) {
        Random random(7);
        std::vector<arma::uword> measured;
        std::vector<Sensor> sensors;
        for (arma::uword e = 0; e < names.size(); ++e) {
            if (random.uniform() > share) {
                measured.push_back(e);
                sensors.push_back({names[e]});
            }
        }
        const arma::mat rows = identity.rows(arma::uvec(measured));
        const arma::vec values = gaussian(rows.n_rows, 2);
        for (const FilterKind filter : flow_filters) {
            const auto fit = [&](const arma::vec& y) {
                return hodge.fit(filter, rows, y, arma::ones(y.n_elem));
            };
            const arma::vec expected = fit(values);
            // A flow that the filter keeps comes back whole only if the sensors determine it.
            const arma::vec kept =
                hodge.part(filter == FilterKind::dirac ? FilterKind::harmonic : filter,
                           gaussian(names.size(), 3));
            const bool open = share_apart(fit(rows * kept), kept, kept) > 1e-6;
            for (const Variant variant : every_variant) {
                DesignOptions options = flow_options(filter, variant);
                options.sensors = sensors;
                Designed run(network, options);
                INFO(share, ", ", static_cast<int>(filter), ", ", describe(run.plan).form);
                const bool amplified = arma::norm(expected) > 50 * arma::norm(values);
                CHECK(share_apart(run(values), expected, amplified ? expected : values) < 5e-5);
                CHECK(warns(run.plan, "do not determine") == open);
                CHECK((!amplified || warns(run.plan, "hardly determine")));
                CHECK((share > 0.1 || !warns(run.plan, "hardly determine")));
            }
        }
    }
}

TEST_CASE("edge flows take sums, repeated sensors, known values, dropouts and chosen outputs") {
    const Network network = random_complex(2);
    const DenseHodge hodge(network);
    const std::vector<std::string> names = edge_channels(network);
    const arma::uword edges = names.size();
    // Every edge but the last, the second twice; then a sum, and a known value for the last.
    std::vector<Sensor> sensors{{names[0], 0.5, "", 2, 1}, {names[1], 2, "again"}};
    for (arma::uword e = 1; e + 1 < edges; ++e) {
        sensors.push_back({names[e], 1, "column" + std::to_string(e)});
    }
    sensors.push_back({names[2] + "-" + names[5], 0.25});
    sensors.push_back({names.back(), 0.1});
    sensors.back().value = 3;
    arma::mat rows = arma::eye(edges, edges);
    rows.insert_rows(1, arma::rowvec(rows.row(1)));
    rows.insert_rows(edges, arma::rowvec(rows.row(3) - rows.row(6)));
    arma::vec weights(rows.n_rows);
    std::transform(sensors.begin(), sensors.end(), weights.begin(),
                   [](const Sensor& sensor) { return std::pow(sensor.sigma, -2); });
    arma::vec values = gaussian(rows.n_rows, 9);
    values.tail(1).fill(3);
    arma::vec readings = values.head(edges + 1);
    readings(0) = (readings(0) - 1) / 2;
    arma::vec gappy = readings;
    gappy(8) = NAN;
    const arma::uvec rest = arma::find(arma::regspace(0, static_cast<double>(edges + 1)) != 8);
    const auto wanted = [](const arma::vec& flow) { return arma::vec{flow(7), flow(0) + flow(3)}; };
    for (const FilterKind filter : flow_filters) {
        const arma::vec whole = wanted(hodge.fit(filter, rows, values, weights));
        const arma::vec partial =
            wanted(hodge.fit(filter, rows.rows(rest), values(rest), weights(rest)));
        for (const Variant variant : every_variant) {
            DesignOptions options = flow_options(filter, variant);
            options.sensors = sensors;
            options.outputs = {names[7], names[0] + "+" + names[3]};
            Designed run(network, options);
            INFO(static_cast<int>(filter), ", ", describe(run.plan).form);
            CHECK(arma::norm(run(readings) - whole) < 1e-4);
            CHECK(arma::norm(run(gappy) - partial) < 1e-4);
        }
    }
}

TEST_CASE("polynomial smooths the gradient and the curl of a flow apart") {
    const Network network = random_complex(1);
    const DenseHodge hodge(network);
    const arma::vec flow = gaussian(network.edges().size(), 1);
    const arma::mat down = hodge.b1.t() * hodge.b1;
    DesignOptions options = flow_options(FilterKind::polynomial);
    options.a = {0, 0.5, 0, 0.1};
    options.b = {0, 2};
    const arma::mat system = arma::eye(arma::size(down)) +
                             2.82 * (0.5 * down + 0.1 * down * down + 2 * hodge.b2 * hodge.b2.t());
    Designed run(network, options);
    CHECK(share_apart(run(flow), arma::solve(system, flow), flow) < 2e-5);
    const arma::vec errors = arma::sqrt(arma::sum(arma::square(arma::inv(system)), 1));
    CHECK(relative_error(arma::vec(describe(run.plan).standard_errors), errors) < 1e-5);
}

TEST_CASE("edge flows refuse what needs nodes or faces") {
    const Network network = random_complex(0);
    const auto refused = [&](const DesignOptions& options) {
        return refusal([&] { design(network, options); });
    };
    DesignOptions coupled = flow_options(FilterKind::dirac);
    coupled.z = 0.5;
    CHECK(contains(refused(coupled), "options.z must be 0"));
    CHECK(contains(refused(flow_options(FilterKind::bandpass)), "needs values on the nodes"));
    CHECK(contains(refused(flow_options(FilterKind::adaptive)), "needs values on the nodes"));
    DesignOptions late = flow_options(FilterKind::gradient);
    late.sensors = {{edge_channels(network)[0]}};
    late.sensors[0].delay = 1e-3;
    CHECK(contains(refused(late), "no delay"));
}

TEST_CASE("gradient runs sparse on ten thousand nodes") {
    constexpr std::size_t side = 100;
    const Network network = square_mesh(side);
    DesignOptions options = flow_options(FilterKind::gradient);
    Designed run(network, options);
    CHECK(describe(run.plan).options.engine == Engine::sparse);
    CHECK(describe(run.plan).warnings.empty());
    // Smooth potentials, and a circulation round each square.
    const auto potential = [](std::size_t node) {
        const std::size_t row = node / side;
        return 40 * std::sin(0.02 * static_cast<double>(node % side)) + static_cast<double>(row);
    };
    const auto circulation = [](std::size_t x, std::size_t y) {
        return x + 1 < side && y + 1 < side && x < side && y < side
                   ? std::sin(static_cast<double>(7 * x + y * y))
                   : 0;
    };
    arma::vec gradient(network.edges().size());
    arma::vec curl(gradient.n_elem);
    for (std::size_t e = 0; e < gradient.n_elem; ++e) {
        const Edge& edge = network.edges()[e];
        const std::size_t x = edge.from % side;
        const std::size_t y = edge.from / side;
        gradient(e) = potential(edge.to) - potential(edge.from);
        curl(e) = edge.to == edge.from + 1 ? circulation(x, y) - circulation(x, y - 1)
                                           : circulation(x - 1, y) - circulation(x, y);
    }
    CHECK(share_apart(run(gradient + curl), gradient, gradient) < 5e-5);
}

std::vector<double> fault_result(const std::string& name, const std::string& options) {
    const std::string folder = "'" + source_path("tests/faults/estimates/" + name) + "'/";
    const std::vector<double> row = numbers_among(
        Sandbox().ok("diracflow design " + folder + "e.csv --fill-triangles --cells edges -o p " +
                     options + " && diracflow filter p " + folder + "f.csv"));
    return {row.end() - 5, row.end()};
}

void check_row(const std::vector<double>& row, const arma::vec& expected) {
    CHECK(arma::abs(arma::vec(row) - expected).max() < 1e-5);
}

TEST_CASE("fault: a log of edge flows alone is filtered") {
    // By hand: the faces have the circulations 2 and 4, and B2'B2 is [[3, 1], [1, 3]].
    const std::string name = "edge-only-refused";
    const std::string folder = "'" + source_path("tests/faults/estimates/" + name) + "'/";
    check_row(fault_result(name, "--filter curl"), {0.25, -0.25, 1.5, -1.25, 1.25});
    check_row(fault_result(name, "--filter gradient"), {0.75, 2.25, 1.5, 5.25, 3.75});
    check_row(fault_result(name, "--filter harmonic"), {0, 0, 0, 0, 0});
    const Network network = [&] {
        Network read =
            io::read_edge_list(source_path("tests/faults/estimates/" + name + "/e.csv"), {});
        read.fill_triangles();
        return read;
    }();
    check_row(fault_result(name, "--gamma 2.82 --sensors " + folder + "s.csv"),
              DenseHodge(network).part(FilterKind::dirac, {1, 2, 3, 4, 5}));
    const Outcome whole =
        Sandbox().shell("diracflow design " + folder + "e.csv --filter gradient -o p " +
                        "--sigma-node 1 --sensors " + folder + "s.csv");
    CHECK(contains(whole.err, "--cells edges"));
}

TEST_CASE("fault: the gradient of an exact gradient is itself") {
    check_row(fault_result("gradient-is-not-a-gradient", "--filter gradient"), {0, 1, 1, 1, 0});
    check_row(fault_result("gradient-is-not-a-gradient", "--filter curl"), {0, 0, 0, 0, 0});
}

} // namespace
} // namespace diracflow::test
