// The peers for `ohm`. Each solves for the potentials alone, with loops over the edges round it.
#include "fixed.hpp"
#include "solvers.hpp"

#include <memory>

namespace diracflow::bench {
namespace {

class Edges {
public:
    explicit Edges(const Circuit& circuit)
        : nodes(circuit.normal.rows), channels(nodes + static_cast<long>(circuit.resistors.size())),
          resistors_(circuit.resistors), pulls_(pulls_of(circuit)) {}

    const int nodes;
    const long channels;

    template <class Cell>
    void right_side(const Cell* frame, Cell* right) const {
        for (int k = 0; k < nodes; ++k) {
            right[k] = frame[k] + pulls_.dot(k, frame + nodes);
        }
    }

    template <class Cell>
    void fill_currents(Cell* frame) const {
        Cell* __restrict current = frame + nodes;
        for (const Resistor& r : resistors_) {
            *current++ = r.conductance * (frame[r.from] - frame[r.to]);
        }
    }

private:
    // weight K'. Gathering by node is faster than adding each edge to its two nodes.
    static Eigen::SparseMatrix<double> pulls_of(const Circuit& circuit) {
        Sparse pulls{circuit.normal.rows, 0, {}};
        for (const Resistor& r : circuit.resistors) {
            pulls.entries.push_back({r.from, pulls.columns, circuit.weight * r.conductance});
            pulls.entries.push_back({r.to, pulls.columns++, -circuit.weight * r.conductance});
        }
        return eigen_matrix(pulls);
    }

    std::vector<Resistor> resistors_;
    SparseProduct pulls_;
};

template <class Product>
Contender gain_peer(const Edges& edges, const Product& gain) {
    return {std::string("N×n gain, ") + Product::name, Product::effort,
            [edges, gain](const float* in, float* out) {
                gain(in, out);
                edges.fill_currents(out);
            }};
}

template <class Product>
void add_dense_peers(const Circuit& circuit, Contenders& peers) {
    const Edges edges(circuit);
    peers.push_back(gain_peer(edges, Product(circuit.gain)));
    peers.push_back(
        {std::string("N×N inverse, ") + Product::name, Product::effort,
         [edges, inverse = Product(circuit.inverse),
          right = std::vector<float>(edges.nodes)](const float* in, float* out) mutable {
             edges.right_side(in, right.data());
             inverse(right.data(), out);
             edges.fill_currents(out);
         }});
}

// `solve` takes `group` frames at once, and finds their right-hand sides where the potentials go.
template <class Solve>
Contender solving_peer(const char* name, const Edges& edges, int frames, int group, Solve solve) {
    return {name, Effort::ordinary, [=](const float* in, float* out) {
                for (long first = 0; first < frames; first += group) {
                    for (long k = first; k < first + group; ++k) {
                        edges.right_side(in + k * edges.channels, out + k * edges.channels);
                    }
                    solve(out + first * edges.channels);
                    for (long k = first; k < first + group; ++k) {
                        edges.fill_currents(out + k * edges.channels);
                    }
                }
            }};
}

} // namespace

Contenders ohm_peers(const Circuit& circuit, int frames) {
    const Edges edges(circuit);
    const auto eigen = std::make_shared<EigenSolver>(circuit.normal);
    Contenders peers{
        solving_peer("SimplicialLDLT", edges, frames, 1, [=](float* x) { (*eigen)(x, x); })};
    if (circuit.gain.rows != 0 && frames == 1) {
        add_dense_peers<EigenProduct>(circuit, peers);
        add_dense_peers<BlasProduct>(circuit, peers);
        add_dense_peers<VectorProduct>(circuit, peers);
        const auto enter = [&](const auto& gain) { peers.push_back(gain_peer(edges, gain)); };
        if_sized<4, 9>(circuit.gain, enter);
        if_sized<16, 40>(circuit.gain, enter);
    }
    for (const bool supernodal : {false, true}) {
        if (edges.nodes >= least_for_cholmod) {
            const int group = std::min(frames, 16);
            const auto solver = std::make_shared<CholmodSolver>(circuit.normal, supernodal, group);
            peers.push_back(solving_peer(
                cholmod_name(supernodal), edges, frames, group,
                [solver, stride = edges.channels](float* x) { (*solver)(x, x, stride); }));
        }
    }
    if (frames > 1) {
        peers.push_back({"sparse factor, a frame a lane", Effort::hand_tuned,
                         [=, cells = LaneBuffer(static_cast<int>(edges.channels)),
                          work = LaneBuffer(edges.nodes)](const float* in, float* out) mutable {
                             across_frames(in, out, edges.channels, frames, cells.data(),
                                           [&](Lanes* frame) {
                                               edges.right_side(frame, frame);
                                               (*eigen)(frame, work.data());
                                               edges.fill_currents(frame);
                                           });
                         }});
    }
    return peers;
}

} // namespace diracflow::bench
