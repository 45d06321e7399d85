// The eigenvectors Z of XᴴX would make the columns of XZ orthogonal, but for rounding. They are unitary whatever the
// rounding, so they never change the singular values; the danger is in how they mix the columns. An error of ε‖X‖² in
// the Gram matrix can leave up to √ε‖X‖ of the large columns in any other. A far smaller column is lost in that, and
// its singular value with it, and no residual shows the loss.
//
// So Z is found for a window of columns at a time, none of which is much below √ε of the largest:
//
//   |---- resolved ----|---------------|--------------------------
//   |----------- window ---------------|        smaller still
//   1               2⁻¹¹            2⁻²⁹
//
// A matrix whose condition number is modest has a single window. Otherwise, each round of Preconditioner::run
//
//   1. finds the window at the start of the columns that are left;
//   2. multiplies it by its Z. Columns whose squared norms are close come out poorly resolved, so each cluster of them
//      is multiplied by a Z of its own. A cluster at the window's end is left for the next round;
//   3. rotates the large, resolved columns against all beyond the window, to take their directions out of those.
//
// The next round starts after the large columns. W gets the same column operations as X. The thresholds only decide
// how much is left for the Jacobi sweeps, except window_span, which sets the accuracy of the small singular values.
#include "svd/precondition.hpp"

#include "svd/columns.hpp"
#include "tram/algorithms/toolkit.hpp"
#include "tridiagonal/hermitian.hpp"

namespace tram::singular {
namespace {

/// No column of a window is below this share of Window::norm. It is just below √ε, so the smallest loses few bits.
constexpr double window_span = 0x1p-29;
/// A window also ends where the norm of all that follows is this far below its last column's, since small rotations
/// can then separate the two sides.
constexpr double wide_gap = 0x1p-7;
/// Z errs by an angle of about ε‖X‖² over the gap between two squared norms. With a gap of this share of the largest,
/// that is 2⁻³⁰, which a sweep corrects to first order. Closer columns form a cluster.
constexpr double resolution = 0x1p-23;
/// Columns whose squared norms are within this factor of the largest come out orthogonal even in a cluster, since the
/// Gram matrix's error is small beside each of them.
constexpr double same_scale = 8;
/// Clusters with fewer columns than this between them are joined, to save an eigenproblem and its messages.
constexpr Index cluster_distance = 32;
/// Step 3 takes the columns whose norms are at least this many times Window::beyond, which bounds its angles. At a wide
/// gap that is normally the whole window. Without one, the columns near the end join the next window.
constexpr double margin_at_gap = 8;
constexpr double margin_without_gap = 0x1p12;
/// Step 3 is right only to second order in its angles. If their norm is above this, it leaves them to the sweeps.
constexpr double largest_angles = 0.25;
/// Windows need falling norms, but sorting moves columns between processors. So they are sorted only if a norm is
/// over this many times an earlier one.
constexpr double tolerated_disorder = 64;
/// For so few columns, Jacobi's method alone is as fast.
constexpr Index few_columns = 16;

struct Window {
  Index size = 0;
  double norm = 0;    ///< The Frobenius norm of it and of all that follows.
  double beyond = 0;  ///< The Frobenius norm of the columns after it.
  bool at_gap = false;
};

/// The window at the start of the columns with these norms.
Window find_window(const std::vector<double>& norms) {
  std::vector<double> rest(norms.size() + 1);
  for (Index j = std::ssize(norms) - 1; j >= 0; --j) rest[j] = std::hypot(rest[j + 1], norms[j]);
  Window window{1, rest[0]};
  const double least = std::max(window.norm * window_span, smallest_norm);
  for (; window.size < std::ssize(norms); ++window.size) {
    window.at_gap = rest[window.size] < wide_gap * norms[window.size - 1];
    if (window.at_gap || norms[window.size] < least) break;
  }
  window.beyond = rest[window.size];
  return window;
}

/// The clusters among these descending squared norms. None has the first column, so that every round makes progress.
std::vector<Range> find_clusters(const std::vector<double>& squares) {
  std::vector<Range> clusters;
  for (Index j = 2; j < std::ssize(squares); ++j) {
    if (squares[j - 1] > squares[0] / same_scale || squares[j - 1] - squares[j] >= resolution * squares[0]) continue;
    if (clusters.empty() || clusters.back().end < j) clusters.push_back({j - 1, j});
    clusters.back().end = j + 1;
  }
  // One at the end belongs to the next window, and so is joined to no other.
  std::vector<Range> joined;
  for (const Range next : clusters) {
    const bool joins = !joined.empty() && next.begin - joined.back().end < cluster_distance &&
                       next.end < std::ssize(squares) &&
                       squares[next.end - 1] > squares[joined.back().begin] / same_scale;
    if (!joins) joined.push_back(next);
    joined.back().end = next.end;
  }
  return joined;
}

/// A triangle is multiplied in about six bands of whole panels, which skips most of its zeros with large products.
Index triangle_step(Index size) { return (size / 6 / default_panel + 1) * default_panel; }

/// The lower triangle of α XᴴX, laid out as `like` is. Only the lower trapezoid of a triangular X takes part.
template <Scalar T>
OwnedPart<T> gram_matrix(const Processor& self, double alpha, const Part<T>& x, bool triangular, const Part<T>& like) {
  const Phase phase("Gram matrix");
  auto gram = OwnedPart<T>::zeros(like.rows, like.columns);
  for (Index first = 0; first < x.rows.size;) {
    const bool narrows = triangular && first < x.columns.size;
    const Range rows{first, narrows ? std::min(first + triangle_step(x.columns.size), x.rows.size) : x.rows.size};
    const Range used{0, narrows ? std::min(rows.end, x.columns.size) : x.columns.size};
    herk<T>(self, Uplo::lower, alpha, Op::adjoint, x(rows, used), 1, gram(used, used));
    first = rows.end;
  }
  return gram;
}

/// Returns the eigenvalues of a Hermitian A, which it overwrites, ascending. The eigenvectors go to Z.
template <Scalar T>
std::vector<double> eigensystem(const Processor& self, const Part<T>& a, const Part<T>& z, Index block) {
  eigen::Reduced<T> reduced = eigen::reduce_hermitian(self.stretch(0, 0.4), a, block, z.columns.size);
  std::vector<double> values = eigen::divide_and_conquer<T>(self.stretch(0.4, 0.6), std::move(reduced.t), z, 0);
  eigen::undo_reduction(self.stretch(0.6, 1), a, std::move(reduced), z);
  return values;
}

/// A = A Z. A triangular A is lower triangular.
template <Scalar T>
void multiply_in_place(const Processor& self, const Part<T>& a, bool triangular, const Part<T>& z) {
  const OwnedPart<T> product(a.rows, a.columns);
  const Index step = triangular ? triangle_step(a.columns.size) : a.columns.size;
  for (Index k = 0; k < a.columns.size; k += step) {
    const Range inner{k, std::min(k + step, a.columns.size)};
    const Range used{k, a.rows.size};
    gemm<T>(self, 1, Op::none, a(used, inner), Op::none, z.row_range(inner), k == 0 ? 0 : 1, product.row_range(used));
  }
  copy<T>(product.local, a.local);
}

template <Scalar T>
class Preconditioner {
 public:
  Preconditioner(const Processor& self, const Part<T>& x, const Part<T>& w, Index block)
      : self_(self), x_(x), w_(w), block_(block) {}

