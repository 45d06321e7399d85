// How much memory a computation will take, found before any matrix is made.
#pragma once

#include <vector>

#include "tram/algorithms/eigen.hpp"
#include "tram/algorithms/multiply.hpp"
#include "tram/algorithms/qr.hpp"
#include "tram/algorithms/solve.hpp"
#include "tram/algorithms/svd.hpp"

namespace tram {

/// The matrices that a computation is to be given: A, and perhaps B, in one layout.
struct Operands {
  Layout layout;           ///< Of both.
  Index rows = 0;          ///< A's.
  Index columns = 0;       ///< A's.
  Index b_columns = 0;     ///< B's, where there is one.
  bool complex = false;    ///< Whether the elements are Complex.
  bool generated = false;  ///< Whether A comes from a generator, so that a check needs no copy of it.
};

/// An upper bound on the peak resident memory of each node, by number. A simulation has one, for the whole program.
using MemoryNeed = std::vector<double>;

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
/// The same for holding A and, with `transposed`, its transpose.
MemoryNeed memory_to_hold(const Machine& machine, const Operands& operands, bool transposed = false);

/// Throws Error, naming the need and what is free, unless every node has that much.
void require_memory(const Machine& machine, const MemoryNeed& need);

}  // namespace tram
