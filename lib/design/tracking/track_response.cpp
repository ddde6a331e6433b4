#include "design/tracking/track_response.hpp"

#include "runtime/diracflow_time_response.hpp"

#include <algorithm>
#include <cmath>

namespace diracflow {
namespace {

constexpr double radians_in_a_cycle = 6.283185307179586;
// Noise passes this many standard deviations once in 150,000 frames.
constexpr double single_gate = 4.5;
constexpr double mean_of_half_normal = 0.7978845608;
constexpr double deviation_of_half_normal = 0.6028102750;

using KalmanGains = std::array<double, format::highest_order>;

// The covariance of the error in (level, slope, curvature), for measurement noise of 1.
class ErrorCovariance {
public:
    // After the first measurement. The priors are wide, and far enough apart that the second and
    // third measurements give the line and the parabola through them.
    ErrorCovariance(std::size_t order, double process_variance)
        : order_(order), process_variance_(process_variance) {
        const KalmanGains priors{1, 1e10, 1e5};
        for (std::size_t j = 0; j < order; ++j) {
            p_[j][j] = priors[j];
        }
    }

    // P = F P F' + Q, where F adds each state to the one before it.
    void predict() {
        for (std::size_t i = 0; i + 1 < order_; ++i) {
            for (std::size_t j = 0; j < order_; ++j) {
                p_[i][j] += p_[i + 1][j];
            }
        }
        for (KalmanGains& row : p_) {
            for (std::size_t j = 0; j + 1 < order_; ++j) {
                row[j] += row[j + 1];
            }
        }
        p_[order_ - 1][order_ - 1] += process_variance_;
    }

    double innovation_variance() const { return p_[0][0] + 1; }

    KalmanGains best_gains() const {
        KalmanGains gains = p_[0];
        for (double& gain : gains) {
            gain /= innovation_variance();
        }
        return gains;
    }

