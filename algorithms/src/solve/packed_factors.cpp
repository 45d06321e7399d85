#include "solve/packed_factors.hpp"

#include "tram/algorithms/toolkit.hpp"

namespace tram::elimination {
namespace {

/// One of the two factors, as it is stored.
struct Factor {
  Uplo uplo;
  Op op;
  Diagonal diagonal;

  static Factor left(bool hermitian) { return {Uplo::lower, Op::none, hermitian ? Diagonal::stored : Diagonal::unit}; }
  static Factor right(bool hermitian) {
    return {hermitian ? Uplo::lower : Uplo::upper, hermitian ? Op::adjoint : Op::none, Diagonal::stored};
  }
};

template <Scalar T>
void undo_permutation(const Processor& self, const std::vector<Index>& permutation, const Part<T>& b) {
  if (!permutation.empty()) permute_rows<T>(self, inverse_permutation(permutation), b);
}

template <Scalar T>
void substitute(const Processor& self, Part<const T> a, bool hermitian, const std::vector<Index>& permutation, Op op,
                Part<T> b) {
  const Phase phase("substitution");
  if (op == Op::none || hermitian) {
    if (!permutation.empty()) permute_rows<T>(self, permutation, b);
    for (const Factor t : {Factor::left(hermitian), Factor::right(hermitian)}) {
      trsm(self, Side::left, t.uplo, t.op, t.diagonal, a, b);
    }
  } else {
    trsm(self, Side::left, Uplo::upper, op, Diagonal::stored, a, b);
    trsm(self, Side::left, Uplo::lower, op, Diagonal::unit, a, b);
    undo_permutation(self, permutation, b);
  }
}

/// op(the triangle or trapezoid of A) X. Strips of A are copied, so that what is outside it can be zeroed.
template <Scalar T>
OwnedPart<T> triangle_times(const Processor& self, Factor t, const Part<const T>& a, const ConstPart<T>& x) {
  const bool plain = t.op == Op::none;
  const LocalAxis whole = LocalAxis::whole(x.columns.size);
  const OwnedPart<T> spread = redistribute(self, x, plain ? a.columns : a.rows, whole);
  auto y = OwnedPart<T>::zeros(plain ? a.rows : a.columns, whole);
  const Index m = a.rows.size;
  for (Index first = 0, width = 32 * a.columns.parts; first < a.columns.size; first += width) {
    const Range j{first, std::min(first + width, a.columns.size)};
    const Range on{std::min(j.begin, m), std::min(j.end, m)};
    const Range off = t.uplo == Uplo::lower ? Range{on.end, m} : Range{0, on.begin};
    const auto add = [&](Range i, View<const T> block) {
      blas::gemm<T>(1, t.op, block, Op::none, spread.row_range(plain ? j : i).local, 1,
                    y.row_range(plain ? i : j).local);
    };
    const Part<const T> crossing = a(on, j);
    const OwnedPart<T> cut(crossing.rows, crossing.columns);
    copy<T>(crossing.local, cut.local);
    keep_triangle(t.uplo, t.diagonal, cut);
    add(on, cut.local);
    add(off, a(off, j).local);
  }
  sum_over(plain ? self.row : self.column, y.local);
  return y;
}

template <Scalar T>
void multiply_factors(const Processor& self, Part<const T> a, bool hermitian, const std::vector<Index>& permutation,
                      Part<const T> x, Part<T> y) {
  const Phase phase("check");
  const Range inner{0, std::min(a.rows.size, a.columns.size)};
  const OwnedPart<T> ux = triangle_times(self, Factor::right(hermitian), a.row_range(inner), x);
  copy<T>(self, triangle_times<T>(self, Factor::left(hermitian), a.column_range(inner), ux), y);
  undo_permutation(self, permutation, y);
}

/// L⁻¹ is lower triangular too, so it is found, and multiplied by its adjoint, a band at a time.
template <Scalar T>
void invert(const Processor& self, Part<const T> a, bool hermitian, const std::vector<Index>& permutation, Part<T> x) {
  const Phase phase("invert");
  const Index n = a.rows.size;
  const Index tile = panels(a).width();
  const Panels bands(n, n, (n / 4 / tile + 1) * tile);
  set_identity(x);
  for (const Step band : bands) {
    const Range rows{band.k.begin, n};
    trsm(self, Side::left, Uplo::lower, Op::none, Factor::left(hermitian).diagonal, a(rows, rows), x(rows, band.k));
  }
  if (!hermitian) {
    // A⁻¹ = U⁻¹L⁻¹P
    trsm(self, Side::left, Uplo::upper, Op::none, Diagonal::stored, a, x);
    return permute_columns<T>(self, inverse_permutation(permutation), x);
  }
  // A⁻¹ = L⁻ᴴL⁻¹, in its lower triangle
  for (const Step band : bands) {
    const Range used{0, band.k.end};
    const Part<T> rows = x(band.k, used);
    const OwnedPart<T> saved = redistribute(self, rows, rows.rows, rows.columns);
    blas::fill<T>(0, rows.local);
    herk<T>(self, Uplo::lower, 1, Op::adjoint, saved, 1, x(used, used));
  }
}

/// Whether a permutation takes an odd number of exchanges.
bool is_odd(std::vector<Index> source) {
  bool odd = false;
  for (Index i = 0; i < std::ssize(source); ++i) {
    for (; source[i] != i; odd = !odd) std::swap(source[i], source[source[i]]);
  }
  return odd;
}

}  // namespace

template <Scalar T>
DistMatrix<T> PackedFactors<T>::inverse() const {
  DistMatrix<T> x(packed.machine(), packed.rows(), packed.rows(), packed.layout());
  if (packed.rows() > 0) on_grid<invert<T>>(packed, hermitian, permutation, overwritten(x));
  if (hermitian) mirror_lower(x);
  return x;
}

template <Scalar T>
LogDeterminant<T> PackedFactors<T>::log_determinant() const {
  LogDeterminant<T> result{is_odd(permutation) ? -1.0 : 1.0};
  for (const T pivot : diagonal(packed)) {
    if (pivot == T{0}) return {0, -std::numeric_limits<double>::infinity()};
    if (!is_finite(pivot)) throw Error(ErrorKind::numerical, "the elements of U grow until they overflow");
    result.sign *= pivot / magnitude(pivot);
    result.sign /= magnitude(result.sign);
    result.log_abs += (hermitian ? 2 : 1) * std::log(magnitude(pivot));
  }
  return result;
}

template <Scalar T>
void PackedFactors<T>::solve(Op op, DistMatrix<T>& b) const {
  on_grid<substitute<T>>(packed, hermitian, permutation, op, b);
}

template <Scalar T>
DistMatrix<T> PackedFactors<T>::times(const DistMatrix<T>& x) const {
  DistMatrix<T> y(packed.machine(), packed.rows(), x.columns(), packed.layout());
  on_grid<multiply_factors<T>>(packed, hermitian, permutation, x, overwritten(y));
  return y;
}

template struct PackedFactors<double>;
template struct PackedFactors<Complex>;

}  // namespace tram::elimination
