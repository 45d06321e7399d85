// Most matrices are plainly of full rank, which a few triangular solves show. For the others, a pivoted QR puts the
// dependent columns last. Pivoting alone can miss a dependence, as in Kahan's matrix, so the smallest singular value
// of the columns that it keeps is estimated too; while that is too small, one of them goes, as Chan proposed.
#include "lstsq/rank.hpp"

#include "lstsq/substitute.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::least_squares {
namespace {

constexpr int inverse_rounds = 2;
constexpr int power_rounds = 4;
/// How far the estimate of the smallest singular value may be above it.
constexpr double estimate_margin = 8;

template <Scalar T>
T divide_by_column(Index /*i*/, Index j, T x, const std::vector<double>& divisors) {
  return divisors[j] != 0 ? x / divisors[j] : x;
}

/// Scales a vector to norm 1, and returns the norm that it had.
template <Scalar T>
double normalize(const Processor& self, const Part<T>& x) {
  const double length = tram::norm(self, Norm::frobenius, x);
  if (length > 0) blas::scale<T>(1 / length, x.local);
  return length;
}

template <Scalar T>
OwnedPart<T> random_vector(const Processor& self, const Part<const T>& r) {
  Matrix<T> start = checks::probes<T>(r.columns.size, 1);
  OwnedPart<T> x = redistribute(self, Part<T>::whole(start.view()), self.over_rows(r.columns.size, r.rows.tile),
                                self.over_columns(1, 1));
  normalize<T>(self, x);
  return x;
}

template <Scalar T>
double power_iteration(const Processor& self, Part<const T> r) {
  const OwnedPart<T> x = random_vector(self, r);
  const OwnedPart<T> y(r.rows, x.columns);
  double square = 0;
  for (int round = 0; round < power_rounds; ++round) {
    gemm<T>(self, 1, Op::none, r, Op::none, x, 0, y);
    gemm<T>(self, 1, Op::adjoint, r, Op::none, y, 0, x);
    square = normalize<T>(self, x);
  }
  return std::sqrt(square);
}

/// An estimate of a triangle's smallest singular value, and the column that its vector leans on most.
struct SmallestSingularValue {
  double value = 0;
  Index column = 0;
};

template <Scalar T>
SmallestSingularValue inverse_iteration(const Processor& self, Part<const T> whole_r, Index order) {
  const Part<const T> r = whole_r({0, order}, {0, order});
  const OwnedPart<T> x = random_vector(self, r);
  double growth = 0;
  for (int solve = 0; solve < 2 * inverse_rounds; ++solve) {
    trsm<T>(self, Side::left, Uplo::upper, solve % 2 == 0 ? Op::adjoint : Op::none, Diagonal::stored, r, x);
    growth = normalize<T>(self, x);
  }
  SmallestSingularValue smallest{0, order - 1};
  const Matrix<T> vector = replicate(self, x).release();
  if (growth > 0 && std::isfinite(growth)) {
    const auto smaller = [](T a, T b) { return magnitude(a) < magnitude(b); };
    smallest = {1 / growth, std::max_element(vector.data(), vector.data() + order, smaller) - vector.data()};
  }
  return smallest;
}

template <Scalar T>
std::vector<double> diagonal_of(const DistMatrix<T>& r) {
  std::vector<double> sizes;
  for (const T x : tram::diagonal(r)) sizes.push_back(magnitude(x));
  return sizes;
}

/// R with its columns divided by their norms.
template <Scalar T>
DistMatrix<T> equilibrated(const DistMatrix<T>& r, const std::vector<double>& norms) {
  DistMatrix<T> scaled = r.clone();
  transform_at<divide_by_column<T>>(scaled, norms);
  return scaled;
}

/// Moves a column behind the other independent ones, and factors again.
template <Scalar T>
void demote(Index column, const DistMatrix<T>& r, const std::vector<double>& norms, RankRevealingQr<T>& found) {
  std::rotate(found.source.begin() + column, found.source.begin() + column + 1, found.source.begin() + found.rank);
  found.factors.reset();
  found.r = {};
  DistMatrix<T> reordered = equilibrated(r, norms);
  permute_columns(found.source, reordered);
  found.factors = qr_methods::factor_by_reflections(std::move(reordered), {});
  found.r = found.factors->r();
}

}  // namespace

template <Scalar T>
RankRevealingQr<T> reveal_rank(const DistMatrix<T>& r, const std::vector<double>& norms, double tolerance) {
  const Index n = r.columns();
  const double root_n = std::sqrt(static_cast<double>(n));
  DistMatrix<T> scaled = equilibrated(r, norms);
  if (r.rows() == n) {
    const double condition = estimate_margin * root_n / on_grid<inverse_iteration<T>>(scaled, n).value;
    if (condition * tolerance < 1) return {n, condition};
  }

  const double largest = std::max(on_grid<power_iteration<T>>(scaled), 1.0);
  const double negligible = tolerance * largest;
  RankRevealingQr<T> found;
  found.factors = qr_methods::factor_with_pivoting(
      std::move(scaled), {qr_methods::revealing_pivot_threshold, reflectors::PanelMethod::tree}, {});
  found.source = found.factors->source;
  found.r = found.factors->r();
  std::vector<double> diagonal = diagonal_of(found.r);
  // The first column has norm 1, or else all are zero.
  if (diagonal[0] == 0) return found;
  found.rank =
      std::find_if(diagonal.begin() + 1, diagonal.end(), [&](double x) { return x <= negligible; }) - diagonal.begin();
  for (; found.rank > 1; --found.rank) {
    const SmallestSingularValue smallest = on_grid<inverse_iteration<T>>(found.r, found.rank);
    found.condition = estimate_margin * largest / smallest.value;
    // The columns that were left out can raise this singular value by about the root of their number.
    if (smallest.value * std::sqrt(static_cast<double>(1 + n - found.rank)) > negligible) break;
    if (diagonal[found.rank - 1] > estimate_margin * root_n * negligible) {
      demote(smallest.column, r, norms, found);
      diagonal = diagonal_of(found.r);
    }
  }
  if (found.rank < r.rows()) {
    const std::vector<double> rest = column_norms(submatrix(found.r, {found.rank, r.rows()}, {found.rank, n}));
    found.dropped = *std::max_element(rest.begin(), rest.end());
  }
  return found;
}

TRAM_INSTANTIATE(reveal_rank);

}  // namespace tram::least_squares