  void run() {
    const Index n = x_.columns.size;
    for (Index begin = 0; n - begin > 1;) {
      const Window window = find_window(sorted_norms(begin));
      if (window.norm < smallest_norm) break;
      const Range columns{begin, begin + window.size};
      const Range resolved{begin, begin + resolve(columns, window.norm)};
      const double least_large = window.beyond * (window.at_gap ? margin_at_gap : margin_without_gap);
      begin = window.beyond < smallest_norm ? resolved.end : separate(resolved, columns.end, least_large);
      self_.progress(static_cast<double>(begin) / static_cast<double>(n));
    }
    if (pristine_) set_identity(w_);
  }

 private:
  [[nodiscard]] std::vector<double> norms_of(Range columns) const {
    return broadcast(self_.all, 0, column_norms(self_, x_.column_range(columns)));
  }

  /// The norms of the columns from this one on. If one is far below a later one, sorts X and W, after round 1.
  std::vector<double> sorted_norms(Index begin) {
    const Range rest{begin, x_.columns.size};
    std::vector<double> norms = norms_of(rest);
    bool falling = true;
    double least = norms[0];
    for (const double norm : norms) {
      falling = falling && norm <= tolerated_disorder * least;
      least = std::min(least, norm);
    }
    if (falling || pristine_) return norms;
    const std::vector<Index> order = sorted_order(norms, std::greater{});
    for (const Part<T>& a : {x_, w_}) permute_columns(self_, order, a.column_range(rest));
    std::ranges::sort(norms, std::greater{});
    return norms;
  }

  /// Multiplies these columns by the eigenvectors of their Gram matrix. Returns the squares of their norms, in units of
  /// 4^exponent, descending.
  std::vector<double> diagonalize(Range columns, int exponent) {
    const bool pristine = std::exchange(pristine_, false);
    const Part<T> square = x_({0, columns.size()}, {0, columns.size()});
    const Part<T> x = x_.column_range(columns);
    const OwnedPart<T> z(square.rows, square.columns);
    // The Gram matrix is negated, so that its ascending eigenvalues put the large columns first.
    std::vector<double> squares =
        eigensystem<T>(self_.stretch(0, pristine ? 0.9 * columns.size() / x_.columns.size : 0),
                       gram_matrix(self_, -std::ldexp(1.0, -2 * exponent), x, pristine, square), z, block_);
    for (double& square_of_norm : squares) square_of_norm = -square_of_norm;

    const Phase phase("apply the preconditioner");
    multiply_in_place<T>(self_, x, pristine, z);
    if (pristine && w_.rows.size > 0) {
      set_identity(w_);
      copy<T>(self_, z, w_(columns, columns));
    } else {
      multiply_in_place<T>(self_, w_.column_range(columns), false, z);
    }
    return squares;
  }

