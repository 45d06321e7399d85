// Adds up, node by node, what a method has in memory at its peak.
#pragma once

#include <initializer_list>
#include <vector>

#include "tram/algorithms/layout.hpp"
#include "tram/algorithms/local/blas.hpp"
#include "tram/netconfig/machine.hpp"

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

/// What is in memory at one time. It starts with none of the operands. Counts may be fractions, and elements are of the
/// operands' type. For a method that works in A, with a copy of it at first and panels later:
///
///     Footprint whole(machine, operands);
///     whole.add_copies_of_a(1);
///     Footprint early = whole.stage(), late = whole.stage();
///     early.add_copies_of_a(1);
///     late.add_factorization(block);
///     whole.add_largest_of({early, late});
///     require_memory(machine, whole.total());
class Footprint {
 public:
  /// The machine must outlive it.
  Footprint(const Machine& machine, const Operands& operands);

  /// Those that it was made for.
  [[nodiscard]] const Operands& operands() const { return operands_; }
  /// An empty footprint for the same operands, for one stage of the work.
  [[nodiscard]] Footprint stage() const;
  /// Stages of this footprint that follow one another: on each node, the largest counts.
  void add_largest_of(std::initializer_list<Footprint> stages);

  /// That many matrices of this shape, each in the operands' layout or in another on the same processors.
  void add_matrices(double count, Index rows, Index columns);
  /// That many copies of A, with one more if it is `checked` and was not generated.
  void add_copies_of_a(double count, bool checked = false);
  /// Elements that every processor of the grid has.
  void add_on_each(double elements);
  /// Elements that the driver has.
  void add_on_driver(double elements);
  /// So many elements on the first processor, and evenly fewer on each that follows, for about `in_all`.
  void add_on_leading(double elements, double in_all);
  /// Lists of indices or real numbers, such as norms: so many on the driver, and so many on every processor.
  void add_lists(double on_driver, double on_each, Index length);
  /// So many elements on each processor for each row that it would have of a matrix with that many.
  void add_along_rows(double elements, Index rows);
  /// The same for columns.
  void add_along_columns(double elements, Index columns);
  /// That many panels of this width on each processor, along its rows of an m×n matrix and along its columns.
  void add_panels(double count, Index m, Index n, Index width);
  /// The panels of a factorization of A with this block size, or 0 for the default.
  void add_factorization(Index block);
  /// The work space of gemm, for an m×k op(A) and a k×n B.
  void add_product(Op op, Index m, Index k, Index n, Index block = 0);
  /// The work space in which a check multiplies op(A) by so many probes, where A has this shape.
  void add_probing(Op op, Index rows, Index columns, Index probes);
  /// What is on its way while a matrix of this shape is written to a file.
  void add_writing(Index rows, Index columns);
  /// Processes on a topology of their own, which each take that share of what a cell with all its links does.
  void add_cells(const Topology& topology, double share = 1);

  /// With what every node needs beside its data. The margins for that may change from release to release.
  [[nodiscard]] MemoryNeed total() const;

 private:
  const Machine* machine_;
  Operands operands_;
  double element_bytes_;
  std::vector<int> nodes_;  // Of the grid's processors.
  MemoryNeed bytes_;
  std::vector<double> largest_parts_;  // Of any matrix, on each processor.
};

/// The need for holding A and, with `transposed`, its transpose.
MemoryNeed memory_to_hold(const Machine& machine, const Operands& operands, bool transposed = false);

/// Throws Error, naming the need and what is free, unless every node has that much.
void require_memory(const Machine& machine, const MemoryNeed& need);

}  // namespace tram
