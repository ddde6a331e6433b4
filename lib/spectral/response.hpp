// Each linear spectral filter, as a function from sigma to a gain.
#pragma once

#include <diracflow/design/network.hpp>
#include <diracflow/design/options.hpp>

namespace diracflow {

// Resolves FilterKind::automatic.
FilterKind chosen_filter(const Network& network, const DesignOptions& options);

inline bool is_circuit_filter(FilterKind filter) {
    return filter == FilterKind::ohm || filter == FilterKind::kirchhoff;
}

// Throws OptionError for a parameter out of range.
void check_parameters(const DesignOptions& options);

// Whether the filter does more to this sector than to the kernel.
bool acts_on(const DesignOptions& options, int sector);

// Not for automatic, adaptive, ohm or kirchhoff. The response throws OptionError at a sigma where
// Q is negative.
Response response_of(const DesignOptions& options);

} // namespace diracflow