  /// Step 2, for columns whose norm is at most about `norm`. Returns how many come before a cluster at their end.
  Index resolve(Range columns, double norm) {
    const int exponent = std::ilogb(norm);
    const std::vector<double> squares = diagonalize(columns, exponent);
    for (const Range cluster : find_clusters(squares)) {
      if (cluster.end == columns.size()) return cluster.begin;
      const double top_norm = std::ldexp(std::sqrt(squares[cluster.begin]), exponent);
      const Index end = columns.begin + cluster.end;
      for (Index first = columns.begin + cluster.begin; end - first > 1;) first += resolve({first, end}, top_norm);
    }
    return columns.size();
  }

  /// Step 3. X₁ is the first resolved column and those after it whose norms reach `least`, and X₃ is all after the
  /// window. Returns where X₁ ends. Subtracting X₁E from X₃, with E = (X₁ᴴX₁)⁻¹X₁ᴴX₃, would make them orthogonal but is
  /// not unitary. The Cayley transform is unitary, has the angles E to second order, and takes three shears.
  Index separate(Range resolved, Index window_end, double least) {
    const Phase phase("separate");
    const std::vector<double> norms = norms_of(resolved);
    const auto first_small = std::find_if(norms.begin() + 1, norms.end(), [&](double norm) { return norm < least; });
    const Range large{resolved.begin, resolved.begin + (first_small - norms.begin())};
    const Range small{window_end, x_.columns.size};
    const Part<T> shape = x_(large, small);
    const OwnedPart<T> e(shape.rows, shape.columns);
    gemm<T>(self_, 1, Op::adjoint, x_.column_range(large), Op::none, x_.column_range(small), 0, e);
    // Step 2 made X₁ᴴX₁ diagonal, so its inverse only scales the rows.
    e.for_each(
        [&](Index i, Index /*j*/, T& entry) { entry = norms[i] < smallest_norm ? T{} : entry / norms[i] / norms[i]; });
    const double angles = broadcast(self_.all, 0, norm(self_, Norm::frobenius, e));
    if (angles == 0 || angles > largest_angles) return large.end;

    // The sines are S = (I + EEᴴ/4)⁻¹E. Each step S ← E − SEᴴE/4 adds a term of the series.
    const OwnedPart<T> sines = redistribute(self_, e, e.rows, e.columns);
    for (double error = angles * angles * angles; error > unit_roundoff; error *= angles * angles / 4) {
      const Part<T> square = x_(large, large);
      const OwnedPart<T> outer(square.rows, square.columns);
      gemm<T>(self_, 1, Op::none, sines, Op::adjoint, e, 0, outer);
      copy(self_, e, sines);
      gemm<T>(self_, -0.25, Op::none, outer, Op::none, e, 1, sines);
    }
    // With angles below √ε, the first shear can be merged into the last.
    const bool first_order = angles * angles < unit_roundoff;
    for (const Part<T>& a : {x_, w_}) {
      const Part<T> a1 = a.column_range(large);
      const Part<T> a3 = a.column_range(small);
      if (!first_order) gemm<T>(self_, 0.5, Op::none, a3, Op::adjoint, e, 1, a1);
      gemm<T>(self_, -1, Op::none, a1, Op::none, sines, 1, a3);
      gemm<T>(self_, first_order ? 1 : 0.5, Op::none, a3, Op::adjoint, e, 1, a1);
    }
    return large.end;
  }

  const Processor& self_;
  Part<T> x_;
  Part<T> w_;
  Index block_;
  bool pristine_ = true;  // X is still triangular, and W is yet to be written.
};

template <Scalar T>
void preconditioner(const Processor& self, Part<T> x, Part<T> w, Index block) {
  if (x.columns.size <= few_columns) return set_identity(w);
  Preconditioner<T>(self, x, w, block).run();
}

}  // namespace

template <Scalar T>
void precondition(Iterate<T>& iterate, const SvdOptions& options) {
  const auto side = static_cast<double>(iterate.x.columns());
  require_room(iterate.x.machine(), iterate.x.layout().grid(), 4 * side * side * sizeof(T), "the preconditioner");
  // A W that is not yet written takes no memory until it is.
  on_grid<preconditioner<T>>(Stage{"preconditioner", options.progress}, iterate.x, overwritten(iterate.w),
                             options.block);
}

TRAM_INSTANTIATE(precondition);

}  // namespace tram::singular