    // Joseph's form, which holds for any gains: P = (I - k h') P (I - k h')' + k k'.
    void update(const KalmanGains& k) {
        const KalmanGains first = p_[0];
        const double variance = innovation_variance();
        for (std::size_t i = 0; i < order_; ++i) {
            for (std::size_t j = i; j < order_; ++j) {
                p_[i][j] += k[i] * k[j] * variance - k[i] * first[j] - first[i] * k[j];
                p_[j][i] = p_[i][j];
            }
        }
    }

private:
    std::size_t order_;
    double process_variance_;
    std::array<KalmanGains, format::highest_order> p_{};
};

// The best gains at each age from 1, until they are steady.
std::vector<KalmanGains> gains_by_age(ErrorCovariance covariance, double speed) {
    // The Riccati equation converges as exp(-speed * age), or faster.
    std::vector<KalmanGains> gains(static_cast<std::size_t>(20 + 16 / speed));
    for (KalmanGains& best : gains) {
        covariance.predict();
        best = covariance.best_gains();
        covariance.update(best);
    }
    return gains;
}

format::GainRow gain_row(std::size_t age, const KalmanGains& gains, double innovation_variance) {
    // Past this the estimate is the measurement, and there is nothing to test.
    constexpr double whole_gain = 0.999;
    const bool whole = gains[0] > whole_gain;
    return {static_cast<float>(age),
            {whole ? 1 : static_cast<float>(gains[0]), static_cast<float>(gains[1]),
             static_cast<float>(gains[2])},
            whole ? 0 : static_cast<float>(1 / std::sqrt(innovation_variance))};
}

} // namespace

// The gains after a restart are held over ages that grow by half each time, which keeps the table
// short and costs a few percent of the variance.
TimeResponse kalman_response(std::size_t order, double speed) {
    constexpr double nearly_steady = 1.1;
    constexpr std::size_t most_rows = 16;
    ErrorCovariance covariance(order, std::pow(speed, 2 * order));
    const std::vector<KalmanGains> best = gains_by_age(covariance, speed);
    TimeResponse response;
    response.order = order;
    std::size_t age = 1;
    while (response.rows.size() + 1 < most_rows &&
           (age < order || best[age - 1][0] > nearly_steady * best.back()[0])) {
        const std::size_t frames = std::max<std::size_t>(1, age / 2);
        const KalmanGains& held = best[age - 1 + (frames - 1) / 2];
        double variance = 0;
        for (std::size_t k = 0; k < frames; ++k) {
            covariance.predict();
            variance = std::max(variance, covariance.innovation_variance());
            covariance.update(held);
        }
        response.rows.push_back(gain_row(age, held, variance));
        age += frames;
    }
    covariance.predict();
    response.rows.push_back(gain_row(age, best.back(), covariance.innovation_variance()));
    set_restart_tests(response, 1, mean_of_half_normal, deviation_of_half_normal);
    response.error_left = noise_gain(response);
    return response;
}

TimeResponse passing_response() {
    TimeResponse response;
    response.rows = {gain_row(1, {1, 0, 0}, 0)};
    set_restart_tests(response, 1, mean_of_half_normal, deviation_of_half_normal);
    return response;
}

// Bisection on the speed. Order 2 has its -3 dB point at 1 to 2.1 times that.
TimeResponse response_with_bandwidth(double frequency) {
    double slow = radians_in_a_cycle * frequency / 4;
    double fast = radians_in_a_cycle * frequency;
    for (int step = 0; step < 16; ++step) {
        const double speed = std::sqrt(slow * fast);
        const double power = std::norm(frequency_response(kalman_response(2, speed), frequency));
        (power < 0.5 ? slow : fast) = speed;
    }
    return kalman_response(2, fast);
}

void set_restart_tests(TimeResponse& response, std::size_t count, double mean, double deviation) {
    // The normal tail falls as exp(-x^2 / 2), so adding 2 ln(count) to the gate's square keeps the
    // rate of false restarts.
    response.gate = std::sqrt(single_gate * single_gate + 2 * std::log(static_cast<double>(count)));
    // The CUSUM grows once the lag is about as large as the noise, which is where the static
    // estimate is the better one. It lets noise be a fifth more than was stated, and on noise alone
    // it ends at about the gate's rate.
    response.allowance = mean + std::max(deviation * 2 / 3, mean / 5);
    response.limit = 9 * deviation;
}

// With d = z - 1 the prediction is L e, for L = sum over j of (k[j] + k[j + 1]) / d^(j + 1). So
// e = y / (1 + L), and the estimate is y - (1 - k[0]) e.
std::complex<double> frequency_response(const TimeResponse& response, double frequency) {
    if (frequency == 0) {
        return 1;
    }
    const float* k = response.rows.back().gains;
    const std::complex<double> d = std::polar(1.0, radians_in_a_cycle * frequency) - 1.0;
    std::complex<double> loop = 0;
    for (std::size_t j = response.order; j-- != 0;) {
        loop = (loop + double{k[j]} + (j + 1 < response.order ? double{k[j + 1]} : 0)) / d;
    }
    return 1.0 - (1 - double{k[0]}) / (1.0 + loop);
}

double bandwidth(const TimeResponse& response) {
    double low = 1e-9;
    double high = 0.5;
    for (int step = 0; step < 40; ++step) {
        const double middle = std::sqrt(low * high);
        (std::norm(frequency_response(response, middle)) > 0.5 ? low : high) = middle;
    }
    return high;
}

double phase_delay(const TimeResponse& response, double frequency) {
    const double nonzero = std::max(frequency, 1e-9);
    return -std::arg(frequency_response(response, nonzero)) / (radians_in_a_cycle * nonzero);
}

// The mean of |H|^2 over frequency, by the midpoint rule in log(frequency).
double noise_gain(const TimeResponse& response) {
    constexpr int points = 400;
    constexpr double lowest = 1e-8;
    const double step = std::log(0.5 / lowest) / points;
    double sum = 0;
    for (int k = 0; k < points; ++k) {
        const double frequency = lowest * std::exp((k + 0.5) * step);
        sum += 2 * std::norm(frequency_response(response, frequency)) * frequency * step;
    }
    return std::min(sum, 1.0);
}

std::vector<double> step_response(const TimeResponse& response, double sigmas, std::size_t frames) {
    // Entries that all step alike act as one, whose CUSUM has their share of the constants.
    const double count = std::exp((response.gate * response.gate - single_gate * single_gate) / 2);
    format::TimeResponse stored = stored_response(response, 0);
    stored.allowance = static_cast<float>(response.allowance / count);
    stored.limit = static_cast<float>(response.limit / count);
    KalmanGains states{};
    std::array<double, 2> memory{response.rows.back().age, 0};
    const runtime::ResponseState<double> state{1, 1, states.data(), memory.data()};
    const double weight = 1;
    std::vector<double> result;
    for (std::size_t frame = 0; frame < frames; ++frame) {
        const double change = frame == 0 ? sigmas : 0;
        runtime::predict(stored, state);
        runtime::update(stored, response.rows.data(), state, &change, &weight);
        result.push_back(1 + states[0] / sigmas);
    }
    return result;
}

} // namespace diracflow
