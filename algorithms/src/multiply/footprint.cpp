// What multiply has in memory at its peak.
#include "tram/algorithms/memory_need.hpp"

namespace tram {

MemoryNeed memory_need(const Machine& machine, const Operands& a, const MultiplyOptions& options) {
  const bool transposed = options.op_a != Op::none;
  const Index m = transposed ? a.columns : a.rows;
  const Index k = transposed ? a.rows : a.columns;
  const Index n = a.b_columns;
  Footprint footprint(machine, a);
  footprint.add_copies_of_a(1);
  footprint.add_matrices(1, k, n);
  footprint.add_matrices(1, m, n);

  Footprint work = footprint.stage();
  if (options.method == MultiplyMethod::cannon) {
    // A skewed copy of each operand, and another on its way.
    work.add_copies_of_a(2);
    work.add_matrices(2, k, n);
  } else {
    work.add_product(options.op_a, m, k, n, options.block);
  }

  // The check keeps its probes X, and finds BX, A(BX) and CX in turn. Each product has its operand and its result.
  const Index probes = a.complex ? 4 : 8;
  const auto probing = [&](Op op, Index rows, Index columns, double results) {
    Footprint stage = footprint.stage();
    if (!options.check) return stage;
    stage.add_matrices(1, n, probes);
    stage.add_matrices(1, columns, probes);
    stage.add_matrices(results, rows, probes);
    stage.add_product(op, rows, columns, probes);
    return stage;
  };
  Footprint writing = footprint.stage();
  writing.add_writing(m, n);
  footprint.add_largest_of(
      {work, writing, probing(options.op_b, k, n, 1), probing(options.op_a, m, k, 1), probing(Op::none, m, n, 2)});
  return footprint.total();
}

}  // namespace tram
