#include "support/plans.hpp"

#include <diracflow/design/operators.hpp>

namespace diracflow::test {
namespace {

double largest_entry(const arma::mat& matrix) {
    return matrix.empty() ? 0 : arma::abs(matrix).max();
}

std::vector<Weighting> each_weighting(const Network& network, std::uint64_t seed) {
    const arma::vec metric = arma::exp(gaussian(network.channel_count(), seed));
    return {{Weighting::Kind::normalized},
            {Weighting::Kind::unweighted},
            {Weighting::Kind::given, {metric.begin(), metric.end()}}};
}

// The same complex with its nodes in another order and some edges turned. `moves` takes a frame of
// the old one to the new.
Network shuffled_copy(const Network& network, Random& random, arma::mat& moves) {
    const std::size_t nodes = network.nodes().size();
    moves.eye(network.channel_count(), network.channel_count());
    std::vector<std::size_t> order(nodes);
    for (std::size_t k = 0; k < nodes; ++k) {
        const std::size_t other = random.below(k + 1);
        order[k] = order[other];
        order[other] = k;
    }
    Network copy;
    const auto name = [&](std::size_t node) { return "x" + network.node_name(node); };
    for (const std::size_t node : order) {
        moves(node, node) -= 1;
        moves(copy.add_node(name(node)), node) += 1;
    }
    for (const Edge& edge : network.edges()) {
        const bool turn = random.below(2) == 0;
        const std::size_t e =
            copy.add_edge(name(turn ? edge.to : edge.from), name(turn ? edge.from : edge.to),
                          std::to_string(copy.edges().size()), edge.weight);
        moves(nodes + e, nodes + e) = turn ? -1 : 1;
    }
    for (const Face& face : network.faces()) {
        std::vector<std::string> corners(face.nodes.size());
        std::transform(face.nodes.begin(), face.nodes.end(), corners.begin(), name);
        copy.add_face(corners, face.weight);
    }
    return copy;
}

} // namespace

TEST_CASE("the operators satisfy the Dirac identities under every weighting") {
    for (std::uint64_t seed = 0; seed < 6; ++seed) {
        const Network network = random_complex(seed);
        for (const Weighting& weighting : each_weighting(network, seed)) {
            const Operators operators(network, weighting);
            const arma::mat d(operators.dirac());
            const arma::mat d1(operators.dirac(1));
            const arma::mat d2(operators.dirac(2));
            CHECK(largest_entry(arma::mat(operators.boundary(1) * operators.boundary(2))) == 0);
            CHECK(largest_entry(d1 * d2) < 1e-12);
            CHECK(largest_entry(d - d.t()) == 0);
            arma::mat blocks(arma::size(d), arma::fill::zeros);
            for (const int k : {0, 1, 2}) {
                const arma::mat laplacian(operators.laplacian(k));
                blocks.submat(operators.first_cell(k), operators.first_cell(k),
                              arma::size(laplacian)) = laplacian;
                CHECK(laplacian.n_rows - arma::rank(laplacian, 1e-9) == operators.betti()[k]);
                CHECK(largest_entry(arma::mat(operators.laplacian_up(k) *
                                              operators.laplacian_down(k))) < 1e-10);
            }
            CHECK(largest_entry(d * d - blocks) < 1e-11);
            CHECK(arma::rank(d1, 1e-9) == 2 * operators.rank(1));
            CHECK(arma::rank(d2, 1e-9) == 2 * operators.rank(2));
        }
    }
}

TEST_CASE("each weighting gives the maps of its definition") {
    for (std::uint64_t seed = 0; seed < 6; ++seed) {
        const Network network = random_complex(seed);
        const DenseDirac dense(network);
        const auto weightings = each_weighting(network, seed);
        const Operators normalized(network);
        CHECK(largest_entry(arma::mat(normalized.dirac(1)) - dense.d1) < 1e-14);
        CHECK(largest_entry(arma::mat(normalized.dirac(2)) - dense.d2) < 1e-14);
        CHECK(largest_entry(arma::eig_sym(arma::mat(normalized.dirac()))) <= 1 + 1e-12);
        const Operators plain(network, weightings[1]);
        CHECK(largest_entry(arma::mat(plain.weighted_boundary(2) - plain.boundary(2))) == 0);
        const arma::mat root = arma::diagmat(arma::sqrt(arma::vec(weightings[2].metric)));
        CHECK(largest_entry(arma::trimatu(arma::mat(Operators(network, weightings[2]).dirac())) -
                            root * arma::trimatu(arma::mat(plain.dirac())) * root.i()) < 1e-12);
    }
    CHECK_THROWS_AS(Operators(square_mesh(2), {Weighting::Kind::given, {1, 2}}), OptionError);
    CHECK_THROWS_AS(Operators(square_mesh(2)).boundary(0), OptionError);
}

TEST_CASE("the eigenbasis is orthonormal and rightly labelled") {
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        const Network network = random_complex(seed);
        const Operators operators(network, each_weighting(network, seed)[seed % 3]);
        const Eigenbasis basis(operators);
        const arma::mat& vectors = basis.vectors();
        CHECK(largest_entry(vectors.t() * vectors - arma::eye(arma::size(vectors))) < 1e-10);
        const std::array<arma::mat, 3> by_sector{arma::mat(operators.dirac()),
                                                 arma::mat(operators.dirac(1)),
                                                 arma::mat(operators.dirac(2))};
        std::size_t harmonic = 0;
        for (arma::uword k = 0; k < vectors.n_cols; ++k) {
            const Mode& mode = basis.modes()[k];
            CHECK(arma::norm(by_sector[mode.sector] * vectors.col(k) -
                             mode.eigenvalue * vectors.col(k)) < 1e-9);
            CHECK(mode.alignment == (mode.eigenvalue > 0   ? Alignment::aligned
                                     : mode.eigenvalue < 0 ? Alignment::anti_aligned
                                                           : Alignment::harmonic));
            harmonic += mode.sector == 0 ? 1 : 0;
        }
        CHECK(harmonic == operators.betti()[0] + operators.betti()[1] + operators.betti()[2]);
        const arma::vec frame = gaussian(vectors.n_rows, seed);
        CHECK(relative_error(basis.inverse(basis.forward(frame)), frame) < 1e-10);
    }
}

