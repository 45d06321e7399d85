// A stays in place. Each processor gets the rows of B, R and X that its part of A meets, and the partial sums travel
// with their low halves: those of F along the grid's rows, and those of G down its columns.
#include "lstsq/residuals.hpp"

#include "lstsq/doubled.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::least_squares {
namespace {

/// So many rows of the sums and of R stay in the cache while A's columns pass.
constexpr Index strip_rows = 2048;

/// The arithmetic is real. Column j of a complex matrix is kept as columns 2j and 2j + 1, its two parts.
template <Scalar T>
constexpr Index planes = is_complex<T> ? 2 : 1;

template <Scalar T>
Matrix<double> split(ConstView<T> a) {
  auto parts = Matrix<double>::uninitialized(a.rows(), planes<T> * a.columns());
  for (Index j = 0; j < a.columns(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) {
      parts(i, planes<T> * j) = std::real(a(i, j));
      if constexpr (is_complex<T>) parts(i, 2 * j + 1) = a(i, j).imag();
    }
  }
  return parts;
}

struct Sums {
  Matrix<double> high;
  Matrix<double> low;

  static Sums zeros(Index rows, Index columns) { return {{rows, columns}, {rows, columns}}; }

  void add(Index i, Index j, double x, double x_low = 0) {
    Doubled sum{high(i, j), low(i, j)};
    sum.add(x, x_low);
    high(i, j) = sum.high;
    low(i, j) = sum.low;
  }
};

Sums add_sums(Sums a, const Sums& b) {
  for (Index j = 0; j < a.high.columns(); ++j) {
    for (Index i = 0; i < a.high.rows(); ++i) a.add(i, j, b.high(i, j), b.low(i, j));
  }
  return a;
}

/// Adds up a group's sums, and rounds them into its first member's `result`.
template <Scalar T>
void round_total(const Group& group, Sums mine, View<T> result) {
  const std::optional<Sums> total = reduce(group, 0, std::move(mine), add_sums);
  if (!total) return;
  const auto rounded = [&](Index i, Index j) { return total->high(i, j) + total->low(i, j); };
  for (Index j = 0; j < result.columns(); ++j) {
    for (Index i = 0; i < result.rows(); ++i) {
      result(i, j) = rounded(i, planes<T> * j);
      if constexpr (is_complex<T>) result(i, j).imag(rounded(i, 2 * j + 1));
    }
  }
}

/// F −= AX and G −= AᴴR, for local blocks.
template <Scalar T>
void subtract_products(ConstView<T> a, const Matrix<double>& x, const Matrix<double>& r, Sums& f, Sums& g) {
  for (Index top = 0; top < a.rows(); top += strip_rows) {
    const Range rows{top, std::min(top + strip_rows, a.rows())};
    for (Index j = 0; j < a.columns(); ++j) {
      const Matrix<double> parts = is_complex<T> ? split<T>(a(rows, {j, j + 1})) : Matrix<double>();
      for (Index plane = 0; plane < planes<T>; ++plane) {
        const double* column = is_complex<T> ? &parts(0, plane) : reinterpret_cast<const double*>(&a(top, j));
        for (Index from = 0; from < x.columns(); ++from) {
          // A factor i turns a real part into an imaginary one, and an imaginary part into minus a real one.
          const Index to = from ^ plane;
          const bool imaginary = from % 2 == 1;
          const double sign = plane == 1 && imaginary ? 1 : -1;
          const double adjoint_sign = plane == 1 && !imaginary ? 1 : -1;
          add_multiple(rows.size(), sign * x(j, from), column, &f.high(top, to), &f.low(top, to));
          const Doubled product = dot(rows.size(), column, &r(top, from));
          g.add(j, to, adjoint_sign * product.high, adjoint_sign * product.low);
        }
      }
    }
    yield();
  }
}

template <Scalar T>
void doubled_residuals(const Processor& self, Part<const T> a, Part<const T> stored_b, Part<const T> stored_r,
                       Part<const T> x, Part<T> stored_f, Part<T> stored_g) {
  const Phase phase("residuals");
  const Index count = x.columns.size;
  const auto spread = [&](const Part<const T>& from, const LocalAxis& rows) {
    return split<T>(redistribute(self, from, rows, LocalAxis::whole(count)).local);
  };
  const Matrix<double> b = spread(stored_b, a.rows);
  const Matrix<double> r = spread(stored_r, a.rows);
  Sums f = Sums::zeros(r.rows(), r.columns());
  Sums g = Sums::zeros(a.local.columns(), r.columns());
  for (Index j = 0; self.site.column == 0 && j < r.columns(); ++j) {
    for (Index i = 0; i < r.rows(); ++i) {
      f.high(i, j) = b(i, j);
      f.add(i, j, -r(i, j));
    }
  }
  subtract_products<T>(a.local, spread(x, a.columns), r, f, g);

  const OwnedPart<T> rounded_f(a.rows, a.columns.all_on(0, count));
  round_total(self.row, std::move(f), rounded_f.local);
  copy(self, rounded_f, stored_f);
  const OwnedPart<T> rounded_g(a.columns, a.rows.all_on(0, count));
  round_total(self.column, std::move(g), rounded_g.local);
  copy(self, rounded_g, stored_g);
}

}  // namespace

template <Scalar T>
Residuals<T> augmented_residuals(const DistMatrix<T>& a, const DistMatrix<T>& b, const DistMatrix<T>& r,
                                 const DistMatrix<T>& x) {
  DistMatrix<T> f(a.machine(), a.rows(), x.columns(), a.layout());
  DistMatrix<T> g(a.machine(), a.columns(), x.columns(), a.layout());
  on_grid<doubled_residuals<T>>(a, b, r, x, overwritten(f), overwritten(g));
  return {std::move(f), std::move(g)};
}

TRAM_INSTANTIATE(augmented_residuals);

}  // namespace tram::least_squares
