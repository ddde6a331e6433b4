// Long lists of numbers in CBOR (RFC 8949), in little room and without a JSON value for each.
//
// A column is a map. It has "f32" or "f64": the values, as little-endian bytes. If it also has
// "repeats", a column itself, each value stands for that many in a row.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <string_view>
#include <vector>

namespace diracflow {

nlohmann::json packed_column(const std::vector<double>& numbers);
// Throws unless the column has exactly `count` numbers.
std::vector<double> unpacked_column(const nlohmann::json& column, std::size_t count);

// Throws for bytes that are not CBOR, or that nest more deeply than any description does.
nlohmann::json parse_shallow_cbor(std::string_view bytes);

} // namespace diracflow
