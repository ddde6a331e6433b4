#include "network/ngf.hpp"
#include "cli/commands.hpp"
#include "cli/separate_files.hpp"
#include "io/files.hpp"
#include "io/tables/network_tables.hpp"

#include <fmt/core.h>

namespace diracflow::cli {
namespace {

struct NgfArguments {
    NgfOptions ngf;
    std::string flavor = "-1";
    std::string edges = "-";
    std::string faces;
};

int run_ngf(NgfArguments& arguments) {
    require_separate_files({arguments.edges, arguments.faces}, {});
    arguments.ngf.flavor = std::stoi(arguments.flavor);
    const Network network = grow_ngf(arguments.ngf);
    io::OutputFile edges(arguments.edges);
    edges.write(io::write_edge_list(network));
    if (!arguments.faces.empty()) {
        io::write_file(arguments.faces, io::write_faces(network));
    }
    edges.commit();
    say(fmt::format("{} nodes, {} edges, {} triangles", network.nodes().size(),
                    network.edges().size(), network.faces().size()));
    return 0;
}

} // namespace

Command ngf_command() {
    const auto a = std::make_shared<NgfArguments>();
    return {
        "ngf",
        "Grow a random triangle complex: network geometry with flavor",
        "diracflow ngf --nodes 50 --flavor -1 --seed 7 -o edges.csv --faces faces.csv",
        {{"-n,--nodes", "N", "The number of nodes [20]", &a->ngf.nodes},
         {"--flavor", "-1|0|1",
          "Glue to free edges only (default), to any, or to busy ones by preference", &a->flavor},
         {"--beta", "B", "How strongly edges of low energy are preferred [0]", &a->ngf.beta},
         {"--seed", "N", "The same seed gives the same complex [1]", &a->ngf.seed},
         {"-o,--output", "FILE", "The edge list [standard output]", &a->edges},
         {"--faces", "FILE", "Write the triangles too; --fill-triangles finds the same ones",
          &a->faces}},
        [a] { return run_ngf(*a); }};
}

} // namespace diracflow::cli
