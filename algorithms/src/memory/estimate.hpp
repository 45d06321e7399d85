// Adds up, node by node, what is in memory at a computation's peak.
#pragma once

#include "tram/algorithms/memory_need.hpp"

namespace tram::memory {

class Estimate {
 public:
  Estimate(const Machine& machine, const Operands& operands);

  /// That many matrices of this shape, each in the operands' layout or in another on the same processors.
  void matrices(double count, Index rows, Index columns);
  /// That many copies of A, with one more if a check needs it.
  void copies_of_a(double count, bool checked = false);
  /// Elements that every processor of the grid has.
  void on_each(double elements);
  /// Elements that the driver has, and as many on the grid's first processor.
  void on_first(double elements);
  /// So many elements on the first processor, and evenly fewer on each that follows, for about `in_all`.
  void on_leading(double elements, double in_all);
  /// That many panels of this width on each processor, along its rows of an m×n matrix and along its columns.
  void panels(double count, Index m, Index n, Index width);
  /// Processes on a topology of their own.
  void cells(const Topology& topology, double bytes_each);

  /// With what every node needs beside its data.
  [[nodiscard]] MemoryNeed total() const;

 private:
  const Machine* machine_;
  Operands operands_;
  double element_bytes_;
  std::vector<int> nodes_;  ///< Of the grid's processors.
  MemoryNeed bytes_;
  double largest_part_ = 0;  ///< Of a matrix, on any processor.
};

}  // namespace tram::memory
