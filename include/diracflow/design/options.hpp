// What to design. docs/circuit-filters.md and docs/dirac-filters.md define the filters.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace diracflow {

enum class FilterKind {
    automatic, // kirchhoff with terminals other than ground, ohm with resistances, else dirac
    dirac,
    polynomial,
    gradient,
    curl,
    harmonic,
    bandpass,
    adaptive,
    ohm,
    kirchhoff,
    custom, // DesignOptions::response
    balance // conservation alone, for flows with no known resistance
};
enum class Cells { all, edges }; // what a frame holds
enum class Sectors { both, first, second };
enum class Engine { automatic, spectral, sparse };
// `mcu` is cortex_m4f. The cores differ in which form is cheapest, not in layout.
enum class Target { host, mcu, cortex_m0plus, cortex_m4f, cortex_m7, cortex_m55, rv32imafc };
enum class Precision { f32, f64 };

// How the boundary maps are scaled: Ak = G(k-1)^(1/2) Bk Gk^(-1/2) for positive diagonal G.
struct Weighting {
    enum class Kind {
        normalized, // from the network's weights; puts the spectrum inside [-1, 1]
        unweighted, // G = I
        given       // G is `metric`
    };
    Kind kind = Kind::normalized;
    std::vector<double> metric; // one number a channel
};

// The symmetric matrix [[lower, cross], [cross, upper]] that acts on (u'x, v'y) for one singular
// triple (s, u, v): u lies on the lower cells and v on the upper.
struct PairGain {
    double lower = 1;
    double cross = 0;
    double upper = 1;
};

struct Response {
    std::function<PairGain(int sector, double singular_value)> pair; // sector is 1 or 2
    double node_kernel = 1;                                          // the gains on ker D
    double edge_kernel = 1;
    double face_kernel = 1;

    // The response of h(D).
    static Response of(const std::function<double(double eigenvalue)>& h);
};

struct Sensor {
    // A cell, as "v(a)" or "i(R1)"; a difference "v(a,b)"; a terminal's injected current "j(a)"; or
    // a signed sum, as "i(R1)+i(R2)-i(R3)". Several sensors may read one channel.
    std::string channel;
    double sigma = 0;   // of the value; 0 takes sigma_node, sigma_edge or sigma_face
    std::string column; // the logger's name for it, if that is not the channel's
    double gain = 1;    // value = gain * reading + offset
    double offset = 0;
    std::optional<double> value; // a known constant, which is no input; exact if sigma is 0
    double delay = 0;            // seconds from the frame's instant to this reading
    // For calibration: how far the gain may be out, as a share, and the offset. 0 trusts it.
    std::optional<double> gain_tolerance;
    std::optional<double> offset_tolerance;
};

struct DesignOptions {
    FilterKind filter = FilterKind::automatic;
    double gamma = 1;
    double z = 0;
    Sectors sectors = Sectors::both;
    std::vector<double> a; // polynomial: the coefficients of D1, D1^2, ...
    std::vector<double> b; // and those of D2
    double center = 0;     // bandpass: m
    double mass = 0;       // bandpass, adaptive: mu
    Response response;     // custom. It takes the sparse engine only on request.
    Weighting weighting;

    std::optional<double> sigma_node;
    std::optional<double> sigma_edge;
    std::optional<double> sigma_face;
    std::vector<Sensor> sensors; // empty: every channel is wired

    Engine engine = Engine::automatic;
    Target target = Target::host;
    Precision precision = Precision::f32;
    std::size_t max_dropouts = 4;

    // Told each step of a design as it starts.
    std::function<void(const std::string& step)> progress;

    Cells cells = Cells::all;
    // The channels to compute, spelled as a sensor's. Empty: the cells, then each sensed channel
    // that is no cell.
    std::vector<std::string> outputs;

    // Filtering in time. `track` is a recording to learn from: frames in order, each with a reading
    // for every input, as logged. An empty frame marks a break in time. Without a recording, `rate`
    // and `bandwidth` state the response, in hertz.
    std::vector<std::vector<double>> track;
    std::optional<double> rate;
    std::optional<double> bandwidth;

    // If sensors have delays: how far a reading moves over the longest delay, in sigmas, as a root
    // mean square. It is a prior, which settles what the readings leave open about their rates.
    double skew = 100;
};

} // namespace diracflow
