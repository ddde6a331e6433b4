// The order in which a sparse symmetric matrix is factored.
#pragma once

#include <Eigen/SparseCore>

#include <vector>

namespace diracflow {

// Approximate minimum degree, rearranged at no cost in fill so that neighbouring rows of the factor
// have much the same entries. `pattern` has both triangles and the diagonal.
std::vector<int> fill_reducing_order(const Eigen::SparseMatrix<double>& pattern);

} // namespace diracflow
