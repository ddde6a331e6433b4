// The noise that tracking leaves on an 8x8 mesh, beside the best Kalman filter on each channel
// alone. That peer is tuned for each channel on the truth of the very frames that it is scored on.
#include "design/tracking/track_description.hpp"
#include "support/drives.hpp"

#include <fmt/core.h>

namespace diracflow::test {
namespace {

// The textbook filter, in sigmas, for a signal whose `order`th difference has the variance
// `process`. It restarts at an innovation of more than `gate` standard deviations.
template <std::size_t order>
double kalman_squared_error(const arma::rowvec& readings, const arma::rowvec& truth, double process,
                            double gate) {
    using Row = std::array<double, 3>;
    Row x{};
    std::array<Row, 3> p{};
    double sum = 0;
    for (arma::uword t = 0; t < readings.n_elem; ++t) {
        for (std::size_t i = 0; i + 1 < order; ++i) {
            x[i] += x[i + 1];
            for (std::size_t j = 0; j < order; ++j) {
                p[i][j] += p[i + 1][j];
            }
        }
        for (Row& row : p) {
            for (std::size_t j = 0; j + 1 < order; ++j) {
                row[j] += row[j + 1];
            }
        }
        p[order - 1][order - 1] += process;
        const double innovation = readings[t] - x[0];
        const double variance = p[0][0] + 1;
        if (t == 0 || innovation * innovation > gate * gate * variance) {
            x = {readings[t], 0, 0};
            p = {{{1, 0, 0}, {0, order > 1 ? 1e2 : 0, 0}, {0, 0, order > 2 ? 1.0 : 0}}};
        } else {
            const Row first = p[0];
            for (std::size_t i = 0; i < order; ++i) {
                x[i] += first[i] / variance * innovation;
                for (std::size_t j = 0; j < order; ++j) {
                    p[i][j] -= first[i] * first[j] / variance;
                }
            }
        }
        sum += (x[0] - truth[t]) * (x[0] - truth[t]);
    }
    return sum;
}

double best_on_each_channel(const DrivenMesh& mesh, double gate) {
    const arma::uword half = mesh.truth.n_cols / 2;
    double sum = 0;
    for (arma::uword k = 0; k < mesh.truth.n_rows; ++k) {
        const arma::rowvec readings = mesh.readings.row(k).tail(half) / mesh.sigmas(k);
        const arma::rowvec truth = mesh.truth.row(k).tail(half) / mesh.sigmas(k);
        double least = HUGE_VAL;
        for (int half_octaves = -20; half_octaves <= 10; ++half_octaves) {
            const double process = std::exp2(half_octaves);
            least =
                std::min({least, kalman_squared_error<1>(readings, truth, process, gate),
                          kalman_squared_error<2>(readings, truth, std::pow(process, 2), gate),
                          kalman_squared_error<3>(readings, truth, std::pow(process, 3), gate)});
        }
        sum += least;
    }
    return std::sqrt(sum / static_cast<double>(half * mesh.truth.n_rows));
}

void run() {
    fmt::print(
        "Share of the noise left on a simulated 8x8 mesh, learned from 2,000 frames and scored "
        "on the next 2,000.\nIn brackets: what design expected.\n\n");
    fmt::print(
        "| drive | Kalman on each channel | with restarts | ohm | tracked | kirchhoff | tracked "
        "| learned on the slow sines |\n|{}\n",
        " --- | --- | --- | --- | --- | --- | --- | --- |");
    const DrivenMesh slow = driven_mesh(MeshDrive::slow_sines);
    const Buffer slow_plan = design(slow.network, learning_from(slow, FilterKind::kirchhoff));
    for (const auto& [drive, name] :
         {std::pair(MeshDrive::fast_sines, "sines of 3 to 11 Hz, at 1 kHz"),
          {MeshDrive::slow_sines, "ten times slower"},
          {MeshDrive::steps, "a step every 400 frames at each terminal"},
          {MeshDrive::new_states, "a new state in every frame"}}) {
        const DrivenMesh mesh = driven_mesh(drive);
        fmt::print("| {} | {:.2f} | {:.2f} |", name, best_on_each_channel(mesh, 1e100),
                   best_on_each_channel(mesh, 4.5));
        for (const FilterKind filter : {FilterKind::ohm, FilterKind::kirchhoff}) {
            const Buffer plan = design(mesh.network, learning_from(mesh, filter));
            fmt::print(" {:.2f} | {:.3f} ({:.3f}) |", noise_left(plan, mesh, false),
                       noise_left(plan, mesh),
                       describe_tracking(plan, describe(plan)).value().noise_left);
        }
        fmt::print(" {:.3f} |\n", noise_left(slow_plan, mesh));
    }
}

} // namespace
} // namespace diracflow::test

int main() {
    try {
        diracflow::test::run();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "error: %s\n", error.what());
        return 1;
    }
}
