// The joined block is diag(Z₁, Z₂) (D + ρzzᵀ) diag(Z₁, Z₂)ᵀ. If U holds the eigenvectors of D + ρzzᵀ, the new ones are
// diag(Z₁, Z₂) U. A processor has whole rows of Z, and any column of U follows from O(n) numbers, so only those numbers
// travel: each processor finds a share of the roots and of the fitted z, and makes U for itself, a strip at a time.
#include "tridiagonal/merge.hpp"

#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/local/rotations.hpp"
#include "tram/algorithms/local/rows.hpp"
#include "tridiagonal/dot.hpp"

namespace tram::eigen {
namespace {

/// The columns of U that exist at a time. GEMM packs Z again for each strip.
constexpr Index strip_width = 256;
/// A secular equation that is smaller than this takes less time to solve than to share out.
constexpr Index least_shared = 64;

/// The rows in which a column of Z may be nonzero.
enum class Reach : unsigned char { upper, both, lower };

/// Joins what the members make of their shares of 0, ..., size - 1.
template <class Make>
auto share_out(const Group& group, Index size, Make make) {
  if (size < least_shared) return make(Range{0, size});
  const Range mine{size * group.rank() / group.size(), size * (group.rank() + 1) / group.size()};
  return all_reduce(group, make(mine), Concatenate{});
}

class Merge {
 public:
  /// Scales the problem so that its norm is about 1, and z so that its own is.
  explicit Merge(Halves halves) : d_(halves.values), z_(std::move(halves.z)), q_(halves.vectors) {
    double largest = 2 * std::abs(halves.coupling);
    for (const double value : d_) largest = std::max(largest, std::abs(value));
    exponent_ = std::ilogb(largest);
    rho_ = std::scalbn(2 * std::abs(halves.coupling), -exponent_);
    for (Index j = 0; j < std::ssize(d_); ++j) {
      const bool upper = j < halves.upper_size;
      d_[j] = std::scalbn(d_[j], -exponent_);
      z_[j] *= std::copysign(std::sqrt(0.5), upper ? 1 : halves.coupling);
      reach_.push_back(upper ? Reach::upper : Reach::lower);
    }
  }

  Mixing run(const Group& group) {
    const std::vector<Index> live = deflate();
    const Index k = std::ssize(live);
    const Secular equation = equation_of(live);
    std::vector<Root> roots = share_out(group, k, [&](Range mine) {
      std::vector<Root> found;
      for (Index j = mine.begin; j < mine.end; ++j) found.push_back(equation.root(j));
      return found;
    });
    const auto fitted = share_out(group, k, [&](Range mine) { return equation.fitted_z(roots, mine); });
    for (Index i = 0; i < k; ++i) z_[live[i]] = fitted[i];

    std::vector<Index> by_reach = live;
    std::stable_sort(by_reach.begin(), by_reach.end(), [&](Index i, Index j) { return reach_[i] < reach_[j]; });
    const auto count = [&](Reach reach) {
      return std::ranges::count_if(live, [&](Index j) { return reach_[j] == reach; });
    };
    Mixing mixing{by_reach,
                  {Range{0, k - count(Reach::lower)}, Range{count(Reach::upper), k}},
                  equation_of(by_reach),
                  std::move(roots)};
    for (Index j = 0; j < k; ++j) d_[by_reach[j]] = mixing.roots[j].value();
    for (double& value : d_) value = std::scalbn(value, exponent_);
    return mixing;
  }

 private:
  /// Returns, by ascending value, the columns that the secular equation must decide. The others are eigenvectors
  /// already: their zⱼ is negligible, or a rotation among two nearly equal values has made it 0.
  std::vector<Index> deflate() {
    constexpr double negligible = 8 * unit_roundoff;
    const std::vector<Index> order = sorted_order(d_);
    std::vector<Index> live;
    for (const Index j : order) {
      if (rho_ * std::abs(z_[j]) <= negligible) continue;
      if (!live.empty()) {
        const Index i = live.back();
        const double length = std::sqrt(z_[i] * z_[i] + z_[j] * z_[j]);
        const JacobiRotation<double> rotation{z_[j] / length, z_[i] / length};
        const double gap = d_[j] - d_[i];
        if (std::abs(gap * rotation.c * rotation.s) <= negligible) {
          for (Index row = 0; row < q_.rows(); ++row) rotation.apply_right(q_(row, i), q_(row, j));
          charge(6 * static_cast<double>(q_.rows()));
          d_[i] += gap * rotation.s * rotation.s;
          d_[j] -= gap * rotation.s * rotation.s;
          z_[j] = length;
          if (reach_[i] != reach_[j]) reach_[j] = Reach::both;
          live.pop_back();
        }
      }
      live.push_back(j);
    }
    return live;
  }

  [[nodiscard]] Secular equation_of(const std::vector<Index>& columns) const {
    Secular equation{{}, {}, rho_};
    for (const Index j : columns) {
      equation.poles.push_back(d_[j]);
      equation.z.push_back(z_[j]);
    }
    return equation;
  }

  std::span<double> d_;
  std::vector<double> z_;
  View<double> q_;
  std::vector<Reach> reach_;
  double rho_ = 0;
  int exponent_ = 0;
};

}  // namespace

Mixing merge_values(const Group& group, Halves halves) {
  return halves.coupling == 0 ? Mixing() : Merge(std::move(halves)).run(group);
}

void mix_rows(const Mixing& mixing, View<double> vectors, Index upper_rows, double* workspace) {
  const Index k = std::ssize(mixing.live);
  if (vectors.empty() || k == 0) return;
  const std::array<Range, 2> halves{Range{0, upper_rows}, Range{upper_rows, vectors.rows()}};
  const auto column = [](View<double> a, Range rows, Index j) { return a(rows, {j, j + 1}); };
  const View<double> old(workspace, vectors.rows(), k);
  for (int half = 0; half < 2; ++half) {
    for (Index j = mixing.reaching[half].begin; j < mixing.reaching[half].end; ++j) {
      copy<double>(column(vectors, halves[half], mixing.live[j]), column(old, halves[half], j));
    }
  }
  auto u = Matrix<double>::uninitialized(k, std::min(k, strip_width));
  auto mixed = Matrix<double>::uninitialized(vectors.rows(), u.columns());
  for (Index first = 0; first < k; first += strip_width) {
    const Range strip{0, std::min(strip_width, k - first)};
    for (Index j = 0; j < strip.end; ++j) mixing.equation.eigenvector(mixing.roots[first + j], {0, k}, &u(0, j));
    for (int half = 0; half < 2; ++half) {
      const Range inner = mixing.reaching[half];
      blas::gemm<double>(1, Op::none, old(halves[half], inner), Op::none, u(inner, strip), 0,
                         mixed(halves[half], strip));
    }
    for (Index j = 0; j < strip.end; ++j) {
      const double factor = 1 / std::sqrt(dot(&u(0, j), &u(0, j), k));
      for (Index i = 0; i < vectors.rows(); ++i) vectors(i, mixing.live[first + j]) = factor * mixed(i, j);
    }
    charge(static_cast<double>((2 * k + vectors.rows()) * strip.end));
    yield();
  }
}

}  // namespace tram::eigen
