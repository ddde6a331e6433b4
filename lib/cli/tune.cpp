#include "analysis/tuning/tuning.hpp"
#include "base/option_names.hpp"
#include "cli/commands.hpp"
#include "cli/log_arguments.hpp"
#include "cli/network_arguments.hpp"
#include "cli/replay_arguments.hpp"
#include "cli/separate_files.hpp"
#include "io/files.hpp"
#include "io/logs/recording.hpp"
#include "io/tables/table_writer.hpp"
#include "network/wiring.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

namespace diracflow::cli {
namespace {

struct TuneArguments {
    NetworkArguments network;
    ReplayArguments recording;
    std::string cells = "all";
    std::string sector = "both";
    TuningGrid grid;
    std::string table;
};

std::string shell_word(const std::string& text) {
    const auto plain = [](unsigned char c) {
        return std::isalnum(c) != 0 ||
               std::string_view("_-+.,/:=@").find(static_cast<char>(c)) != std::string_view::npos;
    };
    if (std::all_of(text.begin(), text.end(), plain)) {
        return text;
    }
    std::string quoted = "'";
    for (const char c : text) {
        quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
    }
    return quoted + "'";
}

// Everything that shaped the filter which was scored: sigmas, for one, are the units it acts in.
std::string tuned_options(const TuneArguments& a, const TuningPoint& best) {
    std::string line = fmt::format("--filter dirac --gamma {} --z {}", best.gamma, best.z);
    const auto add = [&](const char* option, const std::string& value, const char* usual = "") {
        line += value == usual ? "" : fmt::format(" {} {}", option, shell_word(value));
    };
    const auto number = [](const std::optional<double>& value) {
        return value ? fmt::format("{}", *value) : "";
    };
    add("--sector", a.sector, "both");
    add("--cells", a.cells, "all");
    add("--format", a.network.format);
    add("--faces", a.network.faces);
    line += a.network.fill_triangles ? " --fill-triangles" : "";
    add("--ground", a.network.ground_node);
    add("--weights", a.network.weights, "normalized");
    add("--sensors", a.network.sensors);
    add("--sigma-node", number(a.network.sigma_node));
    add("--sigma-edge", number(a.network.sigma_edge));
    add("--sigma-face", number(a.network.sigma_face));
    return line + "\n";
}

void explain_tuning(const TuneArguments& a, const Network& network, const Tuning& tuning,
                    std::size_t recorded) {
    say(fmt::format("gamma {} and z {} leave {:.3f} of the error ({}), the least of {} pairs on {} "
                    "frames",
                    tuning.best.gamma, tuning.best.z, tuning.best.error,
                    a.recording.truth.empty() ? "estimated from the sigmas" : "against the truth",
                    tuning.points.size(), tuning.frames));
    if (tuning.filled != 0 || tuning.frames < recorded) {
        say(fmt::format("missing readings: {} were filled in, and {} frames with too many were "
                        "left out",
                        tuning.filled, recorded - tuning.frames));
    }
    const std::vector<double>& gammas = a.grid.gammas;
    if (gammas.size() > 1 && tuning.best.gamma == *std::max_element(gammas.begin(), gammas.end())) {
        warn("that is the largest gamma tried: --gamma takes a list of larger ones");
    }
    if (a.recording.truth.empty() && tuning.best.error == 0) {
        warn("the estimate fell below zero: the recording seems less noisy than the sigmas say");
    }
    if (network.resistive() && a.cells == "all") {
        warn("on a circuit, ohm and kirchhoff remove far more noise, and need no tuning");
    }
}

int run_tune(const TuneArguments& a) {
    require_separate_files({"-", a.table}, {a.recording.frames, a.recording.truth});
    const Network network = a.network.read({"-", a.table}).network;
    DesignOptions options = a.network.read_options(network);
    options.sectors = named<Sectors>(a.sector);
    options.cells = named<Cells>(a.cells);
    const Wiring wiring = wire(network, options);
    ReplayInput input{
        io::read_recording(a.recording.frames, wiring.sensors, warn, a.recording.log).frames};
    const std::vector<std::vector<double>>& readings = input.readings;
    if (!a.recording.truth.empty()) {
        // Unmeasured edges may have no truth either.
        const std::set<std::size_t> sensed(wiring.channels.begin(), wiring.channels.end());
        add_truth(input, a.recording.truth, network, wiring,
                  wiring.edges_only ? std::vector(sensed.begin(), sensed.end()) : wiring.outputs);
    }
    std::vector<std::vector<double>> truth;
    for (std::size_t frame = 0; frame < input.truth.size(); ++frame) {
        truth.push_back(true_channels_of(wiring, input, frame));
    }
    const Tuning tuning = [&] {
        Progress progress;
        progress.show("scoring the grid");
        return tune(network, options, a.grid, readings, truth);
    }();
    if (!a.table.empty()) {
        std::string table = io::text_row({"gamma", "z", "error"});
        for (const TuningPoint& point : tuning.points) {
            table += io::number_row({point.gamma, point.z, point.error});
        }
        io::write_file(a.table, table);
    }
    explain_tuning(a, network, tuning, readings.size());
    io::write_file("-", tuned_options(a, tuning.best));
    return 0;
}

} // namespace

Command tune_command() {
    const auto a = std::make_shared<TuneArguments>();
    std::vector<Option> options = a->network.options();
    options.insert(
        options.end(),
        {{"FRAMES", "FILE", "The noisy recording", &a->recording.frames, true},
         {"--truth", "FILE", "The true frames; without them the sigmas are needed",
          &a->recording.truth},
         {"--cells", "all|edges", "What a frame holds [all]", &a->cells},
         {"--sector", "1|2|both", "The sectors to filter [both]", &a->sector},
         {"--gamma", "G1,G2,...", "The gammas to try [0, and 0.01 to 1000]", &a->grid.gammas},
         {"--z", "Z1,Z2,...", "The values of z to try [-0.95 to 0.95]", &a->grid.zs},
         {"--table", "FILE", "Write the error at every gamma and z", &a->table}});
    return {"tune", "Pick gamma and z for the dirac filter from a recording",
            "diracflow design edges.csv -o net.plan \\\n"
            "    $(diracflow tune edges.csv log.csv --sigma-node 0.1 --sigma-edge 0.1)",
            with_log_options(options, a->recording.log), [a] { return run_tune(*a); }};
}

} // namespace diracflow::cli
