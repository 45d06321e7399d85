// What eig and generalized_eig have in memory at their peaks.
#include "arrays/jacobi.hpp"
#include "arrays/mesh.hpp"
#include "tram/algorithms/memory_need.hpp"
#include "tridiagonal/hermitian.hpp"

namespace tram {
namespace {

Grid square_of(Index side) {
  const auto cells = static_cast<int>(std::max<Index>(side, 1));
  return {cells, cells};
}

/// The band, and a few batches of the second stage's reflectors. Their log is on the first few processors.
void add_second_stage(Footprint& footprint, Index width, bool vectors) {
  const Index n = footprint.operands().rows;
  const int processors = footprint.operands().layout.grid().size();
  footprint.add_panels(4, n, n, width);
  if (!vectors) return;
  footprint.add_on_each(4.0 * 48 * n);
  footprint.add_on_leading(static_cast<double>(n) * std::max(32768 / width, n / processors + width), 0.5 * n * n);
}

}  // namespace

MemoryNeed memory_need(const Machine& machine, const Operands& a, const EigOptions& options) {
  const Index n = a.rows;
  Footprint footprint(machine, a);
  const bool has_b = a.b_columns > 0;
  footprint.add_copies_of_a(1, options.check && (options.vectors || has_b));
  if (has_b) footprint.add_copies_of_a(1, options.check);
  footprint.add_panels(3, n, n, options.vectors || has_b ? 128 : 32);
  if (options.method == EigMethod::jacobi) {
    const Index block = jacobi::block_size(options.block, n);
    footprint.add_copies_of_a(options.vectors ? 6 : 4);  // Stored by the cells, and held by them, and on the links.
    footprint.add_cells(square_of((n + 2 * block - 1) / (2 * block)));
    return footprint.total();
  }
  if (options.method == EigMethod::mesh) {
    mesh_array::require_fit(n, a.complex);
    footprint.add_cells(square_of(n));
    footprint.add_copies_of_a(2);
  }
  const int processors = a.layout.grid().size();
  const Index width = eigen::reduction_width(options.block, n, processors);
  const Index asked = std::max(options.lowest, options.highest);
  const Index wanted = asked > 0 ? std::min(asked, n) : n;
  const Index count = options.vectors ? wanted : 0;
  if (options.method == EigMethod::tridiagonal && eigen::has_two_stages(width, n, count, processors)) {
    add_second_stage(footprint, width, options.vectors);
  }
  if (!options.vectors) return footprint.total();
  // V, and the real matrix of divide and conquer. Half as much is its work space, or a complex V's real product.
  footprint.add_matrices(a.complex ? 1.5 : 1, n, count);
  footprint.add_copies_of_a(a.complex ? 0.75 : 1.5);
  return footprint.total();
}

}  // namespace tram
