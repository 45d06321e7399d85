// From a full matrix to a band, a panel at a time.
//
//   ┌───┬────────┐    One column of the grid factors A₂₁ = (I − VTVᴴ) R, which leaves only R, within the band. V goes
//   │A₁₁│        │    along the grid's rows and down its columns. A₂₂V is then summed along both, since each element of
//   ├───┼────────┤    the lower triangle also stands for its mirror image.
//   │A₂₁│  A₂₂   │
//   └───┴────────┘
#include "tridiagonal/band.hpp"

namespace tram::eigen {
namespace {

/// AV at this processor's rows, for a Hermitian A that has zeros above its diagonal.
template <Scalar T>
void hermitian_product(const Processor& self, const Part<T>& a, ConstView<T> v_rows, ConstView<T> v_columns,
                       View<T> y) {
  const Index strip = std::max<Index>(32, a.local.columns() / 128 * 16);
  auto mirrored = Matrix<T>::uninitialized(a.local.columns(), y.columns());
  blas::fill<T>(0, y);
  for (Index first = 0; first < a.local.columns(); first += strip) {
    const Range j{first, std::min(first + strip, a.local.columns())};
    const Range i{a.rows.local(a.columns.global(first)), a.local.rows()};
    blas::gemm<T>(1, Op::adjoint, a.local(i, j), Op::none, v_rows.row_range(i), 0, mirrored.view().row_range(j));
    blas::gemm<T>(1, Op::none, a.local(i, j), Op::none, v_columns.row_range(j), 1, y.row_range(i));
  }
  sum_over(self.column, mirrored.view());
  // Of the processors that sum a row, one has its element on the diagonal, which both products took in.
  for (Index j = 0; j < a.local.columns(); ++j) {
    const Index index = a.columns.global(j);
    if (!a.rows.mine(index)) continue;
    const Index i = a.rows.local(index);
    for (Index k = 0; k < y.columns(); ++k) y(i, k) += mirrored(j, k) - std::real(a.local(i, j)) * v_rows(i, k);
  }
  sum_over(self.row, y);
}

/// A = QᴴAQ, as A − VWᴴ − WVᴴ.
template <Scalar T>
void reflect_both_sides(const Processor& self, const reflectors::Block<T>& q, const Part<T>& a) {
  const Phase phase("update");
  const Index width = q.t.rows();
  const Range first{0, width};
  const Range second{width, 2 * width};
  auto at_rows = Matrix<T>::uninitialized(a.local.rows(), 2 * width);        // [V W]
  auto at_columns = Matrix<T>::uninitialized(a.local.columns(), 2 * width);  // [W V]
  const View<T> w = at_rows.view().column_range(second);
  const auto copy_to_columns = [&](Range from, Range to) {
    copy(self, Part<T>::whole_rows(at_rows.view().column_range(from), a.rows),
         Part<T>::whole_rows(at_columns.view().column_range(to), a.columns));
  };
  tram::copy<T>(q.v, at_rows.view().column_range(first));
  copy_to_columns(first, second);

  // W = AVT − ½V (TᴴVᴴAVT)
  hermitian_product<T>(self, a, q.v, at_columns.view().column_range(second), w);
  blas::trmm<T>(Side::right, Uplo::upper, Op::none, Diagonal::stored, q.t, w);
  auto m = Matrix<T>::uninitialized(width, width);
  blas::gemm<T>(1, Op::adjoint, q.v, Op::none, w, 0, m.view());
  sum_over(self.column, m.view());
  blas::trmm<T>(Side::left, Uplo::upper, Op::adjoint, Diagonal::stored, q.t, m.view());
  blas::gemm<T>(-0.5, Op::none, q.v, Op::none, m, 1, w);
  copy_to_columns(second, first);
  update_triangle<T>(Uplo::lower, -1, Op::none, at_rows, at_columns, a);
}

}  // namespace

template <Scalar T>
std::vector<T> reduce_to_band(const Processor& self, const Part<T>& a, Index band) {
  const Phase phase("reduce to a band");
  const Index n = a.rows.size;
  keep_triangle(Uplo::lower, Diagonal::stored, a);
  std::vector<T> tau;
  for (const Step step : Panels(n - band, n, band)) {
    const Range k = step.k;
    const Range rest{k.begin + band, n};
    const int root = a.columns.leader(k);
    const auto q = broadcast(
        self.row, root, std::make_shared<const reflectors::Block<T>>(reflectors::generate<T>(self, a(rest, k), root)));
    reflectors::store(*q, a(rest, k));
    // The last panel may have fewer reflectors than the band has columns.
    reflectors::apply(self, Op::adjoint, *q, a(rest, {k.end, rest.begin}));
    reflect_both_sides(self, *q, a(rest, rest));
    for (Index j = 0; j < k.size(); ++j) tau.push_back(q->t(j, j));
    self.progress(1 - std::pow(static_cast<double>(rest.size()) / static_cast<double>(n), 3));
    yield();
  }
  return tau;
}

TRAM_INSTANTIATE(reduce_to_band);

}  // namespace tram::eigen
