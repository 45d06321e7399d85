// What each method has in memory at its peak. A change to what a method keeps must be made here too, and in the table
// in docs/algorithms.md; tests/cluster/memory_test.cpp compares these figures with real runs.
#include "arrays/givens.hpp"
#include "arrays/jacobi.hpp"
#include "arrays/kogbetliantz.hpp"
#include "arrays/mesh.hpp"
#include "arrays/wavefront.hpp"
#include "memory/estimate.hpp"
#include "qr/factors.hpp"
#include "tram/algorithms/toolkit.hpp"
#include "tridiagonal/hermitian.hpp"

namespace tram {
namespace {

using memory::Estimate;

/// A cell's record and links, and the pages of its stack that it touches.
constexpr double bytes_of_a_cell = 14e3;

void add_panels(Estimate& estimate, const Operands& a, Index block) {
  estimate.panels(2.5, a.rows, std::max(a.columns, a.b_columns), panel_width(block, a.layout, a.rows, a.columns));
}

/// What a QR factorization adds to A, whose place its factors take.
void add_qr(Estimate& estimate, const Operands& a, QrMethod asked, Index block, bool keeps_q) {
  const Index k = std::min(a.rows, a.columns);
  const QrMethod method = detail::choose_qr_method(asked, a.layout, a.rows, a.columns, a.complex);
  if (method == QrMethod::householder || k == 0) return add_panels(estimate, a, block);
  if (method == QrMethod::tsqr) {
    // Whole rows, the triangles of the slabs, and those of the tree.
    estimate.copies_of_a(a.layout.grid().columns() > 1 ? 1.2 : 0.2);
    return estimate.on_each(6.0 * k * a.columns);
  }
  const double batch = static_cast<double>(std::min(block > 0 ? block : 32, a.rows));
  estimate.cells(givens::array_for(a.rows, a.columns), 0.7 * bytes_of_a_cell + 64 * batch);
  estimate.on_each(2.0 * k * a.columns / a.layout.grid().columns());
  // A rotation is two numbers, in a vector that may be half empty. The diagonal may all be on one node.
  if (keeps_q) estimate.on_each(4.0 * a.rows * k / std::max(a.layout.grid().size() / 2, 1));
}

void add_array(Estimate& estimate, Index side, double bytes_each = bytes_of_a_cell) {
  const auto cells = static_cast<int>(std::max<Index>(side, 1));
  estimate.cells(Grid(cells, cells), bytes_each);
}

}  // namespace

MemoryNeed memory_to_hold(const Machine& machine, const Operands& a, bool transposed) {
  Estimate estimate(machine, a);
  estimate.copies_of_a(1);
  if (transposed) estimate.matrices(1, a.columns, a.rows);
  return estimate.total();
}

MemoryNeed memory_need(const Machine& machine, const Operands& a, const FactorOptions& options, bool extract) {
  Estimate estimate(machine, a);
  estimate.copies_of_a(extract ? 2 : 1, options.check);
  add_panels(estimate, a, options.block);
  if (extract) add_panels(estimate, a, options.block);  // Those of the solves for an inverse.
  return estimate.total();
}

MemoryNeed memory_need(const Machine& machine, const Operands& a, const SolveOptions& options) {
  Estimate estimate(machine, a);
  const bool refines = options.check || options.precision == Precision::mixed;
  estimate.copies_of_a(1, refines);
  // B, its scaled copy, X and the residual; Q's products take two more.
  const bool orthogonal = options.method == SolveMethod::qr || options.method == SolveMethod::givens;
  estimate.matrices((refines ? 4 : 2) + (orthogonal ? 3 : 0), a.rows, a.b_columns);
  if (orthogonal) {
    estimate.copies_of_a(options.method == SolveMethod::givens ? 2 : 1);
    const QrMethod method = options.method == SolveMethod::givens ? QrMethod::givens : QrMethod::householder;
    add_qr(estimate, a, method, options.block, true);
  } else if (options.method == SolveMethod::wavefront) {
    const Index block = wavefront::block_size(options.block, a.rows);
    estimate.copies_of_a(3);  // In the cells, and on the links.
    add_array(estimate, (a.rows + block - 1) / block, 0.75 * bytes_of_a_cell);
  } else {
    add_panels(estimate, a, options.block);
  }
  return estimate.total();
}

MemoryNeed memory_need(const Machine& machine, const Operands& a, const QrOptions& options, bool extract) {
  const Index k = std::min(a.rows, a.columns);
  Estimate estimate(machine, a);
  estimate.copies_of_a(1, options.check);
  const QrMethod method = options.pivot ? QrMethod::householder : options.method;
  add_qr(estimate, a, method, options.block, options.keep_q);
  if (extract && options.keep_q) {
    const bool in_place =
        detail::choose_qr_method(method, a.layout, a.rows, a.columns, a.complex) == QrMethod::householder;
    estimate.matrices(in_place ? 1 : 2, a.rows, k);
    if (!in_place) estimate.on_each(2.0 * k * k);
  }
  // R is made in any case if the scaling leaves a doubt that it fits in a double.
  const bool makes_r = extract || options.check || !a.generated;
  if (makes_r && !(extract && options.keep_q && a.rows >= a.columns)) estimate.matrices(1, k, a.columns);
  return estimate.total();
}

MemoryNeed memory_need(const Machine& machine, const Operands& a, const LeastSquaresOptions& options) {
  const Index k = std::min(a.rows, a.columns);
  const Index batch = std::min<Index>(a.b_columns, 256);
  Estimate estimate(machine, a);
  // A and its factors; a wide A may be solved twice. At a lower rank, R is factored twice more, each with its triangle.
  estimate.copies_of_a(a.rows < a.columns && !a.generated ? 3 : 2);
  estimate.matrices(4, k, a.columns);
  add_qr(estimate, a, options.method, options.block, true);
  estimate.matrices(3, std::max(a.rows, a.columns), a.b_columns);
  estimate.matrices(5, a.rows, batch);
  estimate.on_each(2.0 * batch * (a.layout.row_axis(a.rows).count(0) + 3 * a.columns));
  estimate.on_first(6.0 * batch * a.columns);
  return estimate.total();
}

MemoryNeed memory_need(const Machine& machine, const Operands& a, const EigOptions& options) {
  const Index n = a.rows;
  Estimate estimate(machine, a);
  const bool has_b = a.b_columns > 0;
  estimate.copies_of_a(1, options.check && (options.vectors || has_b));
  if (has_b) estimate.copies_of_a(1, options.check);
  estimate.panels(3, n, n, options.vectors || has_b ? 128 : 32);
  if (options.method == EigMethod::jacobi) {
    const Index block = jacobi::block_size(options.block, n);
    estimate.copies_of_a(options.vectors ? 6 : 4);  // Stored by the cells, and held by them, and on the links.
    add_array(estimate, (n + 2 * block - 1) / (2 * block));
    return estimate.total();
  }
  if (options.method == EigMethod::mesh) {
    mesh_array::require_fit(n, a.complex);
    add_array(estimate, n);
    estimate.copies_of_a(2);
  }
  const int processors = a.layout.grid().size();
  const Index width = eigen::reduction_width(options.block, n, processors);
  const Index asked = std::max(options.lowest, options.highest);
  const Index count = !options.vectors ? 0 : asked > 0 ? std::min(asked, n) : n;
  if (options.method == EigMethod::tridiagonal && eigen::has_two_stages(width, n, count, processors)) {
    // The band, and a few batches of the second stage's reflectors. Their log is on the first few processors.
    estimate.panels(4, n, n, width);
    if (options.vectors) estimate.on_each(4.0 * 48 * n);
    if (options.vectors)
      estimate.on_leading(static_cast<double>(n) * std::max(32768 / width, n / processors + width), 0.5 * n * n);
  }
  if (!options.vectors) return estimate.total();
  // V, and the real matrix of divide and conquer. Half as much is its work space, or a complex V's real product.
  estimate.matrices(a.complex ? 1.5 : 1, n, count);
  estimate.copies_of_a(a.complex ? 0.75 : 1.5);
  return estimate.total();
}

MemoryNeed memory_need(const Machine& machine, const Operands& given, const SvdOptions& options) {
  const bool wide = given.rows < given.columns;
  Operands a = given;
  if (wide) std::swap(a.rows, a.columns);
  const bool long_vectors = wide ? options.v : options.u;
  const Index n = a.columns;
  Estimate estimate(machine, a);
  estimate.copies_of_a(0, options.check && (options.u || options.v));
  if (options.method == SvdMethod::hestenes) {
    estimate.matrices(4, a.rows + n, n);
    estimate.cells(Linear(static_cast<int>(n / 2 + 1)), bytes_of_a_cell);
    return estimate.total();
  }
  if (options.method == SvdMethod::kogbetliantz) {
    kogbetliantz::require_fit(n);
    add_array(estimate, n / 2 + 1);
  }
  const bool tall = a.rows >= 2 * n;
  if (tall) estimate.on_each(3.0 * n * n);  // TSQR's triangles.
  add_panels(estimate, a, std::max<Index>(options.block, 96));
  // A is first transposed or factored. Then come X, the Gram matrix, its eigenvectors and divide and conquer, and for
  // the long vectors the factors and W. In the end the long vectors take the place of all but the other ones.
  const double square = (a.complex ? 4 : 5) + (long_vectors ? (tall ? 2 : 1) : 0);
  const double aspect = n == 0 ? 1 : static_cast<double>(a.rows) / static_cast<double>(n);
  const double at_first = aspect + (wide || (tall && a.layout.grid().columns() > 1) ? aspect : 0) + 2;
  const double at_last = long_vectors ? (tall && (wide || a.layout.grid().columns() > 1) ? 3 : 2) * aspect + 4 : 0;
  const double copies = std::max({at_first, square + (long_vectors ? aspect : 0), at_last});
  estimate.copies_of_a(copies / aspect);
  return estimate.total();
}

MemoryNeed memory_need(const Machine& machine, const Operands& a, const MultiplyOptions& options) {
  const bool turned = options.op_a != Op::none;
  const Index m = turned ? a.columns : a.rows;
  const Index inner = turned ? a.rows : a.columns;
  // Cannon's product has a skewed copy of each operand, and another on its way.
  const double copies = options.method == MultiplyMethod::cannon ? 3 : 1;
  Estimate estimate(machine, a);
  estimate.copies_of_a(copies);
  estimate.matrices(copies, inner, a.b_columns);
  estimate.matrices(1, m, a.b_columns);
  if (options.method == MultiplyMethod::cannon) return estimate.total();
  const Index width = std::min(options.block > 0 ? options.block : default_panel, inner);
  const Index shorter = std::min(m, a.b_columns);
  estimate.panels(3, m, a.b_columns, width);
  // The larger operand then stays in place, and panels of the other are spread along the inner dimension.
  if (inner > 2 * shorter) estimate.panels(1, inner, inner, std::min(width, shorter));
  return estimate.total();
}

}  // namespace tram
