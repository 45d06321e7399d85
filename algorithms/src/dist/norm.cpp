// Sums and norms over the grid.
#include "dist/instantiate.hpp"
#include "dist/operations.hpp"
#include "dist/partial_norm.hpp"

namespace tram::dist {

template <Scalar T>
void sum_over(const Group& group, View<T> block) {
  if (group.size() == 1 || block.empty()) return;
  tram::copy<T>(all_reduce(group, Matrix<T>(block), Sum{}), block);
}

PartialNorm::PartialNorm(Norm which, Index rows, Index columns)
    : which_(which),
      sums_(which == Norm::one        ? columns
            : which == Norm::infinity ? rows
                                      : 0,
            1) {}

template <Scalar T>
void PartialNorm::add(Index row, Index column, View<const T> block) {
  if (which_ == Norm::max) {
    value_ = larger(value_, blas::max_abs(block));
  } else if (which_ == Norm::frobenius) {
    value_ = hypotenuse(value_, blas::frobenius(block));
  } else if (which_ == Norm::one) {
    for (Index j = 0; j < block.columns(); ++j) {
      double sum = 0;
      for (Index i = 0; i < block.rows(); ++i) sum += magnitude(block(i, j));
      sums_(column + j, 0) += sum;
    }
  } else {
    for (Index j = 0; j < block.columns(); ++j) {
      for (Index i = 0; i < block.rows(); ++i) sums_(row + i, 0) += magnitude(block(i, j));
    }
  }
}

template void PartialNorm::add(Index, Index, View<const double>);
template void PartialNorm::add(Index, Index, View<const Complex>);

double PartialNorm::finish(const Processor& self) {
  if (which_ == Norm::frobenius) return all_reduce(self.all, value_, hypotenuse);
  if (which_ != Norm::max) {
    sum_over(which_ == Norm::one ? self.column : self.row, sums_.view());
    value_ = blas::max_abs(sums_);
  }
  return all_reduce(self.all, value_, larger);
}

template <Scalar T>
double norm(const Processor& self, Norm which, const Part<T>& a) {
  PartialNorm partial(which, a.local.rows(), a.local.columns());
  partial.add<T>(0, 0, a.local);
  return partial.finish(self);
}

TRAM_INSTANTIATE(sum_over);
template double norm(const Processor&, Norm, const Part<double>&);
template double norm(const Processor&, Norm, const Part<Complex>&);

}  // namespace tram::dist
