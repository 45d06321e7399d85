#include "svd/reduction.hpp"

#include "dist/driver.hpp"
#include "dist/operations.hpp"
#include "svd/columns.hpp"

namespace tram::singular {
namespace {

/// Each pivot's norm is at least this share of the largest.
constexpr double pivot_threshold = 0.5;

/// If the rows that are not zero are this close in size, an error that is small beside A is small beside each of them.
bool are_even(const std::vector<double>& sizes) {
  const double least = *std::max_element(sizes.begin(), sizes.end()) / 16;
  return std::all_of(sizes.begin(), sizes.end(), [&](double size) { return size == 0 || size >= least; });
}

template <Scalar T>
void permute_process(Site site, Mesh mesh, std::vector<Index> source, Tiles<T> tiles) {
  const Phase phase("permute rows");
  const dist::Processor self(site, mesh);
  dist::permute_rows<T>(self, source, self.part(tiles));
}

template <Scalar T>
void permute_rows(const std::vector<Index>& source, DistMatrix<T>& a) {
  if (!source.empty()) dist::run_on_grid<permute_process<T>>(a, source, a.mutable_tiles());
}

std::vector<Index> inverse(const std::vector<Index>& permutation) {
  std::vector<Index> result(permutation.size());
  for (Index i = 0; i < std::ssize(permutation); ++i) result[permutation[i]] = i;
  return result;
}

}  // namespace

template <Scalar T>
Reduction<T>::Reduction(DistMatrix<T> a, const SvdOptions& options) : keeps_q_(options.u) {
  const std::vector<double> sizes = dist::row_maxima(a);
  if (!are_even(sizes)) {
    row_source_ = descending_order(sizes);
    permute_rows(row_source_, a);
  } else if (a.rows() >= 2 * a.columns()) {
    // Pivoting is slower, and only the rows would need it this early.
    shrunk_ = detail::factor_qr(std::exchange(a, {}), {.block = options.block, .progress = options.progress});
    a = shrunk_->r();
    if (!keeps_q_) shrunk_.reset();
  }
  pivoted_ = detail::factor_with_pivoting(std::move(a), pivot_threshold, options.progress);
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
  if (svd.v) permute_rows(inverse(column_source_), svd.v);
  if (!svd.u) return;
  svd.u = pivoted_->expand(svd.u);
  if (shrunk_) svd.u = shrunk_->expand(svd.u);
  permute_rows(inverse(row_source_), svd.u);
}

template class Reduction<double>;
template class Reduction<Complex>;

}  // namespace tram::singular
