// What svd has in memory at its peak. A wide A counts as its transpose.
#include "arrays/kogbetliantz.hpp"
#include "qr/factors.hpp"
#include "tram/algorithms/memory_need.hpp"

namespace tram {
namespace {

/// The widest of the sweeps' blocks and the pivoted QR's candidates.
constexpr Index widest_default_block = 96;

/// The QR factorization of all of A. Uneven rows or a modest height have it pivot.
Footprint reduction_stage(Footprint stage, const SvdOptions& options, bool tall) {
  const Operands& a = stage.operands();
  stage.add_copies_of_a(1);
  stage.add_matrices(2, a.columns, a.columns);
  Footprint pivoted = stage.stage();
  pivoted.add_panels(1.25, a.rows, a.columns, widest_default_block);
  pivoted.add_lists(2, 2, a.rows);  // The rows' sizes and order.
  Footprint plain = stage.stage();
  if (tall) qr_methods::add_qr(plain, {.block = options.block});
  stage.add_largest_of({pivoted, plain});
  return stage;
}

}  // namespace

MemoryNeed memory_need(const Machine& machine, const Operands& given, const SvdOptions& options) {
  const bool wide = given.rows < given.columns;
  Operands a = given;
  if (wide) std::swap(a.rows, a.columns);
  const bool long_vectors = wide ? options.v : options.u;
  const bool checks_vectors = options.check && (options.u || options.v);
  const Index n = a.columns;
  Footprint footprint(machine, a);
  if (checks_vectors && !a.generated) footprint.add_matrices(1, given.rows, given.columns);

  // A wide A is transposed first.
  Footprint transposing = footprint.stage();
  transposing.add_matrices(1, given.rows, given.columns);
  if (wide) transposing.add_copies_of_a(1);

  Footprint check = footprint.stage();
  if (checks_vectors) {
    constexpr Index probes = 4;
    check.add_copies_of_a(long_vectors ? 1 : 0);
    check.add_matrices(2, n, n);
    check.add_matrices(3, given.rows, probes);
    check.add_matrices(3, given.columns, probes);
    check.add_probing(wide ? Op::adjoint : Op::none, given.rows, given.columns, probes);
  }

  Footprint sweeps = footprint.stage();
  if (options.method == SvdMethod::hestenes) {
    sweeps.add_matrices(4, a.rows + n, n);
    sweeps.add_lists(1, 2, a.rows);
    sweeps.add_cells(Linear(static_cast<int>(n / 2 + 1)));
    footprint.add_largest_of({transposing, sweeps, check});
    return footprint.total();
  }
  if (options.method == SvdMethod::kogbetliantz) {
    kogbetliantz::require_fit(n);
    const auto side = static_cast<int>(n / 2 + 1);
    sweeps.add_cells(Grid(side, side));
  }
  // X, the Gram matrix, its eigenvectors and divide and conquer, and for the long vectors the factors and W.
  const bool tall = a.rows >= 2 * n;
  sweeps.add_matrices(a.complex ? 4 : 5, n, n);
  sweeps.add_panels(2.5, n, n, std::max(options.block, widest_default_block));
  Footprint expanding = footprint.stage();
  const Footprint reducing = reduction_stage(footprint.stage(), options, tall);
  if (long_vectors) {
    sweeps.add_matrices(tall ? 2 : 1, n, n);
    sweeps.add_copies_of_a(1);
    expanding = reducing;
    expanding.add_copies_of_a(1);
    expanding.add_matrices(2, n, n);
  }
  footprint.add_largest_of({transposing, reducing, sweeps, expanding, check});
  return footprint.total();
}

}  // namespace tram
