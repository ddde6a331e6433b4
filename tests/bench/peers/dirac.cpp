// The peers for `dirac` that work in the Laplacian of each sector's smaller side.
#include "products.hpp"

#include <map>

namespace diracflow::bench {
namespace {

// Clenshaw's recurrence, on x and A y side by side. `apply(k, b, c)` gives row k of M b and M c.
template <class Cell, class Apply>
void clenshaw(const std::vector<float>& terms, int size, const Cell* x, const Cell* y,
              Cell* next[2], Cell* last[2], const Apply& apply) {
    for (std::size_t step = terms.size() / 3; step-- != 0;) {
        const float a = terms[3 * step];
        const float b = terms[3 * step + 1];
        const float d = terms[3 * step + 2];
        const float share = step == 0 ? 0.5F : 1.0F;
        std::swap(next[0], last[0]);
        std::swap(next[1], last[1]);
        Cell* __restrict first = next[0];
        Cell* __restrict second = next[1];
        if (3 * step + 3 == terms.size()) {
            for (int k = 0; k < size; ++k) {
                first[k] = a * x[k] + b * y[k];
                second[k] = b * x[k] + d * y[k];
                last[0][k] = last[1][k] = Cell{};
            }
            continue;
        }
        for (int k = 0; k < size; ++k) {
            Cell sums[2] = {};
            apply(k, last, sums);
            first[k] = a * x[k] + b * y[k] - first[k] + share * sums[0];
            second[k] = b * x[k] + d * y[k] - second[k] + share * sums[1];
        }
    }
}

// A core turns x and A y into dx and w.
template <class Cell>
struct Pair {
    Cell* near;
    Cell* far;
};

// The recurrence over compressed rows.
class RowsCore {
public:
    explicit RowsCore(const Sector& sector)
        : matrix_(eigen_matrix(sector.recurrence).cast<float>()),
          terms_(sector.terms.begin(), sector.terms.end()), room_(4 * sector.recurrence.rows) {}

    template <class Cell>
    Pair<Cell> operator()(const Cell* x, const Cell* y) {
        const int size = static_cast<int>(matrix_.rows());
        const int* starts = matrix_.outerIndexPtr();
        const int* columns = matrix_.innerIndexPtr();
        const float* values = matrix_.valuePtr();
        Cell* room = reinterpret_cast<Cell*>(room_.data());
        Cell* next[2] = {room, room + size};
        Cell* last[2] = {room + 2L * size, room + 3L * size};
        clenshaw(terms_, size, x, y, next, last, [=](int k, Cell* const* b, Cell* sums) {
            for (int p = starts[k]; p < starts[k + 1]; ++p) {
                sums[0] += values[p] * b[0][columns[p]];
                sums[1] += values[p] * b[1][columns[p]];
            }
        });
        return {next[0], next[1]};
    }

private:
    Eigen::SparseMatrix<float, Eigen::RowMajor> matrix_;
    std::vector<float> terms_;
    LaneBuffer room_;
};

std::map<int, int> diagonals_of(const Sparse& matrix) {
    std::map<int, int> numbers;
    for (const Triplet& entry : matrix.entries) {
        numbers.emplace(entry.column - entry.row, numbers.size());
    }
    return numbers;
}

// The recurrence as a stencil, for a square mesh: its matrix has four diagonals.
class StencilCore {
public:
    static constexpr int count = 4;

    explicit StencilCore(const Sector& sector)
        : size_((sector.recurrence.rows + lanes - 1) / lanes),
          terms_(sector.terms.begin(), sector.terms.end()), values_(count * size_),
          room_(11 * size_) {
        const std::map<int, int> numbers = diagonals_of(sector.recurrence);
        for (const auto& [row, column, value] : sector.recurrence.entries) {
            const int number = numbers.at(column - row);
            offsets_[number] = column - row;
            values_.data()[row / lanes * count + number][row % lanes] = static_cast<float>(value);
        }
    }