TEST_CASE("relabelling nodes and turning edges change only order and sign") {
    for (std::uint64_t seed = 0; seed < 5; ++seed) {
        Random random(seed);
        const Network network = random_complex(seed);
        arma::mat moves;
        const Network copy = shuffled_copy(network, random, moves);
        CHECK(betti_numbers(copy) == betti_numbers(network));
        CHECK(largest_entry(arma::mat(Operators(copy).dirac()) -
                            moves * Operators(network).dirac() * moves.t()) < 1e-14);
        const arma::vec frame = gaussian(moves.n_rows, seed);
        for (const FilterKind filter : {FilterKind::dirac, FilterKind::curl}) {
            CHECK(relative_error(Designed(copy, options_for(filter))(moves * frame),
                                 moves * Designed(network, options_for(filter))(frame)) < 2e-5);
        }
    }
}

TEST_CASE("known surfaces have their Betti numbers") {
    using Betti = std::array<std::size_t, 3>;
    const auto glued = [](const std::vector<std::string>& faces) {
        Network network;
        for (char a = '0'; a <= '6'; ++a) {
            for (char b = static_cast<char>(a + 1); b <= (faces.size() == 10 ? '5' : '6'); ++b) {
                network.add_edge({a}, {b});
            }
        }
        for (const std::string& face : faces) {
            network.add_face({{face[0]}, {face[1]}, {face[2]}});
        }
        return network;
    };
    CHECK(betti_numbers(glued({"013", "124", "235", "346", "450", "561", "602", "023", "134", "245",
                               "356", "460", "501", "612"})) == Betti{1, 2, 1}); // a torus
    // The projective plane, which arithmetic modulo 2 would get wrong.
    CHECK(betti_numbers(glued({"012", "023", "034", "045", "051", "124", "235", "341", "452",
                               "513"})) == Betti{1, 0, 0});
    Network complete = glued({});
    complete.fill_triangles();
    CHECK(complete.faces().size() == 35);
    CHECK(betti_numbers(complete) == Betti{1, 0, 20});
}

TEST_CASE("a lifted flow carries its divergence and its curl") {
    Network triangle;
    triangle.add_edge("a", "b");
    triangle.add_edge("b", "c");
    triangle.add_edge("a", "c");
    triangle.fill_triangles();
    const Operators operators(triangle, {Weighting::Kind::unweighted});
    CHECK(relative_error(operators.lift({1, 2, 4}), {-5, -1, 6, 1, 2, 4, -1}) < 1e-15);
    CHECK_THROWS_AS(operators.lift({1, 2}), Error);
}

} // namespace diracflow::test
