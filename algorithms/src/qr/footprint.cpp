// What qr has in memory at its peak.
#include "arrays/givens.hpp"
#include "qr/factors.hpp"
#include "tram/algorithms/memory_need.hpp"

namespace tram {
namespace {

QrMethod method_for(const Operands& a, const QrOptions& options) {
  if (options.pivot) return QrMethod::householder;
  return qr_methods::choose_qr_method(options.method, a.layout, a.rows, a.columns, a.complex);
}

void add_tree(Footprint& footprint) {
  const Operands& a = footprint.operands();
  // Whole rows, the triangles of the slabs, and those of the tree.
  footprint.add_copies_of_a(a.layout.grid().columns() > 1 ? 1.2 : 0.2);
  footprint.add_on_each(6.0 * std::min(a.rows, a.columns) * a.columns);
}

void add_givens(Footprint& footprint, const QrOptions& options) {
  const Operands& a = footprint.operands();
  const Index k = std::min(a.rows, a.columns);
  const double batch = static_cast<double>(std::min(options.block > 0 ? options.block : 32, a.rows));
  footprint.add_cells(givens::array_for(a.rows, a.columns), 0.7 + batch / 200);
  footprint.add_on_each(2.0 * k * a.columns / a.layout.grid().columns());
  // A rotation is two numbers, in a vector that may be half empty. The diagonal may all be on one node.
  if (options.keep_q) footprint.add_on_each(4.0 * a.rows * k / std::max(a.layout.grid().size() / 2, 1));
}

/// R, and a few probes with their images.
Footprint check_stage(Footprint stage) {
  constexpr Index probes = 4;
  const Operands& a = stage.operands();
  stage.add_matrices(1, std::min(a.rows, a.columns), a.columns);
  stage.add_on_driver(2.0 * probes * a.columns);
  stage.add_matrices(2, a.columns, probes);
  stage.add_matrices(3, a.rows, probes);
  stage.add_probing(Op::none, a.rows, a.columns, probes);
  return stage;
}

/// One factor at a time.
Footprint result_stage(Footprint stage, const QrOptions& options, bool makes_q, bool makes_r) {
  const Operands& a = stage.operands();
  const Index k = std::min(a.rows, a.columns);
  if (makes_q) {
    const bool in_place = method_for(a, options) == QrMethod::householder;
    stage.add_matrices(in_place ? 1 : 2, a.rows, k);
    if (!in_place) stage.add_on_each(2.0 * k * k);
  }
  if (makes_r && !(makes_q && a.rows >= a.columns)) stage.add_matrices(1, k, a.columns);
  if (makes_q || makes_r) stage.add_writing(makes_q ? a.rows : k, makes_r ? a.columns : k);
  return stage;
}

}  // namespace

void qr_methods::add_qr(Footprint& footprint, const QrOptions& options) {
  const Operands& a = footprint.operands();
  const QrMethod method = method_for(a, options);
  // The columns' order and exponents. Pivoting has their norms and their order on every processor.
  footprint.add_lists(2, options.pivot ? 5 : 0, a.columns);
  if (method == QrMethod::householder || a.rows == 0 || a.columns == 0) {
    footprint.add_factorization(options.block);
  } else if (method == QrMethod::tsqr) {
    add_tree(footprint);
  } else {
    add_givens(footprint, options);
  }
}

MemoryNeed memory_need(const Machine& machine, const Operands& a, const QrOptions& options, bool extract) {
  Footprint footprint(machine, a);
  footprint.add_copies_of_a(1, options.check);
  qr_methods::add_qr(footprint, options);
  const Footprint none = footprint.stage();
  Footprint scaling = none;
  if (!a.generated) scaling.add_lists(1, 1, a.columns);
  // R is made in any case if the scaling leaves a doubt that it fits in a double.
  const Footprint results = result_stage(none, options, extract && options.keep_q, extract || !a.generated);
  footprint.add_largest_of({scaling, options.check ? check_stage(none) : none, results});
  return footprint.total();
}

}  // namespace tram
