#include "live_filter.hpp"

#include "plan/plan_image.hpp"
#include "support/sandbox.hpp"

#include <fstream>

namespace diracflow::test {
namespace {

Buffer divider_plan(bool reordered, std::size_t max_dropouts = 4) {
    Network network;
    network.name_ground("0");
    for (const bool upper : {!reordered, reordered}) {
        network.add_resistor(upper ? "top" : "mid", upper ? "mid" : "0", upper ? "R1" : "R2", 1e3);
    }
    DesignOptions options = options_for(FilterKind::ohm);
    options.max_dropouts = max_dropouts;
    return design(network, options);
}

} // namespace

TEST_CASE("firmware can tell a plan whose channels are in another order") {
    const Buffer plan = divider_plan(false);
    const char text[] = "v(top)\0v(mid)\0i(r1)\0i(r2)\0\nv(top)\0v(mid)\0i(r1)\0i(r2)";
    const std::uint32_t hash =
        format::checksum(reinterpret_cast<const unsigned char*>(text), sizeof text);
    CHECK(channel_hash(plan) == hash);
    CHECK(LiveFilter<float>(strip(plan)).filter.check_channels(hash) == DIRACFLOW_OK);
    CHECK(LiveFilter<float>(divider_plan(false, 1)).filter.check_channels(hash) == DIRACFLOW_OK);
    CHECK(LiveFilter<float>(strip(divider_plan(true))).filter.check_channels(hash) ==
          DIRACFLOW_WRONG_CHANNELS);
    CHECK(Filter<float>().check_channels(hash) == DIRACFLOW_NOT_READY);
}

TEST_CASE("a plan of format 1 has no extension, whatever follows its header") {
    std::ifstream file(source_path("tests/plans/v1/bridge-dropouts.panels.plan"), std::ios::binary);
    const std::string bytes(std::istreambuf_iterator<char>(file), {});
    Buffer plan(bytes.data(), bytes.size());
    const std::uint32_t workspace_bytes = checked_info(plan).workspace_bytes;
    std::memset(plan.data() + sizeof(format::Header), 0xff, sizeof(format::Extension));
    reinterpret_cast<format::Header*>(plan.data())->checksum = format::checksum(
        plan.data() + format::checksum_start, plan.size() - format::checksum_start);
    CHECK(checked_info(plan).workspace_bytes == workspace_bytes);
    CHECK(!tracks(plan));
    CHECK(header_of(strip(plan, true)).version == 1);
    CHECK(LiveFilter<float>(plan).filter.check_channels(~0U) == DIRACFLOW_UNSUPPORTED);
}

TEST_CASE("inputs keep their own names when there are as many outputs") {
    const Buffer plan = with_sections(
        divider_plan(false),
        name_section({"a", "b", "c", "d"}, std::vector<std::string>{"b", "b", "e", "a"}), {});
    const Buffer named = strip(plan, true);
    const LiveFilter<float> live(named);
    CHECK(std::string(live.filter.input_name(0)) == "b");
    CHECK(std::string(live.filter.input_name(2)) == "e");
    CHECK(std::string(live.filter.output_name(2)) == "c");
}

TEST_CASE("dropouts reserve no more than there are inputs") {
    CHECK(checked_info(divider_plan(false, 256)).workspace_bytes ==
          checked_info(divider_plan(false, 4)).workspace_bytes);
}

} // namespace diracflow::test
