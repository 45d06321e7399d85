// Updates of one triangle. The staircase that a processor has of it is halved until it is narrow, which leaves nearly
// all the work in large rectangles. The BLAS rounds differently at a rectangle's edges, so the places of the cuts are
// part of a result's bits, and the two ways of choosing them must both stay as they are.
#include "grid/operand.hpp"
#include "tram/algorithms/grid/operations.hpp"

namespace tram {
namespace {

/// The local rows of C's local column j that are in the triangle.
template <Scalar T>
Range inside(Uplo uplo, const Part<T>& c, Index j) {
  const Index edge = c.rows.local(std::min(c.columns.global(j) + (uplo == Uplo::upper), c.rows.size));
  return uplo == Uplo::lower ? Range{edge, c.local.rows()} : Range{0, edge};
}

template <Scalar T>
struct TriangleUpdate {
  Uplo uplo;
  T alpha;
  Op op;
  View<const T> left;
  View<const T> right;
  Part<T> c;
  double slice_flops = 4e9;
  bool single = false;
  bool lower = uplo == Uplo::lower;

  /// These are local rows and columns.
  void multiply(Range i, Range j) const {
    const auto rows = [&](View<const T> x, Range k) { return op == Op::none ? x.row_range(k) : x.column_range(k); };
    if (single)
      return blas::gemm_in_single<T>(std::real(alpha), rows(left, i), Op::adjoint, rows(right, j), c.local(i, j));
    blas::gemm_yielding<T>(alpha, op, rows(left, i), op == Op::none ? Op::adjoint : Op::none, rows(right, j), 1,
                           c.local(i, j), slice_flops);
  }

  /// The same for a narrow strip that the diagonal crosses. What is beyond it is put back.
  void multiply_strip(Range i, Range j) const {
    const Range first = inside(uplo, c, j.begin);
    const Range last = inside(uplo, c, j.end - 1);
    const Range crossing =
        lower ? Range{i.begin, std::min(i.end, last.begin)} : Range{std::max(i.begin, first.end), i.end};
    if (crossing.empty()) return multiply(i, j);
    const Matrix<T> before(c.local(crossing, j));
    multiply(i, j);
    for (Index column = j.begin; column < j.end; ++column) {
      const Range in = inside(uplo, c, column);
      for (Index row = crossing.begin; row < crossing.end; ++row) {
        if (!in.contains(row)) c.local(row, column) = before(row - crossing.begin, column - j.begin);
      }
    }
  }

  /// Halves the square on the diagonal, by global indices. What is beside that stays one rectangle.
  void by_squares(Range rows, Range columns) const {
    const Range square{std::clamp(columns.begin, rows.begin, rows.end), std::clamp(columns.end, rows.begin, rows.end)};
    const Range i = c.rows.local(lower ? Range{square.begin, rows.end} : Range{rows.begin, square.end});
    const Range j = c.columns.local(columns);
    if (i.empty() || j.empty()) return;
    if (j.size() <= 48) return multiply_strip(i, j);
    const Index middle = columns.begin + columns.size() / 2;
    by_squares(square, {columns.begin, middle});
    by_squares(square, {middle, columns.end});
    multiply(lower ? Range{c.rows.local(square.end), i.end} : Range{i.begin, c.rows.local(square.begin)}, j);
  }

