#include "svd/reduction.hpp"

#include "svd/columns.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::singular {
namespace {

/// Each pivot's norm is at least this share of the largest.
constexpr double pivot_threshold = 0.5;

/// If the rows that are not zero are this close in size, an error that is small beside A is small beside each of them.
bool are_even(const std::vector<double>& sizes) {
  const double least = *std::max_element(sizes.begin(), sizes.end()) / 16;
  return std::all_of(sizes.begin(), sizes.end(), [&](double size) { return size == 0 || size >= least; });
}

}  // namespace

template <Scalar T>
Reduction<T>::Reduction(DistMatrix<T> a, const SvdOptions& options) : keeps_q_(options.u) {
  const std::vector<double> sizes = row_norms(a, Norm::max);
  householder::PivotRule rule{pivot_threshold, reflectors::PanelMethod::tree,
                              options.method == SvdMethod::block_jacobi};
  if (!are_even(sizes)) {
    row_source_ = sorted_order(sizes, std::greater{});
    rule.panels = reflectors::PanelMethod::by_columns;
    for (const Index i : row_source_) rule.row_sizes.push_back(sizes[i]);
    rule.column_sizes = column_norms(a, Norm::max);
    permute_rows(row_source_, a);
  } else if (a.rows() >= 2 * a.columns()) {
    // Pivoting is slower, and only the rows would need it this early.
    shrunk_ = qr_methods::factor_qr(std::exchange(a, {}), {.block = options.block, .progress = options.progress});
    a = shrunk_->r();
    if (!keeps_q_) shrunk_.reset();
  }
  pivoted_ = qr_methods::factor_with_pivoting(std::move(a), rule, options.progress);
  column_source_ = pivoted_->source;
}

template <Scalar T>
DistMatrix<T> Reduction<T>::take_r() {
  DistMatrix<T> r = pivoted_->r();
  if (!keeps_q_) pivoted_.reset();
  return r;
}

template <Scalar T>
void Reduction<T>::restore(Svd<T>& svd) const {
  if (svd.v) permute_rows(inverse_permutation(column_source_), svd.v);
  if (!svd.u) return;
  svd.u = pivoted_->expand(svd.u);
  if (shrunk_) svd.u = shrunk_->expand(svd.u);
  if (!row_source_.empty()) permute_rows(inverse_permutation(row_source_), svd.u);
}

template class Reduction<double>;
template class Reduction<Complex>;

}  // namespace tram::singular
