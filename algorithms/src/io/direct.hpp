// Each processor reads or writes its own part of a file.
#pragma once

#include "io/raw_array.hpp"
#include "tram/algorithms/dist_matrix.hpp"

namespace tram::io {

/// These return false if that would not pay, if some processor cannot prove that it sees the driver's file, or after
/// any fault. The driver then streams the whole, and names the fault if it meets it too.
template <Scalar T>
bool read_directly(MatrixReader& reader, DistMatrix<T>& a);
template <Scalar T>
bool write_directly(const DistMatrix<T>& a, MatrixWriter& writer);

}  // namespace tram::io
