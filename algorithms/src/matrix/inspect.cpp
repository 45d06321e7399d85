// The checks that an input gets before an algorithm starts.
#include <fmt/format.h>

#include <limits>

#include "grid/picks.hpp"
#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/matrix/frame.hpp"
#include "tram/algorithms/matrix/on_grid.hpp"
#include "tram/algorithms/matrix/operations.hpp"
#include "tram/netconfig/detail/option_names.hpp"

namespace tram {
namespace {

/// The element that is worst by some measure; of equals, the first by columns.
struct Worst {
  double size = 0;
  Index row = 0;
  Index column = 0;

  static Worst of(const Worst& a, const Worst& b) {
    return std::tuple(a.size, -a.column, -a.row) >= std::tuple(b.size, -b.column, -b.row) ? a : b;
  }
};

constexpr double infinity = std::numeric_limits<double>::infinity();

template <Scalar T>
Worst find_largest(const Processor& self, Part<const T> a) {
  Worst worst{blas::max_abs(a.local)};
  if (!std::isfinite(worst.size)) {
    // The modulus of a finite complex number can overflow.
    worst.size = std::numeric_limits<double>::max();
    a.for_each([&](Index i, Index j, T x) {
      if (!is_finite(x)) worst = Worst::of(worst, {infinity, i, j});
    });
  }
  return all_reduce(self.all, worst, Worst::of);
}

template <Scalar T>
Worst find_asymmetry(const Processor& self, Part<const T> a) {
  Worst worst;
  const Index in_the_caches = piece_elements / 16 * self.all.size();
  for_each_piece({0, a.rows.size}, {0, a.columns.size}, in_the_caches, [&](Range i, Range j) {
    if (i.end <= j.begin) return;
    const Part<const T> piece = a(i, j);
    const OwnedPart<T> gap = redistribute(self, Op::adjoint, a(j, i), piece.rows, piece.columns);
    blas::add<T>(-1, piece.local, gap.local);
    if (!(blas::max_abs(gap.local) > 0)) return;
    gap.for_each([&](Index row, Index column, T x) {
      if (i.begin + row >= j.begin + column) worst = Worst::of(worst, {magnitude(x), i.begin + row, j.begin + column});
    });
  });
  return all_reduce(self.all, worst, Worst::of);
}

std::string text_of(double x) { return fmt::format("{}", x); }
std::string text_of(Complex x) { return fmt::format("{}{:+}i", x.real(), x.imag()); }

template <Scalar T>
std::string describe_entry(const DistMatrix<T>& a, Index row, Index column) {
  T value{};
  a.get(row, column, {&value, 1, 1});
  return fmt::format("entry ({}, {}) is {}", row + 1, column + 1, text_of(value));
}

}  // namespace

template <Scalar T>
double require_finite(const DistMatrix<T>& a, std::string_view name) {
  const auto worst = on_grid<find_largest<T>>(a);
  if (worst.size == infinity) {
    throw Error(ErrorKind::input,
                fmt::format("{} has a value that is not finite: {}", name, describe_entry(a, worst.row, worst.column)));
  }
  return worst.size;
}

template <Scalar T>
void require_hermitian(const DistMatrix<T>& a, std::string_view name) {
  const char* const property = is_complex<T> ? "Hermitian (conjugate symmetric)" : "symmetric";
  if (a.rows() != a.columns()) {
    throw Error(ErrorKind::input, fmt::format("{} is {}x{}, so it is not {}", name, a.rows(), a.columns(), property));
  }
  if (a.origin() && a.origin()->kind != Generator::Kind::random) return;
  const double largest = require_finite(a, name);
  const auto worst = on_grid<find_asymmetry<T>>(a);
  // What rounding may leave in a matrix that was formed from inner products of length n.
  const double allowance = (16 + 4 * std::sqrt(static_cast<double>(a.rows()))) * 2 * unit_roundoff;
  if (worst.size <= allowance * largest) return;
  std::string entries = describe_entry(a, worst.row, worst.column);
  if (worst.row != worst.column) entries += ", but " + describe_entry(a, worst.column, worst.row);
  throw Error(ErrorKind::input,
              fmt::format("{} is not {}: {}; {} takes the mean of it and its {}", name, property, entries,
                          detail::spell({"options", "symmetrize", "true"}), is_complex<T> ? "adjoint" : "transpose"));
}

template <Scalar T>
void accept_hermitian(DistMatrix<T>& a, std::string_view name, bool symmetrize) {
  if (!symmetrize || a.rows() != a.columns()) return require_hermitian(a, name);
  require_finite(a, name);
  tram::symmetrize(a);
}

TRAM_INSTANTIATE(accept_hermitian);
TRAM_INSTANTIATE(require_finite);
TRAM_INSTANTIATE(require_hermitian);

}  // namespace tram