  /// Halves the local columns, at a multiple of 16.
  void by_columns(Range i, Range j) const {
    if (j.empty()) return;
    const Range widest = inside(uplo, c, lower ? j.begin : j.end - 1);
    i = {std::max(i.begin, widest.begin), std::min(i.end, widest.end)};
    if (i.empty()) return;
    if (j.size() <= 32) return multiply_strip(i, j);
    const Range first{j.begin, j.begin + j.size() / 32 * 16};
    const Range second{first.end, j.end};
    const Range common = inside(uplo, c, lower ? second.begin : first.end - 1);
    const Index edge = std::clamp(lower ? common.begin : common.end, i.begin, i.end);
    multiply(lower ? Range{edge, i.end} : Range{i.begin, edge}, lower ? first : second);
    by_columns(lower ? Range{i.begin, edge} : i, first);
    by_columns(lower ? i : Range{edge, i.end}, second);
  }
};

template <Scalar T>
void require_adjoint(Op op) {
  if (is_complex<T> && op == Op::transpose) throw Error(ErrorKind::input, "a Hermitian update takes no transpose");
}

template <Scalar T>
void hermitian_update(const Processor& self, Uplo uplo, double alpha, Op op, const ConstPart<T>& a, double beta,
                      const Part<T>& c, bool single) {
  require_adjoint<T>(op);
  const Operand<T> x{op, a};
  const auto [longer, shorter] =
      uplo == Uplo::lower ? std::pair(c.rows.size, c.columns.size) : std::pair(c.columns.size, c.rows.size);
  if (x.rows().size != longer || shorter > longer)
    throw Error(ErrorKind::input, "the shapes in a distributed herk disagree");
  for (Index j = 0; beta != 1 && j < c.local.columns(); ++j)
    blas::scale<T>(beta, c.local(inside(uplo, c, j), {j, j + 1}));

  const Index inner = x.columns().size;
  const Index width = x.columns().over == Over::nothing ? std::max<Index>(inner, 1) : default_panel;
  // If everyone gets a whole panel for C's longer side, that has what the other side needs too.
  const bool rows_suffice = c.rows.parts == 1 && c.rows.size == longer;
  const bool columns_suffice = !rows_suffice && c.columns.parts == 1 && c.columns.size == longer;
  const auto bring = [&](const Operand<T>& from, Range k, const LocalAxis& to, bool ahead) {
    return from.fetch(self, {0, to.size}, k, to, LocalAxis::whole(k.size()), ahead);
  };
  const auto fetch = [&](Index step) {
    const Range k{step * width, std::min((step + 1) * width, inner)};
    std::array<std::optional<Transfer<T>>, 2> panels;
    if (!columns_suffice) panels[0].emplace(bring(x, k, c.rows, step > 0));
    if (!rows_suffice) panels[1].emplace(bring(x, k, c.columns, step > 0));
    return panels;
  };
  one_ahead((inner + width - 1) / width, fetch, [&](Index /*step*/, auto& panels) {
    if (rows_suffice || columns_suffice) {
      const Operand<T> whole{op, Part<const T>::whole(panels[rows_suffice ? 0 : 1]->finish().local)};
      panels[rows_suffice ? 1 : 0].emplace(
          bring(whole, {0, whole.columns().size}, rows_suffice ? c.columns : c.rows, false));
    }
    const View<const T> for_rows = panels[0]->finish().local;
    TriangleUpdate<T>{uplo, alpha, op, for_rows, panels[1]->finish().local, c, 4e9, single}.by_squares(
        {0, c.rows.size}, {0, c.columns.size});
  });
  for (Index j = 0; is_complex<T> && j < c.local.columns(); ++j) {
    const Index i = c.columns.global(j);
    if (i < c.rows.size && c.rows.mine(i)) c.local(c.rows.local(i), j) = std::real(c.local(c.rows.local(i), j));
  }
}

}  // namespace

template <Scalar T>
void update_triangle(Uplo uplo, Coefficient<T> alpha, Op op, ConstView<T> left, ConstView<T> right, const Part<T>& c) {
  const auto height = [&](View<const T> x) { return op == Op::none ? x.rows() : x.columns(); };
  require_adjoint<T>(op);
  if (height(left) != c.local.rows() || height(right) != c.local.columns()) {
    throw Error(ErrorKind::input, "the shapes in the update of a triangle disagree");
  }
  TriangleUpdate<T>{uplo, alpha, op, left, right, c, HUGE_VAL}.by_columns({0, c.local.rows()}, {0, c.local.columns()});
}

template <Scalar T>
void herk(const Processor& self, Uplo uplo, double alpha, Op op, const ConstPart<T>& a, double beta, const Part<T>& c) {
  hermitian_update<T>(self, uplo, alpha, op, a, beta, c, false);
}

template <Scalar T>
void herk_in_single(const Processor& self, double alpha, const ConstPart<T>& a, const Part<T>& c) {
  hermitian_update<T>(self, Uplo::lower, alpha, Op::none, a, 1, c, true);
}

TRAM_INSTANTIATE(herk_in_single);
TRAM_INSTANTIATE(update_triangle);
TRAM_INSTANTIATE(herk);

}  // namespace tram
