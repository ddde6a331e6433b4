#include "support/plans.hpp"
#include "support/sandbox.hpp"

#include <diracflow/design/operators.hpp>

namespace diracflow::test {
namespace {

// Conjugate gradients: independent of the factorization under test.
arma::vec iterative_solve(const arma::sp_mat& system, const arma::vec& right) {
    arma::vec x(right.n_elem, arma::fill::zeros);
    arma::vec residual = right;
    arma::vec direction = right;
    for (double size = arma::dot(right, right); size > 1e-24 * arma::dot(right, right);) {
        const arma::vec image = system * direction;
        const double step = size / arma::dot(direction, image);
        x += step * direction;
        residual -= step * image;
        const double before = std::exchange(size, arma::dot(residual, residual));
        direction = residual + size / before * direction;
    }
    return x;
}

} // namespace

TEST_CASE("ohm on a 100x100 mesh makes a plan under 8 MB that matches double precision") {
    const Network network = square_mesh(100);
    Designed run(network, options_for(FilterKind::ohm));
    CHECK(run.plan.size() < 8'000'000);
    CHECK(describe(run.plan).options.engine == Engine::sparse);
    arma::sp_mat law = -Operators(network).boundary(1).t();
    for (auto entry = law.begin(); entry != law.end(); ++entry) {
        *entry *= network.edges()[entry.row()].weight;
    }
    const arma::vec sigmas = channel_sigmas(network, 0.01, 5e-6);
    const arma::vec volts = 3 + gaussian(10000, 1);
    const arma::vec frame = arma::join_cols(volts, law * volts) + sigmas % gaussian(29800, 2);
    const arma::sp_mat pull = 4e6 * law.t();
    const arma::vec fit = iterative_solve(arma::speye(10000, 10000) + pull * law,
                                          frame.head(10000) + pull * frame.tail(19800));
    CHECK(sigmas_apart(run(frame), arma::join_cols(fit, law * fit), sigmas) < 0.002);
}

TEST_CASE("a rail that feeds many dividers keeps a sparse factor under kirchhoff") {
    Network network;
    network.name_ground("0");
    for (int k = 1; k <= 1000; ++k) {
        network.add_resistor("rail", std::to_string(k), "", 1000);
        network.add_resistor(std::to_string(k), "0", "", 3000);
    }
    network.mark_terminal("rail");
    Designed run(network, options_for(FilterKind::kirchhoff, every_variant[3]));
    CHECK(describe(run.plan).firmware_bytes < 500'000); // a dense block would take 6 MB
    arma::vec truth(3001);
    truth.head(1001).fill(3);
    truth.tail(2000).fill(1e-3);
    truth(0) = 4;
    CHECK(sigmas_apart(run(truth), truth, channel_sigmas(network, 0.01, 5e-6)) < 0.01);
}

TEST_CASE("dirac and kirchhoff scale past any eigenbasis and projections say they cannot") {
    const Network network = square_mesh(92);
    const arma::vec frame = gaussian(network.channel_count(), 1);
    const arma::vec result =
        Designed(network, options_for(FilterKind::dirac, every_variant[3]))(frame);
    const arma::sp_mat d = Operators(network).dirac();
    const arma::vec square = d * arma::vec(d * result);
    CHECK(relative_error(result + 2.82 * (square - 0.95 * (d * square)), frame) < 5e-5);

    const std::string message =
        refusal([&] { design(network, options_for(FilterKind::gradient)); });
    CHECK(contains(message, "8464 x 8464, which would take 286.6 MB"));

    const Description thin = describe(design(square_mesh(40), options_for(FilterKind::kirchhoff)));
    CHECK(contains(thin.form, "thin basis"));
    CHECK(thin.warnings.empty());
}

} // namespace diracflow::test
