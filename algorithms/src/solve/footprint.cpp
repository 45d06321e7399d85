// What solve, lu, cholesky and inverse have in memory at their peaks.
#include "qr/factors.hpp"

#include "arrays/wavefront.hpp"
#include "tram/algorithms/grid/panels.hpp"
#include "tram/algorithms/memory_need.hpp"

namespace tram {

MemoryNeed memory_need(const Machine& machine, const Operands& a, const FactorOptions& options, bool extract) {
  Footprint footprint(machine, a);
  footprint.add_copies_of_a(1, options.check);
  footprint.add_lists(2, 0, a.rows);  // The pivots, and the permutation.

  Footprint factoring = footprint.stage();
  factoring.add_factorization(options.block);
  factoring.add_lists(0, 2, a.rows);  // Where each row of L goes.

  Footprint results = footprint.stage();
  if (extract) {
    results.add_copies_of_a(1);
    results.add_writing(a.rows, a.columns);
  }
  if (extract && a.rows == a.columns) {
    // The solves for an inverse have panels of both matrices.
    results.add_factorization(options.block);
    results.add_factorization(options.block);
  }

  Footprint check = footprint.stage();
  if (options.check) {
    const Index probes = a.complex ? 4 : 8;
    // Of the factors, only those of a square A are checked while a result exists.
    if (extract && a.rows == a.columns) check.add_copies_of_a(1);
    check.add_matrices(2, a.columns, probes);
    check.add_matrices(2, a.rows, probes);
    check.add_probing(Op::none, a.rows, a.columns, probes);
    check.add_lists(0, 3, a.rows);
  }
  footprint.add_largest_of({factoring, results, check});
  return footprint.total();
}

MemoryNeed memory_need(const Machine& machine, const Operands& a, const SolveOptions& options) {
  Footprint footprint(machine, a);
  const bool refines = options.check || options.precision == Precision::mixed;
  footprint.add_copies_of_a(1, refines);
  // B, its scaled copy, X and the residual; Q's products take two more.
  const bool givens = options.method == SolveMethod::givens;
  const bool orthogonal = givens || options.method == SolveMethod::qr;
  footprint.add_matrices((refines ? 4 : 2) + (orthogonal ? 3 : 0), a.rows, a.b_columns);
  footprint.add_lists(refines ? 4 : 2, 1, a.b_columns);  // Their columns' exponents and norms.
  if (orthogonal) {
    footprint.add_copies_of_a(givens ? 2 : 1);
    qr_methods::add_qr(footprint,
                       {.method = givens ? QrMethod::givens : QrMethod::householder, .block = options.block});
  } else if (options.method == SolveMethod::wavefront) {
    const Index block = wavefront::block_size(options.block, a.rows);
    const auto side = static_cast<int>(std::max<Index>((a.rows + block - 1) / block, 1));
    footprint.add_copies_of_a(3);  // In the cells, and on the links.
    footprint.add_cells(Grid(side, side), 0.75);
    footprint.add_panels(2, a.rows, a.b_columns, panel_width(0, a.layout, a.rows, a.columns));
  } else {
    footprint.add_factorization(options.block);
  }
  return footprint.total();
}

}  // namespace tram
