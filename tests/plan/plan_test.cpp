#include "plan/plan_image.hpp"
#include "support/plans.hpp"
#include "support/sandbox.hpp"

#include <cstring>

namespace diracflow::test {

TEST_CASE("a plan describes what it was designed from and can be designed again from that") {
    Network network = random_complex(1);
    DesignOptions options = options_for(FilterKind::polynomial, {Engine::sparse, Target::mcu});
    options.a = {0, 1.5};
    options.b = {0, 0.25, 0.1};
    options.precision = Precision::f64;
    options.max_dropouts = 7;
    options.sensors = sensors_for(network, arma::exp(gaussian(network.channel_count(), 1)));
    options.sensors[3] = {options.sensors[3].channel, 0.5, "CH 4", -2, 0.125};
    const Buffer plan = design(network, options);
    const Description description = describe(plan);
    CHECK(description.outputs == network.channel_names());
    CHECK(description.inputs == description.outputs);
    CHECK(description.options.sensors[3].column == "CH 4");
    CHECK(description.plan_bytes == plan.size());
    const Buffer again = design(description.network, description.options);
    REQUIRE(again.size() == plan.size());
    CHECK(std::memcmp(again.data(), plan.data(), plan.size()) == 0);
}

TEST_CASE("known values and sums and supplies and outputs survive in the description") {
    Network network = square_mesh(3);
    network.add_part("V1", {"n0", "n8"});
    network.set_tolerance(2, 0.01);
    DesignOptions options = options_for(FilterKind::ohm, {Engine::sparse, Target::host});
    options.sensors = sensors_for(network, channel_sigmas(network, 0.01, 5e-6));
    options.sensors.insert(options.sensors.begin(),
                           {{"j(n4)", 0, "", 1, 0, 0.0}, {"I(v1)"}, {" -i(r1) + i(R2)"}});
    options.sensors.push_back({"v(n3)", 0.02, "spare", 1, 0, {}, 1e-5, 0.01, 0});
    options.outputs = {"v(N1,n2)", "i(V1)"};
    options.skew = 3;
    const Buffer plan = design(network, options);
    const Description description = describe(plan);
    CHECK(description.outputs == std::vector<std::string>{"v(n1,n2)", "i(V1)"});
    REQUIRE(description.inputs.size() == 24);
    CHECK(description.inputs[4] == "v(n3)");
    CHECK(description.inputs[23] == "-i(R1)+i(R2)");
    CHECK(description.options.sensors[4].offset_tolerance == 0);
    CHECK(description.options.sensors[24].value == 0);
    CHECK(description.network.edges()[2].tolerance == 0.01);
    const Buffer again = design(description.network, description.options);
    REQUIRE(again.size() == plan.size());
    CHECK(std::memcmp(again.data(), plan.data(), plan.size()) == 0);
}

TEST_CASE("a description is read by its names and a damaged one is refused") {
    const Buffer plan = design(square_mesh(2), options_for(FilterKind::ohm));
    const format::Header& header = header_of(plan);
    const std::string bytes(format::array_at<char>(header, header.description),
                            header.description_bytes);
    const auto described = [&](const std::string& section) {
        return describe(with_sections(plan, {}, section));
    };
    // One more entry in the outer map, as a later version might add: "new": [1, 2].
    std::string longer = bytes + "\x63new\x82\x01\x02";
    ++longer[0];
    CHECK(described(longer).inputs == describe(plan).inputs);
    std::string renamed = bytes;
    renamed.replace(renamed.find("ohm"), 3, "ohh");
    CHECK(contains(refusal([&] { described(renamed); }), "the plan's filter is 'ohh'"));
    for (const std::string& damaged :
         {bytes.substr(0, bytes.size() / 2), std::string(1'000'000, '\x81'), std::string("\x01")}) {
        CHECK(contains(refusal([&] { described(damaged); }), "the plan is damaged"));
    }
    std::size_t refused = 0;
    for (std::size_t k = 0; k < bytes.size(); ++k) {
        std::string flipped = bytes;
        flipped[k] = static_cast<char>(~flipped[k]);
        refused += refusal([&] { described(flipped); }).empty() ? 0 : 1;
    }
    CHECK(refused > bytes.size() / 4);
}

TEST_CASE("the default filter follows from the network") {
    DesignOptions options = options_for(FilterKind::ohm);
    options.filter = FilterKind::automatic;
    const auto chosen = [&](const Network& network) {
        return describe(design(network, options)).options.filter;
    };
    Network weighted;
    weighted.add_edge("a", "b", "", 2);
    CHECK(chosen(weighted) == FilterKind::dirac);
    Network circuit;
    circuit.name_ground("0");
    circuit.add_resistor("a", "0", "R1", 100);
    circuit.mark_terminal("0");
    CHECK(chosen(circuit) == FilterKind::ohm);
    circuit.mark_terminal("a");
    CHECK(chosen(circuit) == FilterKind::kirchhoff);
}

TEST_CASE("auto takes the dense forms for small networks and the sparse for large") {
    for (const FilterKind filter : {FilterKind::dirac, FilterKind::ohm}) {
        const Description small = describe(design(square_mesh(3), options_for(filter)));
        CHECK(small.options.engine == Engine::spectral);
        CHECK(contains(small.engine_reason, "(sparse)"));
        for (const Target target : {Target::host, Target::mcu}) {
            const Buffer plan =
                design(square_mesh(20), options_for(filter, {Engine::automatic, target}));
            CHECK(describe(plan).options.engine == Engine::sparse);
        }
    }
}

TEST_CASE("a network refuses what is malformed and stays as it was") {
    Network network;
    network.name_ground("0");
    network.name_ground("gnd");
    network.add_resistor("a", "b", "R1", 1);
    network.add_resistor("b", "c", "R2", 1);
    CHECK(contains(refusal([&] { network.add_edge("x", "X"); }), "self-loop"));
    CHECK(contains(refusal([&] { network.add_edge("0", "GND"); }), "self-loop"));
    CHECK(contains(refusal([&] { network.add_resistor("x", "y", "r1", 1); }), "duplicate"));
    CHECK(contains(refusal([&] { network.add_resistor("x", "y", "R3", -1); }), "positive"));
    CHECK(contains(refusal([&] { network.add_resistor("x", "y", "R3", NAN); }), "positive"));
    CHECK(contains(refusal([&] { network.add_edge("x", "y", "", 0); }), "positive"));
    CHECK(contains(refusal([&] { network.add_face({"a", "b", "x"}); }), "unknown node 'x'"));
    CHECK(contains(refusal([&] { network.add_face({"a", "b", "c"}); }), "missing edge"));
    CHECK(contains(refusal([&] { network.add_face({"a", "b", "A"}); }), "twice"));
    CHECK(network.channel_names() ==
          std::vector<std::string>{"v(a)", "v(b)", "v(c)", "i(R1)", "i(R2)"});
    CHECK(contains(refusal([&] { design(Network(), {}); }), "empty"));
}

} // namespace diracflow::test
