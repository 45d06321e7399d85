// What lstsq has in memory at its peak.
#include "qr/footprint.hpp"

#include "tram/algorithms/memory_need.hpp"

namespace tram {

MemoryNeed memory_need(const Machine& machine, const Operands& a, const LeastSquaresOptions& options) {
  const Index k = std::min(a.rows, a.columns);
  const Index batch = std::min<Index>(a.b_columns, 256);
  const bool wide = a.rows < a.columns;
  Footprint footprint(machine, a);
  // A and its factors; a wide A may be solved twice. At a lower rank, R is factored twice more, each with its triangle.
  footprint.copies_of_a(wide && !a.generated ? 3 : 2);
  footprint.matrices(3, k, a.columns);
  // The constraints on a solution of least norm have R's shape turned round, and are factored in the same layout.
  footprint.matrices(1, a.columns, k);
  if (wide) footprint.panels(2.5, a.columns, k, 64);
  add_qr(footprint, {.method = options.method, .block = options.block});
  footprint.lists(8, 5, a.columns);  // The columns' norms, weights and orders.

  // B and its scaled copy, X, and what refines a batch of them.
  footprint.matrices(2, a.rows, a.b_columns);
  footprint.matrices(wide && !a.generated ? 2 : 1, a.columns, a.b_columns);
  footprint.lists(3, 1, a.b_columns);
  footprint.matrices(5, a.rows, batch);
  footprint.along_rows((a.layout.grid().columns() > 1 ? 5.0 : 4.0) * batch, a.rows);
  footprint.matrices(2, a.columns, batch);
  footprint.along_columns(4.0 * batch, a.columns);
  footprint.on_driver(5.0 * batch * a.columns);
  return footprint.total();
}

}  // namespace tram
