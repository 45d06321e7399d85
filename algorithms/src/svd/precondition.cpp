// The eigenvectors Z of XᴴX would make the columns of XZ orthogonal, but for rounding. They are unitary whatever the
// rounding, so they never change the singular values; the danger is in how they mix the columns. An error of ε‖X‖² in
// the Gram matrix can leave up to √ε‖X‖ of the large columns in any other. A far smaller column is lost in that, and
// its singular value with it, and no residual shows the loss.
//
// So Z is found for a window of columns at a time, none of which is much below √ε of the largest:
//
//   |---- resolved ----|---------------|--------------------------
//   |----------- window ---------------|        smaller still
//   1                2⁻¹⁶            2⁻³³
//
// The resolved columns come out nearly orthogonal. They play all that follow, which takes their directions out of
// those, and the next window starts after them. A matrix whose condition number is modest has a single window.
#include "svd/precondition.hpp"

#include "svd/columns.hpp"
#include "tram/algorithms/detail/instantiate.hpp"
#include "tram/algorithms/toolkit.hpp"
#include "tridiagonal/hermitian.hpp"

namespace tram::singular {
namespace {

constexpr double window_span = 0x1p-33;
constexpr double resolved_span = 0x1p-16;
constexpr Index product_panel = 256;

struct Window {
  Range columns;
  double norm = 0;       ///< The Frobenius norm of X from the first of them on.
  bool pristine = true;  ///< X is still triangular, and W is yet to be written.
};

/// The window that starts at column `begin`. `norms` are those of all the columns.
Window find_window(const std::vector<double>& norms, Index begin) {
  const auto n = static_cast<Index>(norms.size());
  Window window{{begin, begin}, blas::frobenius(View<const double>(&norms[begin], n - begin, 1))};
  const double least = std::max(window.norm * window_span, smallest_norm);
  while (window.columns.end < n && norms[window.columns.end] >= least) ++window.columns.end;
  return window;
}

/// α XᴴX. Only the lower trapezoid of a triangular X takes part.
template <Scalar T>
OwnedPart<T> gram_matrix(const Processor& self, double alpha, const Part<T>& x, bool triangular, const Part<T>& like) {
  const Phase phase("Gram matrix");
  auto gram = OwnedPart<T>::zeros(like.rows, like.columns);
  for (Index k = 0; k < x.rows.size; k += product_panel) {
    const Range rows{k, std::min(k + product_panel, x.rows.size)};
    const Range used{0, triangular ? std::min(rows.end, x.columns.size) : x.columns.size};
    gemm<T>(self, alpha, Op::adjoint, x(rows, used), Op::none, x(rows, used), 1, gram(used, used));
  }
  return gram;
}

/// A = A Z.
template <Scalar T>
void multiply_in_place(const Processor& self, const Part<T>& a, bool triangular, const Part<T>& z) {
  const auto product = OwnedPart<T>::zeros(a.rows, a.columns);
  for (Index k = 0; k < a.columns.size; k += product_panel) {
    const Range inner{k, std::min(k + product_panel, a.columns.size)};
    const Range used{triangular ? k : 0, a.rows.size};
    gemm<T>(self, 1, Op::none, a(used, inner), Op::none, z.row_range(inner), 1, product.row_range(used));
  }
  copy<T>(product.local, a.local);
}

/// Turns the window's columns by the eigenvectors of their Gram matrix, and returns how many that resolved.
template <Scalar T>
Index window_process(const Processor& self, Part<T> all_x, Part<T> all_w, Window window, Index block) {
  const Range columns = window.columns;
  const Part<T> square = all_x({0, columns.size()}, {0, columns.size()});
  const Part<T> x = all_x({window.pristine ? columns.begin : 0, all_x.rows.size}, columns);

  // With its sign changed, the ascending eigenvalues keep the large columns first.
  const double alpha = -std::ldexp(1.0, -2 * std::ilogb(window.norm));
  const OwnedPart<T> z(square.rows, square.columns);
  const std::vector<double> values =
      eigen::solve_hermitian<T>(self, gram_matrix(self, alpha, x, window.pristine, square), z, block);

  const Phase phase("apply the preconditioner");
  multiply_in_place<T>(self, x, window.pristine, z);
  if (all_w.rows.size > 0) {
    const Part<T> w = all_w.column_range(columns);
    if (window.pristine) {
      set_identity(all_w);
      copy<T>(self, z, w.row_range(columns));
    } else {
      multiply_in_place<T>(self, w, false, z);
    }
  }
  const double limit = values.front() * resolved_span * resolved_span;
  return std::upper_bound(values.begin(), values.end(), limit) - values.begin();
}

template <Scalar T>
Index resolve(Iterate<T>& iterate, const Window& window, const SvdOptions& options) {
  const auto side = static_cast<double>(window.columns.size());
  require_room(iterate.x.machine(), iterate.x.layout().grid(), 4 * side * side * sizeof(T), "the preconditioner");
  // A W that is not yet written takes no memory until it is.
  return on_grid<window_process<T>>(Stage{"preconditioner", options.progress}, iterate.x, overwritten(iterate.w),
                                    window, options.block);
}

}  // namespace

template <Scalar T>
void precondition(Iterate<T>& iterate, Index width, const SvdOptions& options) {
  const Index n = iterate.x.columns();
  std::vector<double> norms = column_norms(iterate.x);
  Index played = 0;
  bool pristine = true;
  const auto start_w = [&] {
    const Index rows = std::exchange(iterate.w, {}).rows();
    iterate.w = identity<T>(iterate.x.machine(), rows, n, iterate.x.layout());
  };
  for (Index begin = 0; n - begin > width;) {
    Window window = find_window(norms, begin);
    if (window.norm < smallest_norm) break;
    // A game or two will do as much for a narrow window.
    if (window.columns.size() <= width) {
      begin += window.columns.size() / 2 + 1;
      continue;
    }
    if (played < begin) {
      if (std::exchange(pristine, false)) start_w();
      play_leading(iterate, width, {played, begin});
      played = begin;
    } else {
      window.pristine = std::exchange(pristine, false);
      begin += std::max<Index>(resolve(iterate, window, options), 1);
    }
    if (n - begin > width) norms = column_norms(iterate.x);
  }
  if (pristine) start_w();
}

TRAM_INSTANTIATE(precondition);

}  // namespace tram::singular
