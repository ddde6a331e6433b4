#include "live_filter.hpp"

#include "plan/plan_image.hpp"
#include "runtime/diracflow_format_shortcut.hpp"

#include <set>

namespace diracflow::test {
namespace {

Status query_status(const void* plan, std::size_t bytes) {
    diracflow_plan_info info{};
    return diracflow_query(plan, bytes, &info);
}

// A plan that was changed on purpose, with its checksum made right again.
template <class Change>
Buffer forged(Buffer plan, Change&& change) {
    auto& header = *reinterpret_cast<format::Header*>(plan.data());
    change(header, reinterpret_cast<format::Stage*>(plan.data() + header.stages), plan.data());
    header.checksum = format::checksum(plan.data() + format::checksum_start,
                                       plan.size() - format::checksum_start);
    return plan;
}

template <class Change>
Status forged_status(const Buffer& plan, Change&& change) {
    const Buffer changed = forged(plan, change);
    return query_status(changed.data(), changed.size());
}

// The same for a change to the first stage of one kind.
template <class Change>
Status forged_stage_status(const Buffer& plan, format::Kind kind, Change&& change) {
    return forged_status(plan, [&](format::Header& header, format::Stage* stages,
                                   unsigned char* bytes) {
        format::Stage* end = stages + header.stage_count;
        format::Stage* stage = std::find_if(stages, end, [&](auto& s) { return s.kind == kind; });
        REQUIRE(stage != end);
        change(*stage, bytes);
    });
}

// And for a change to the shortcut.
template <class Change>
Status forged_shortcut_status(const Buffer& plan, Change&& change) {
    const format::Offset offset = format::extension_of(header_of(plan)).shortcut;
    REQUIRE(offset != 0);
    return forged_status(plan, [&](format::Header&, format::Stage*, auto* bytes) {
        change(*reinterpret_cast<format::Shortcut*>(bytes + offset));
    });
}

Buffer small_plan() {
    return design(square_mesh(3), options_for(FilterKind::ohm, {Engine::sparse}));
}

} // namespace

TEST_CASE("the checksum is CRC-32") {
    const auto* text = reinterpret_cast<const unsigned char*>(
        "The quick brown fox jumps over the lazy dog123456789");
    CHECK(format::checksum(text, 43) == 0x414fa339);
    CHECK(format::checksum(text + 43, 9) == 0xcbf43926);
}

TEST_CASE("a plan with any byte changed or cut short is refused") {
    Buffer plan = small_plan();
    REQUIRE(query_status(plan.data(), plan.size()) == DIRACFLOW_OK);
    for (std::size_t k = 0; k < plan.size(); ++k) {
        const auto flip = static_cast<unsigned char>(1U << k % 8);
        plan.data()[k] ^= flip;
        const Status status = query_status(plan.data(), plan.size());
        plan.data()[k] ^= flip;
        if (k >= 12 && k < 16) {
            CHECK((status == DIRACFLOW_PLAN_TRUNCATED || status == DIRACFLOW_BAD_CHECKSUM));
        } else {
            CHECK(status == (k < 4   ? DIRACFLOW_BAD_MAGIC
                             : k < 8 ? DIRACFLOW_BAD_VERSION
                                     : DIRACFLOW_BAD_CHECKSUM));
        }
        CHECK(query_status(plan.data(), k) == DIRACFLOW_PLAN_TRUNCATED);
    }
}

TEST_CASE("offsets and indices are checked even under a right checksum") {
    using format::Header;
    using format::Stage;
    const Buffer plan = small_plan();
    REQUIRE(format::array_at<Stage>(header_of(plan), header_of(plan).stages)->tiles != 0);
    CHECK(forged_status(plan, [](Header&, Stage*, unsigned char*) {}) == DIRACFLOW_OK);
    CHECK(forged_status(plan, [](Header& h, Stage*, unsigned char*) { h.sample_bytes = 2; }) ==
          DIRACFLOW_BAD_HEADER);
    CHECK(forged_status(plan, [](Header&, Stage* s, unsigned char*) { s->kind = 99; }) ==
          DIRACFLOW_BAD_HEADER);
    CHECK(forged_status(plan, [](Header& h, Stage*, unsigned char*) { h.main.count = ~0U; }) ==
          DIRACFLOW_BAD_OFFSET);
    CHECK(forged_status(plan, [](Header& h, Stage* s, unsigned char*) {
              s->target[0] = h.scratch;
          }) == DIRACFLOW_BAD_OFFSET);
    CHECK(forged_status(plan, [](Header&, Stage* s, unsigned char* bytes) {
              bytes[s->indices] = static_cast<unsigned char>(s->columns);
          }) == DIRACFLOW_BAD_INDEX);
    CHECK(forged_status(plan, [](Header&, Stage* s, unsigned char* bytes) {
              bytes[s->tiles + 1] = 1;
          }) == DIRACFLOW_BAD_INDEX);
    CHECK(forged_status(plan, [](Header& h, Stage*, unsigned char* bytes) {
              bytes[h.names + 2] = 1;
          }) == DIRACFLOW_BAD_INDEX);
}

TEST_CASE("the matrix of each sparse kind of stage is checked") {
    using format::Stage;
    // Only a large factor is stored once.
    const Buffer plan = design(square_mesh(50), options_for(FilterKind::ohm));
    for (const auto kind : {format::sparse, format::difference, format::scatter, format::panels}) {
        INFO("kind ", kind);
        const auto status = [&](auto change) { return forged_stage_status(plan, kind, change); };
        CHECK(status([](Stage& s, unsigned char*) { s.indices = ~63U; }) == DIRACFLOW_BAD_OFFSET);
        CHECK(status([](Stage& s, unsigned char*) { s.index_bytes = 1; }) == DIRACFLOW_BAD_HEADER);
        CHECK(status([](Stage& s, unsigned char* bytes) {
                  std::memcpy(bytes + s.indices + s.index_bytes, &s.columns, s.index_bytes);
              }) == DIRACFLOW_BAD_INDEX);
        CHECK(status([](Stage& s, unsigned char*) { s.index_bytes = 2; }) ==
              (kind == format::sparse ? DIRACFLOW_OK : DIRACFLOW_BAD_HEADER));
        if (kind != format::difference) {
            CHECK(status([](Stage& s, unsigned char*) { s.values = ~63U; }) ==
                  DIRACFLOW_BAD_OFFSET);
            CHECK(status([](Stage& s, unsigned char*) { s.values += 4; }) == DIRACFLOW_BAD_OFFSET);
        }
    }
    // Scatter writes where its indices point, so its target must be as long as they may reach.
    CHECK(forged_stage_status(plan, format::scatter, [](Stage& s, unsigned char*) {
              s.columns += format::block;
          }) == DIRACFLOW_BAD_HEADER);
}

#if defined(__x86_64__)
TEST_CASE("diagonals cannot reach outside the scratch") {
    using format::Stage;
    const Buffer plan = design(square_mesh(10), options_for(FilterKind::dirac, {Engine::sparse}));
    const auto status = [&](auto change) {
        return forged_stage_status(plan, format::chebyshev, [&](Stage& s, auto* bytes) {
            REQUIRE(s.diagonals != 0);
            change(s, *reinterpret_cast<std::int32_t*>(bytes + s.diagonals));
        });
    };
    CHECK(status([](Stage&, auto& column) { column = 99; }) == DIRACFLOW_OK);
    CHECK(status([](Stage&, auto& column) { column = 100; }) == DIRACFLOW_BAD_INDEX);
    CHECK(status([](Stage&, auto& column) { column = -17; }) == DIRACFLOW_BAD_INDEX);
    CHECK(status([](Stage& s, auto&) { s.diagonals = ~63U; }) == DIRACFLOW_BAD_OFFSET);
    CHECK(status([](Stage& s, auto&) { s.target[0] = 0; }) == DIRACFLOW_BAD_OFFSET);
    const format::Slot last = header_of(plan).scratch - format::padded(100);
    CHECK(status([&](Stage& s, auto&) { s.target[1] = last; }) == DIRACFLOW_BAD_OFFSET);
    CHECK(status([&](Stage& s, auto&) { s.spare = last - format::padded(100); }) ==
          DIRACFLOW_BAD_OFFSET);
}

TEST_CASE("tiles along diagonals give the same bits when they are read as plain tiles") {
    const Network network = square_mesh(10);
    const Buffer plan = design(network, options_for(FilterKind::dirac, {Engine::sparse}));
    const Buffer plain = forged(plan, [](format::Header&, format::Stage* stages, unsigned char*) {
        REQUIRE((stages[1].kind == format::chebyshev && stages[1].diagonals != 0));
        stages[1].diagonals = 0;
    });
    const std::vector<float> in = as_floats(gaussian(network.channel_count(), 1));
    CHECK(same_bits(LiveFilter<float>(plain).run(in), LiveFilter<float>(plan).run(in)));
}

TEST_CASE("a shortcut is checked") {
    using format::Shortcut;
    DesignOptions options = options_for(FilterKind::ohm);
    options.sensors = sensors_for(square_mesh(3), channel_sigmas(square_mesh(3), 0.01, 5e-6));
    options.sensors[0].gain = 2;
    const Buffer plan = design(square_mesh(3), options);
    const format::Offset offset = format::extension_of(header_of(plan)).shortcut;
    const auto status = [&](auto change) { return forged_shortcut_status(plan, change); };
    const format::Offset last_line = (header_of(plan).plan_bytes - 1) & ~63U;
    CHECK(status([](Shortcut&) {}) == DIRACFLOW_OK);
    CHECK(status([](Shortcut& s) { s.columns = 0; }) == DIRACFLOW_BAD_HEADER);
    CHECK(status([](Shortcut& s) { s.columns = 22; }) == DIRACFLOW_BAD_HEADER);
    for (const std::uint32_t method : {0 + format::product, 0 + format::projection, 3U}) {
        CHECK(status([&](Shortcut& s) { s.method = method; }) == DIRACFLOW_BAD_HEADER);
    }
    CHECK(status([&](Shortcut& s) { s.matrix = last_line; }) == DIRACFLOW_BAD_OFFSET);
    CHECK(status([&](Shortcut& s) { s.gains = last_line; }) == DIRACFLOW_BAD_OFFSET);
    CHECK(status([](Shortcut& s) { s.offsets = 0; }) == DIRACFLOW_BAD_OFFSET);
    // The table of misfits would run past the end of the plan.
    CHECK(forged_status(plan, [&](format::Header& h, format::Stage*, unsigned char* bytes) {
              std::memcpy(bytes + last_line - 64, bytes + offset, sizeof(Shortcut));
              reinterpret_cast<format::Extension*>(&h + 1)->shortcut = last_line - 64;
          }) == DIRACFLOW_BAD_OFFSET);
}

TEST_CASE("a shortcut for one vector cannot reach past a frame or past its table") {
    const Buffer plan = design(square_mesh(2), options_for(FilterKind::ohm));
    CHECK(forged_shortcut_status(plan, [](auto&) {}) == DIRACFLOW_OK);
    CHECK(forged_shortcut_status(plan, [](auto& s) { s.input_lanes = 0x1ff; }) ==
          DIRACFLOW_BAD_HEADER);
    CHECK(forged_shortcut_status(plan, [](auto& s) { s.output_lanes = 0x1ff; }) ==
          DIRACFLOW_BAD_HEADER);
    CHECK(forged_shortcut_status(plan, [](auto& s) { s.matrix -= 64; }) == DIRACFLOW_BAD_HEADER);
}
#endif

TEST_CASE("set-up gives each fault its own status and leaves the filter unusable") {
    const Buffer plan = small_plan();
    const std::size_t needed = checked_info(plan).workspace_bytes;
    Buffer workspace(needed + DIRACFLOW_ALIGNMENT);
    Buffer shifted(plan.size() + 16);
    std::memcpy(shifted.data() + 16, plan.data(), plan.size());
    diracflow_filter filter{};
    std::vector<float> frame(21);
    CHECK(diracflow_process(&filter, frame.data(), frame.data()) == DIRACFLOW_NOT_READY);
    const auto init = [&](const void* bytes, void* room, std::size_t size) {
        REQUIRE(diracflow_init(&filter, plan.data(), plan.size(), workspace.data(), needed) == 0);
        const Status status = diracflow_init(&filter, bytes, plan.size(), room, size);
        CHECK(diracflow_process(&filter, frame.data(), frame.data()) == DIRACFLOW_NOT_READY);
        return status;
    };
    CHECK(init(nullptr, workspace.data(), needed) == DIRACFLOW_BAD_ARGUMENT);
    CHECK(init(plan.data(), nullptr, needed) == DIRACFLOW_BAD_ARGUMENT);
    CHECK(init(shifted.data() + 16, workspace.data(), needed) == DIRACFLOW_PLAN_MISALIGNED);
    CHECK(init(plan.data(), workspace.data() + 16, needed) == DIRACFLOW_WORKSPACE_MISALIGNED);
    CHECK(init(plan.data(), workspace.data(), needed - 1) == DIRACFLOW_WORKSPACE_TOO_SMALL);
    CHECK(diracflow_init_f64(&filter, plan.data(), plan.size(), workspace.data(), needed) ==
          DIRACFLOW_WRONG_PRECISION);
    CHECK(diracflow_init(nullptr, plan.data(), plan.size(), workspace.data(), needed) ==
          DIRACFLOW_BAD_ARGUMENT);
}

TEST_CASE("calls check their arguments") {
    const Buffer plan = small_plan();
    Buffer workspace(checked_info(plan).workspace_bytes);
    diracflow_filter filter{};
    REQUIRE(diracflow_init(&filter, plan.data(), plan.size(), workspace.data(), workspace.size()) ==
            0);
    std::vector<float> frame(21);
    float* f = frame.data();
    double d = 0;
    CHECK(diracflow_process(&filter, nullptr, f) == DIRACFLOW_BAD_ARGUMENT);
    CHECK(diracflow_process(&filter, f, nullptr) == DIRACFLOW_BAD_ARGUMENT);
    CHECK(diracflow_process(nullptr, f, f) == DIRACFLOW_BAD_ARGUMENT);
    CHECK(diracflow_process_f64(&filter, &d, &d) == DIRACFLOW_WRONG_PRECISION);
    CHECK(diracflow_process_checked(&filter, f, nullptr, 2, f, nullptr) == DIRACFLOW_BAD_ARGUMENT);
    CHECK(diracflow_retune(&filter, 1, 0) == DIRACFLOW_UNSUPPORTED);
    CHECK(diracflow_coefficients(&filter, f, f, nullptr, 21) == DIRACFLOW_UNSUPPORTED);
    CHECK(diracflow_use_kernel(&filter, -1) == DIRACFLOW_UNSUPPORTED);
    CHECK(diracflow_use_kernel(&filter, 77) == DIRACFLOW_UNSUPPORTED);
    const std::size_t needed = diracflow_batch_workspace_bytes(&filter);
    Buffer lanes(needed + 4);
    CHECK(diracflow_process_batch(&filter, f, f, 1, nullptr, lanes.data(), needed - 1) ==
          DIRACFLOW_WORKSPACE_TOO_SMALL);
    CHECK(diracflow_process_batch(&filter, f, f, 1, nullptr, lanes.data() + 4, needed) ==
          DIRACFLOW_WORKSPACE_MISALIGNED);
    std::set<std::string> names;
    for (Status status = -1; status <= DIRACFLOW_WRONG_CHANNELS + 1; ++status) {
        names.insert(diracflow_status_name(status));
    }
    CHECK(names.size() == DIRACFLOW_WRONG_CHANNELS + 2);
}

TEST_CASE("a stripped plan filters as before and keeps its names only on request") {
    const Network network = square_mesh(3);
    DesignOptions options = options_for(FilterKind::kirchhoff);
    options.sensors = {{"i(R2)"}, {"v(n0)"}, {"V(N2)"}, {"v(n6)"}, {"v(n8)"}};
    const Buffer plan = design(network, options);
    const Buffer named = strip(plan, true);
    const Buffer bare = strip(plan);
    CHECK(bare.size() == describe(plan).firmware_bytes);
    CHECK_THROWS_AS(describe(named), Error);
    LiveFilter<float> full(plan);
    LiveFilter<float> with_names(named);
    LiveFilter<float> without(bare);
    const std::vector<float> frame{1, 2, 3, 4, 1e-4F};
    CHECK(same_bits(without.run(frame), full.run(frame)));
    CHECK(std::string(with_names.filter.input_name(1)) == "v(n2)");
    CHECK(std::string(with_names.filter.input_name(4)) == "i(R2)");
    CHECK(std::string(with_names.filter.output_name(20)) == "i(R12)");
    CHECK(with_names.filter.input_name(5) == nullptr);
    CHECK(with_names.filter.output_name(21) == nullptr);
    CHECK(without.filter.input_name(0) == nullptr);
    const Buffer all_wired = small_plan();
    CHECK(std::string(LiveFilter<float>(all_wired).filter.input_name(9)) == "i(R1)");
}

} // namespace diracflow::test
