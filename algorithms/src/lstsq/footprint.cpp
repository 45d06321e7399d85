// What lstsq has in memory at its peak.
#include "qr/factors.hpp"

#include "tram/algorithms/memory_need.hpp"

namespace tram {

MemoryNeed memory_need(const Machine& machine, const Operands& a, const LeastSquaresOptions& options) {
  const Index k = std::min(a.rows, a.columns);
  const Index batch = std::min<Index>(a.b_columns, 256);
  const bool wide = a.rows < a.columns;
  Footprint footprint(machine, a);
  // A and its factors; a wide A may be solved twice. At a lower rank, R is factored twice more, each with its triangle.
  footprint.add_copies_of_a(wide && !a.generated ? 3 : 2);
  footprint.add_matrices(3, k, a.columns);
  // The constraints on a solution of least norm have R's shape turned round, and are factored in the same layout.
  footprint.add_matrices(1, a.columns, k);
  if (wide) footprint.add_panels(2.5, a.columns, k, 64);
  qr_methods::add_qr(footprint, {.method = options.method, .block = options.block});
  footprint.add_lists(8, 5, a.columns);  // The columns' norms, weights and orders.

  // B and its scaled copy, X, and what refines a batch of them.
  footprint.add_matrices(2, a.rows, a.b_columns);
  footprint.add_matrices(wide && !a.generated ? 2 : 1, a.columns, a.b_columns);
  footprint.add_lists(3, 1, a.b_columns);
  footprint.add_matrices(5, a.rows, batch);
  footprint.add_along_rows((a.layout.grid().columns() > 1 ? 5.0 : 4.0) * batch, a.rows);
  footprint.add_matrices(2, a.columns, batch);
  footprint.add_along_columns(4.0 * batch, a.columns);
  footprint.add_on_driver(5.0 * batch * a.columns);
  return footprint.total();
}

}  // namespace tram
