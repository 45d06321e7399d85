// How much memory a computation will take, found before any matrix is made.
#pragma once

#include "tram/algorithms/eigen.hpp"
#include "tram/algorithms/matrix/footprint.hpp"
#include "tram/algorithms/multiply.hpp"
#include "tram/algorithms/qr.hpp"
#include "tram/algorithms/solve.hpp"
#include "tram/algorithms/svd.hpp"

namespace tram {

/// The need of the function that takes these options, when A is moved into it: for the operands, their loading, the
/// work, the results and the program itself, whatever the elements are. It leaves out a solve's recovery by another
/// method, which is checked for when it happens. Throws Error if an array of cells would be too large.
MemoryNeed memory_need(const Machine& machine, const Operands& operands, const SolveOptions& options);
MemoryNeed memory_need(const Machine& machine, const Operands& operands, const LeastSquaresOptions& options);
/// For generalized_eig, b_columns is B's order.
MemoryNeed memory_need(const Machine& machine, const Operands& operands, const EigOptions& options);
MemoryNeed memory_need(const Machine& machine, const Operands& operands, const SvdOptions& options);
MemoryNeed memory_need(const Machine& machine, const Operands& operands, const MultiplyOptions& options);
/// The same for lu or cholesky, and for qr. With `extract`, one factor at a time, or the inverse, is also made as a
/// matrix.
MemoryNeed memory_need(const Machine& machine, const Operands& operands, const FactorOptions& options, bool extract);
MemoryNeed memory_need(const Machine& machine, const Operands& operands, const QrOptions& options, bool extract);

}  // namespace tram
