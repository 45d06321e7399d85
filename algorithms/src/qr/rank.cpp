// Most matrices are plainly of full rank, which a few triangular solves show. For the others, a pivoted QR puts the
// dependent columns last. Pivoting alone can miss a dependence, as in Kahan's matrix, so the smallest singular value
// of the columns that it keeps is estimated too; while that is too small, one of them goes, as Chan proposed.
#include "qr/rank.hpp"

#include "dist/instantiate.hpp"
#include "dist/operations.hpp"
#include "qr/steps.hpp"

namespace tram::least_squares {
namespace {

using dist::Buffer;
using dist::Part;
using dist::Processor;

constexpr int inverse_rounds = 2;
constexpr int power_rounds = 4;
/// How far the estimate of the smallest singular value may be above it.
constexpr double estimate_margin = 8;

template <Scalar T>
void divide_columns(Site site, Mesh mesh, Tiles<T> tiles, std::vector<double> divisors) {
  Processor(site, mesh).part(tiles).for_each([&](Index /*i*/, Index j, T& x) {
    if (divisors[j] != 0) x /= divisors[j];
  });
}

/// Scales a vector to norm 1, and returns the norm that it had.
template <Scalar T>
double normalize(const Processor& self, const Part<T>& x) {
  const double length = dist::norm(self, Norm::frobenius, x);
  if (length > 0) blas::scale<T>(1 / length, x.local);
  return length;
}

template <Scalar T>
Buffer<T> random_vector(const Processor& self, const Part<T>& r) {
  Matrix<T> start = dist::probes<T>(r.columns.size, 1);
  Buffer<T> x = redistribute(self, Op::none, Part<T>::whole(start.view()), self.over_rows(r.columns.size, r.rows.tile),
                             self.over_columns(1, 1));
  normalize<T>(self, x);
  return x;
}

template <Scalar T>
void power_iteration(Site site, Mesh mesh, Tiles<T> tiles) {
  const Processor self(site, mesh);
  const Part<T> r = self.part(tiles);
  const Buffer<T> x = random_vector(self, r);
  const Buffer<T> y(r.rows, x.columns);
  double square = 0;
  for (int round = 0; round < power_rounds; ++round) {
    dist::gemm<T>(self, 1, Op::none, r, Op::none, x, 0, y);
    dist::gemm<T>(self, 1, Op::adjoint, r, Op::none, y, 0, x);
    square = normalize<T>(self, x);
  }
  self.answer(std::sqrt(square));
}

/// An estimate of a triangle's smallest singular value, and the column that its vector leans on most.
struct Weakness {
  double value = 0;
  Index column = 0;
};

template <Scalar T>
void inverse_iteration(Site site, Mesh mesh, Tiles<T> tiles, Index order) {
  const Processor self(site, mesh);
  const Part<T> r = self.part(tiles)({0, order}, {0, order});
  const Buffer<T> x = random_vector(self, r);
  double growth = 0;
  for (int solve = 0; solve < 2 * inverse_rounds; ++solve) {
    dist::trsm<T>(self, Uplo::upper, solve % 2 == 0 ? Op::adjoint : Op::none, Diagonal::stored, r, x);
    growth = normalize<T>(self, x);
  }
  Weakness weakness{0, order - 1};
  const Matrix<T> vector = dist::replicate<T>(self, x);
  if (growth > 0 && std::isfinite(growth)) {
    const auto smaller = [](T a, T b) { return magnitude(a) < magnitude(b); };
    weakness = {1 / growth, std::max_element(vector.data(), vector.data() + order, smaller) - vector.data()};
  }
  self.answer(weakness);
}

template <Scalar T>
Weakness weakness_of(const DistMatrix<T>& r, Index order) {
  return dist::ask_grid<Weakness, inverse_iteration<T>>(r, detail::tiles_to_read(r), order);
}

template <Scalar T>
std::vector<double> diagonal_of(const DistMatrix<T>& r) {
  std::vector<double> sizes;
  for (const T x : dist::diagonal(r)) sizes.push_back(magnitude(x));
  return sizes;
}

/// R with its columns divided by their norms.
template <Scalar T>
DistMatrix<T> equilibrated(const DistMatrix<T>& r, const std::vector<double>& norms) {
  DistMatrix<T> scaled = r.clone();
  dist::run_on_grid<divide_columns<T>>(scaled, scaled.mutable_tiles(), norms);
  return scaled;
}

/// Moves a column behind the other independent ones, and factors again.
template <Scalar T>
void demote(Index column, const DistMatrix<T>& r, const std::vector<double>& norms, Revealed<T>& found) {
  std::rotate(found.source.begin() + column, found.source.begin() + column + 1, found.source.begin() + found.rank);
  found.factors.reset();
  found.r = {};
  DistMatrix<T> reordered = equilibrated(r, norms);
  dist::reorder_columns(found.source, reordered);
  found.factors = detail::factor_by_reflections(std::move(reordered), {});
  found.r = found.factors->r();
}

}  // namespace

template <Scalar T>
Revealed<T> reveal_rank(const DistMatrix<T>& r, const std::vector<double>& norms, double tolerance) {
  const Index n = r.columns();
  const double root_n = std::sqrt(static_cast<double>(n));
  DistMatrix<T> scaled = equilibrated(r, norms);
  if (r.rows() == n) {
    const double condition = estimate_margin * root_n / weakness_of(scaled, n).value;
    if (condition * tolerance < 1) return {n, condition};
  }

  const double largest =
      std::max(dist::ask_grid<double, power_iteration<T>>(scaled, detail::tiles_to_read(scaled)), 1.0);
  const double negligible = tolerance * largest;
  Revealed<T> found;
  found.factors = detail::factor_with_pivoting(std::move(scaled), detail::revealing_pivot_threshold, {});
  found.source = found.factors->source;
  found.r = found.factors->r();
  std::vector<double> diagonal = diagonal_of(found.r);
  // The first column has norm 1, or else all are zero.
  if (diagonal[0] == 0) return found;
  found.rank =
      std::find_if(diagonal.begin() + 1, diagonal.end(), [&](double x) { return x <= negligible; }) - diagonal.begin();
  for (; found.rank > 1; --found.rank) {
    const Weakness weakness = weakness_of(found.r, found.rank);
    found.condition = estimate_margin * largest / weakness.value;
    // The columns that were left out can raise this singular value by about the root of their number.
    if (weakness.value * std::sqrt(static_cast<double>(1 + n - found.rank)) > negligible) break;
    if (diagonal[found.rank - 1] > estimate_margin * root_n * negligible) {
      demote(weakness.column, r, norms, found);
      diagonal = diagonal_of(found.r);
    }
  }
  if (found.rank < r.rows()) {
    const std::vector<double> rest =
        dist::column_norms(dist::submatrix(found.r, {found.rank, r.rows()}, {found.rank, n}));
    found.dropped = *std::max_element(rest.begin(), rest.end());
  }
  return found;
}

TRAM_INSTANTIATE(reveal_rank);

}  // namespace tram::least_squares
