// The one table of filters: each one's name, parameters, checks and response. A filter of D is an
// enumerator of FilterKind and a row in filters.cpp.
#pragma once

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

namespace diracflow {

enum class FilterFamily {
    dirac,  // a response for each singular pair of the Dirac operator
    circuit // least squares under a circuit's laws
};

struct FilterDefinition {
    FilterKind kind;
    const char* name;
    const char* purpose; // completes "The filter ..."
    // What it reads, out of gamma, z, a, b, center, mass, sector and terminals.
    std::vector<std::string> parameters;
    FilterFamily family = FilterFamily::dirac;

    // The response at one singular value, if it is fixed.
    PairGain (*pair)(const DesignOptions&, int sector, double singular_value) = nullptr;
    double kernel_gain = 1;          // on ker D, and on a sector that the filter leaves out
    Sectors sectors = Sectors::both; // where `pair` applies
    // If the filter is (I + gamma Q)^-1: the coefficients of Dk, Dk^2, ... in Q.
    std::vector<double> (*penalty)(const DesignOptions&, int sector) = nullptr;
    // Throws OptionError for what check_parameters' own ranges do not cover.
    void (*check)(const DesignOptions&) = nullptr;
};

const FilterDefinition& definition_of(FilterKind filter);
const char* name_of(FilterKind filter);
FilterKind last_filter(); // the highest enumerator

// "auto|dirac|...": every filter that can be asked for by its name alone.
std::string filter_choices();

bool takes_parameter(FilterKind filter, const std::string& parameter);
// The names of those that do.
std::vector<std::string> filters_taking(const std::string& parameter);
// "gamma 2, z 0.9, sector 1", or nothing for a filter with no parameters.
std::string parameters_text(const DesignOptions& options);

inline bool is_circuit_filter(FilterKind filter) {
    return definition_of(filter).family == FilterFamily::circuit;
}

// Resolves FilterKind::automatic.
FilterKind chosen_filter(const Network& network, const DesignOptions& options);

// Throws OptionError for a parameter out of range.
void check_parameters(const DesignOptions& options);

// Whether the filter does more to this sector than to the kernel.
bool acts_on(const DesignOptions& options, int sector);

// Throws OptionError if the filter has no fixed response. The response itself throws OptionError
// at a singular value where Q is negative.
Response response_of(const DesignOptions& options);

// The band-pass that `adaptive` is in a frame where it has learned these centers, one a sector.
Response learned_response(const DesignOptions& options, double first_center, double second_center);

} // namespace diracflow
