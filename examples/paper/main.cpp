// Runs the experiments behind the paper's three figures, draws them as SVG, and prints the lowest
// error of each curve.
#include "experiment.hpp"

#include "io/files.hpp"
#include "io/logs/truth.hpp"
#include "io/tables/network_tables.hpp"
#include "network/ngf.hpp"
#include "report/chart.hpp"
#include "report/network_picture.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

namespace diracflow::paper {
namespace {

namespace fs = std::filesystem;
namespace svg = report::svg;

constexpr const char* usage =
    "usage: paper OUTPUT [DATA]\n"
    "Writes the figures into the folder OUTPUT. DATA is a folder with the drifters' edges.csv,\n"
    "faces.csv and flow.csv, in itself or in drifters/. If it has ngf20/edges.csv and faces.csv,\n"
    "that complex is used in place of a newly grown one.\n";

constexpr std::array sectors{Sectors::first, Sectors::second};
constexpr std::array filter_names{"anti-aligned, z = −0.95", "uncoupled, z = 0",
                                  "aligned, z = 0.95"};
constexpr std::array filter_colours{svg::blue, svg::muted, svg::orange};

void warn(const std::string& message) {
    fmt::print(stderr, "warning: {}\n", message);
}

void save(const fs::path& path, const svg::Picture& picture) {
    io::write_file(path, svg::element(picture));
    fmt::print(stderr, "wrote {}\n", path.string());
}

Network read_complex(const fs::path& folder) {
    Network network = io::read_edge_list(folder / "edges.csv", warn);
    io::read_faces(folder / "faces.csv", network, warn);
    return network;
}

// Prints two rows of the table as it goes.
svg::Picture error_figure(const std::string& name, const Network& network, Scenario scenario,
                          std::size_t draws) {
    std::vector<svg::Picture> panels;
    for (std::size_t sector = 0; sector < sectors.size(); ++sector) {
        scenario.sectors = sectors[sector];
        fmt::print("{:<9}D{} ", name, sector + 1);
        for (const NoiseKind noise : {NoiseKind::opposite, NoiseKind::gaussian}) {
            scenario.noise = noise;
            const ErrorCurves curves = error_against_gamma(network, scenario, draws);
            svg::Chart chart{fmt::format("{}, D{}, {} noise", name, sector + 1,
                                         noise == NoiseKind::opposite ? "opposite" : "Gaussian"),
                             {"γ", "", true},
                             {"error left", "", false, 0, 1}};
            fmt::print("  ");
            for (std::size_t k = 0; k < couplings.size(); ++k) {
                const std::vector<double>& errors = curves.errors[k];
                chart.series.push_back(
                    {filter_names[k], filter_colours[k], svg::Mark::line, curves.gammas, errors});
                fmt::print("{:7.3f}", *std::min_element(errors.begin(), errors.end()));
            }
            panels.push_back(svg::draw(chart));
        }
        fmt::print("\n");
    }
    return svg::arrange(panels, 2);
}

// One draw of opposite noise: a column a sector, and a row for each stage and filter.
svg::Picture complexes_figure(const Network& network) {
    constexpr std::array gammas{2.82, 3.63}; // as in the paper's second figure, for D1 and D2
    const svg::NetworkShapes shapes(network,
                                    report::lay_out(network, report::patch_to_draw(network)), 520);
    std::vector<svg::Picture> pictures(sectors.size() * (2 + couplings.size()));
    for (std::size_t sector = 0; sector < sectors.size(); ++sector) {
        const SimulatedFrame frame = simulator(
            network, {}, {SignalKind::eigenvector, NoiseKind::opposite, sectors[sector]})();
        const double gamma = gammas[sector];
        const std::string name = fmt::format("D{}: ", sector + 1);
        std::vector<svg::Panel> panels{{name + "the true signal", frame.truth},
                                       {name + "with noise", frame.readings}};
        SectorFilter filter(network, sectors[sector]);
        for (std::size_t k = 0; k < couplings.size(); ++k) {
            filter.retune(gamma, couplings[k]);
            const std::vector<double> estimate = filter(frame.readings);
            panels.push_back({fmt::format("{}{}, γ = {}, leaves {:.2f}", name, filter_names[k],
                                          gamma, error_left(frame, estimate)),
                              estimate});
        }
        const auto column = svg::draw_frames(network, shapes, panels, {}, true);
        for (std::size_t row = 0; row < column.size(); ++row) {
            pictures[row * sectors.size() + sector] = column[row];
        }
    }
    return svg::arrange(pictures, sectors.size());
}

svg::Picture drifters_figure(const fs::path& folder) {
    const Network network = read_complex(folder);
    const std::vector<std::string> channels = network.channel_names();
    const std::string* edges = channels.data() + network.nodes().size();
    Scenario scenario{SignalKind::flow};
    scenario.given =
        io::read_truth(folder / "flow.csv", {edges, edges + network.edges().size()}, {}, warn);
    scenario.amplitude = 1;
    return error_figure("drifters", network, scenario, 100);
}

void redraw(const fs::path& output, const fs::path& data) {
    const fs::path drifters = fs::exists(data / "drifters") ? data / "drifters" : data;
    if (!data.empty() && !fs::exists(drifters / "flow.csv")) {
        throw Error(data.string() + " has neither flow.csv nor drifters/flow.csv");
    }
    const bool own_ngf = !data.empty() && fs::exists(data / "ngf20");
    const Network ngf = own_ngf ? read_complex(data / "ngf20") : grow_ngf({});
    fs::create_directories(output);
    fmt::print("lowest error         opposite noise         Gaussian noise\n"
               "at z =          -0.95      0   0.95    -0.95      0   0.95\n");
    const svg::Picture ngf_errors = error_figure("NGF", ngf, {}, 500);
    const svg::Picture drifter_errors = data.empty() ? svg::Picture{} : drifters_figure(drifters);
    std::fflush(stdout);
    save(output / "1-ngf-error.svg", ngf_errors);
    save(output / "2-ngf-filtered.svg", complexes_figure(ngf));
    if (data.empty()) {
        fmt::print(stderr, "the third figure needs the drifter data: see docs/dirac-filters.md\n");
    } else {
        save(output / "3-drifters-error.svg", drifter_errors);
    }
}

} // namespace
} // namespace diracflow::paper

int main(int argc, char** argv) {
    if (argc < 2 || argc > 3 || argv[1][0] == '-') {
        std::fputs(diracflow::paper::usage, stderr);
        return 2;
    }
    try {
        diracflow::paper::redraw(argv[1], argc > 2 ? argv[2] : "");
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return 1;
    }
}
