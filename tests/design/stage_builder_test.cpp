#include "design/stages/stage_builder.hpp"
#include "support/plans.hpp"

namespace diracflow::test {
namespace {

std::vector<std::uint32_t> kinds_in(const Buffer& plan, format::Program program) {
    const auto* stages = format::array_at<format::Stage>(header_of(plan), header_of(plan).stages);
    std::vector<std::uint32_t> kinds;
    for (std::uint32_t k = 0; k < program.count; ++k) {
        kinds.push_back(stages[program.first + k].kind);
    }
    return kinds;
}

View take_inputs(StageBuilder& builder, std::uint32_t count) {
    View inputs = builder.allocate(count);
    builder.header.inputs = count;
    builder.header.input = builder.header.residual = builder.layout({inputs});
    return inputs;
}

void end_main(StageBuilder& builder, const View& outputs) {
    builder.header.outputs = static_cast<std::uint32_t>(outputs.size());
    builder.header.output = builder.layout({outputs});
    builder.header.main = builder.end_program();
}

SparseRows sparse_rows_of(const std::vector<Numbers>& rows) {
    SparseRows matrix;
    for (const Numbers& row : rows) {
        for (std::size_t j = 0; j < row.size(); ++j) {
            matrix.add(j, row[j]);
        }
        matrix.end_row();
    }
    return matrix;
}

} // namespace

TEST_CASE("gathers and scalings fuse with a product and unread stages go") {
    StageBuilder builder(Target::mcu, Precision::f32);
    const View x = take_inputs(builder, 3);
    const View turned = builder.scaled({x[2], x[0], x[1]}, {2, 3, 5});
    const View sums = builder.product(sparse_rows_of({{1, 1, 1}, {1, 0, 7}}), turned);
    builder.scaled(sums, {9, 9});
    end_main(builder, builder.scaled({sums[1], sums[0]}, {10, -1}));
    const Buffer plan = builder.finish();
    CHECK(header_of(plan).stage_count == 1);
    // turned = (200, 3, 50), so sums = (253, 550).
    CHECK(Runner(plan).process({1, 10, 100}) == Numbers{5500, -253});
}

TEST_CASE("fusion leaves a difference of large values to be taken first") {
    for (const Target target : {Target::host, Target::mcu}) {
        StageBuilder builder(target, Precision::f32);
        const View x = take_inputs(builder, 3);
        const View drop = builder.product(sparse_rows_of({{1, -1, 0}}), x);
        end_main(builder, builder.product(sparse_rows_of({{1, 3}}), {x[2], drop[0]}));
        // Any other order rounds to a whole number.
        CHECK(Runner(builder.finish()).process({16'000'001, 16'000'000, 0.25}) == Numbers{3.25});
    }
}

TEST_CASE("what only the residual needs leaves the main program") {
    StageBuilder builder(Target::mcu, Precision::f32);
    const View x = take_inputs(builder, 2);
    const View misfit = builder.product(sparse_rows_of({{1, -1}, {-1, 1}}), x, {}, x);
    end_main(builder, builder.scaled(x, {2, 3}));
    builder.header.residual = builder.layout({builder.scaled(misfit, {4, 5})});
    builder.header.misfit = builder.end_program();
    const Buffer plan = builder.finish();
    using Kinds = std::vector<std::uint32_t>;
    CHECK(kinds_in(plan, header_of(plan).main) == Kinds{format::scale});
    CHECK(kinds_in(plan, header_of(plan).misfit) == Kinds{format::difference, format::scale});
}

TEST_CASE("a tiny circuit is folded into one product after its differences") {
    const Network network = square_mesh(4);
    Designed folded(network, options_for(FilterKind::ohm));
    CHECK(kinds_in(folded.plan, header_of(folded.plan).main) ==
          std::vector<std::uint32_t>{format::difference, format::dense});

    // A potential common to all nodes changes no current, by a single bit.
    arma::vec frame = gaussian(network.channel_count(), 1) % channel_sigmas(network, 0.01, 5e-6);
    frame.head(16) = arma::round(frame.head(16) * 1024) / 1024;
    const arma::vec currents = folded(frame).tail(24);
    frame.head(16) += 4096;
    CHECK(arma::all(folded(frame).tail(24) == currents));
}

TEST_CASE("a named core gets the form that suits it") {
    const auto form = [](FilterKind filter, std::size_t side, Target target) {
        return describe(design(square_mesh(side), options_for(filter, {Engine::automatic, target})))
            .form;
    };
    // Helium speeds up dense products, and soft float makes each multiplication dear.
    CHECK(form(FilterKind::dirac, 11, Target::cortex_m4f) == "Chebyshev recurrence");
    CHECK(form(FilterKind::dirac, 11, Target::cortex_m55) == "half basis");
    CHECK(form(FilterKind::dirac, 7, Target::cortex_m4f) == "half basis");
    CHECK(form(FilterKind::dirac, 7, Target::cortex_m0plus) == "Chebyshev recurrence");
}

} // namespace diracflow::test