    // Both must start on a vector's boundary. The buffers have zeros between them to read into.
    Pair<float> operator()(const float* x, const float* y) {
        Lanes* room = room_.data();
        const Lanes* values = values_.data();
        Lanes* next[2] = {room + size_, room + 3L * size_};
        Lanes* last[2] = {room + 5L * size_, room + 7L * size_};
        clenshaw(terms_, size_, reinterpret_cast<const Lanes*>(x),
                 reinterpret_cast<const Lanes*>(y), next, last,
                 [values, offsets = offsets_](int k, Lanes* const* b, Lanes* sums) {
                     for (int d = 0; d < count; ++d) {
                         for (int side = 0; side < 2; ++side) {
                             Lanes shifted;
                             std::memcpy(&shifted,
                                         reinterpret_cast<const float*>(b[side] + k) + offsets[d],
                                         sizeof shifted);
                             sums[side] += values[k * count + d] * shifted;
                         }
                     }
                 });
        return {reinterpret_cast<float*>(next[0]), reinterpret_cast<float*>(next[1])};
    }

private:
    int size_; // in vectors
    std::vector<float> terms_;
    std::array<int, count> offsets_{};
    LaneBuffer values_;
    LaneBuffer room_;
};

// The response as one matrix of twice the near side's size.
template <class Product>
class DenseCore {
public:
    explicit DenseCore(const Sector& sector)
        : size_(sector.boundary.rows), product_(sector.response), in_(2L * size_),
          out_(2 * size_ + lanes) {}

    Pair<float> operator()(const float* x, const float* y) {
        std::copy_n(y, size_, std::copy_n(x, size_, in_.data()));
        product_(in_.data(), out_.data());
        return {out_.data(), out_.data() + size_};
    }

private:
    int size_;
    Product product_;
    Eigen::VectorXf in_;
    Eigen::VectorXf out_;
};

template <class Core>
class SectorFilter {
public:
    explicit SectorFilter(const Sector& sector)
        : near_(sector.first_near), far_(sector.first_far), pull_(eigen_matrix(sector.boundary)),
          push_(eigen_matrix(sector.boundary).transpose()), core_(sector),
          pulled_(sector.boundary.rows) {}

    template <class Cell>
    void add_correction(const Cell* in, Cell* out) {
        Cell* pulled = reinterpret_cast<Cell*>(pulled_.data());
        for (int k = 0; k < pull_.rows(); ++k) {
            pulled[k] = pull_.dot(k, in + far_);
        }
        const Pair<Cell> result = core_(in + near_, pulled);
        for (int k = 0; k < pull_.rows(); ++k) {
            out[near_ + k] += result.near[k];
        }
        for (int k = 0; k < push_.rows(); ++k) {
            out[far_ + k] += push_.dot(k, result.far);
        }
    }

private:
    int near_;
    int far_;
    SparseProduct pull_;
    SparseProduct push_;
    Core core_;
    LaneBuffer pulled_;
};

template <class Core>
Contender sector_peer(const std::string& name, Effort effort, const std::vector<Sector>& sectors,
                      long channels, int frames) {
    return {name, effort,
            [=, filters = std::vector<SectorFilter<Core>>(sectors.begin(), sectors.end())](
                const float* in, float* out) mutable {
                for (int frame = 0; frame < frames; ++frame, in += channels, out += channels) {
                    std::copy_n(in, channels, out);
                    for (SectorFilter<Core>& filter : filters) {
                        filter.add_correction(in, out);
                    }
                }
            }};
}

Contender lanes_peer(const std::vector<Sector>& sectors, int channels, int frames) {
    return {"Chebyshev, a frame a lane", Effort::hand_tuned,
            [=, filters = std::vector<SectorFilter<RowsCore>>(sectors.begin(), sectors.end()),
             cells = LaneBuffer(channels),
             readings = LaneBuffer(channels)](const float* in, float* out) mutable {
                across_frames(in, out, channels, frames, cells.data(), [&](Lanes* frame) {
                    std::copy_n(frame, channels, readings.data());
                    for (SectorFilter<RowsCore>& filter : filters) {
                        filter.add_correction<Lanes>(readings.data(), frame);
                    }
                });
            }};
}

} // namespace

Contenders dirac_peers(const std::vector<Sector>& sectors, int channels, int frames) {
    Contenders peers{
        sector_peer<RowsCore>("Chebyshev, CSR", Effort::ordinary, sectors, channels, frames)};
    if (frames > 1) {
        peers.push_back(lanes_peer(sectors, channels, frames));
        return peers;
    }
    if (sectors.size() == 1 && diagonals_of(sectors[0].recurrence).size() == StencilCore::count) {
        peers.push_back(sector_peer<StencilCore>("Chebyshev, stencil", Effort::hand_tuned, sectors,
                                                 channels, 1));
    }
    if (std::all_of(sectors.begin(), sectors.end(), [](auto& s) { return s.response.rows != 0; })) {
        peers.push_back(sector_peer<DenseCore<EigenProduct>>(
            "2N×2N response, Eigen", Effort::ordinary, sectors, channels, 1));
        peers.push_back(sector_peer<DenseCore<VectorProduct>>(
            "2N×2N response, vector loop", Effort::hand_tuned, sectors, channels, 1));
    }
    return peers;
}

} // namespace diracflow::bench
