// Norms and inner products over the grid.
#include "grid/partial_norm.hpp"
#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/grid/transfer.hpp"

namespace tram {
namespace {

/// Whether this processor's elements count in a sum over the grid: of those that are replicated, the first copy does.
bool counts(const Processor& self, const LocalAxis& rows, const LocalAxis& columns) {
  const auto dealt = [&](Over direction) { return rows.over == direction || columns.over == direction; };
  if (dealt(Over::all)) return true;
  return (dealt(Over::rows) || self.site.row == 0) && (dealt(Over::columns) || self.site.column == 0);
}

template <Scalar T>
double norm_of(const Processor& self, Norm which, const Part<const T>& a) {
  PartialNorm partial(which, a.rows, a.columns);
  partial.add<T>(0, 0, a.local);
  return partial.finish(self);
}

template <Scalar T>
T dot_of(const Processor& self, const Part<const T>& a, const Part<const T>& b) {
  Transfer<T> beside(detail::Borrow{}, self, b, a.rows, a.columns);
  const View<const T> y = beside.finish().local;
  T sum{};
  for (Index j = 0; counts(self, a.rows, a.columns) && !y.empty() && j < y.columns(); ++j) {
    sum += blas::inner_product(y.rows(), &a.local(0, j), &y(0, j));
  }
  return all_reduce(self.all, sum, std::plus{});
}

template <Scalar T>
std::vector<double> column_norms_of(const Processor& self, const Part<const T>& a) {
  std::vector<double> norms(a.columns.size);
  for (Index j = 0; counts(self, a.rows, a.columns) && j < a.local.columns(); ++j) {
    norms[a.columns.global(j)] = blas::column_norm<T>(a.local.column_range({j, j + 1}));
  }
  return combine_entries(self, std::move(norms), join_norms);
}

}  // namespace

PartialNorm::PartialNorm(Norm which, const LocalAxis& rows, const LocalAxis& columns)
    : which_(which), rows_(rows), columns_(columns) {
  if (which == Norm::one || which == Norm::infinity) sums_ = {(which == Norm::one ? columns : rows).local_size(), 1};
}

template <Scalar T>
void PartialNorm::add(Index row, Index column, View<const T> block) {
  if (which_ == Norm::max) {
    value_ = larger(value_, blas::max_abs(block));
  } else if (which_ == Norm::frobenius) {
    value_ = join_norms(value_, blas::frobenius(block));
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
  if (which_ == Norm::frobenius) return all_reduce(self.all, counts(self, rows_, columns_) ? value_ : 0, join_norms);
  if (which_ != Norm::max) {
    const LocalAxis& summed = which_ == Norm::one ? rows_ : columns_;
    if (summed.over != Over::nothing) sum_over(self.sharing(summed), sums_.view());
    value_ = blas::max_abs(sums_);
  }
  return all_reduce(self.all, value_, larger);
}

double norm(const Processor& self, Norm which, const Part<const double>& a) { return norm_of(self, which, a); }
double dot(const Processor& self, const Part<const double>& a, const Part<const double>& b) {
  return dot_of(self, a, b);
}
std::vector<double> column_norms(const Processor& self, const Part<const double>& a) {
  return column_norms_of(self, a);
}

double norm(const Processor& self, Norm which, const Part<const Complex>& a) { return norm_of(self, which, a); }
Complex dot(const Processor& self, const Part<const Complex>& a, const Part<const Complex>& b) {
  return dot_of(self, a, b);
}
std::vector<double> column_norms(const Processor& self, const Part<const Complex>& a) {
  return column_norms_of(self, a);
}

}  // namespace tram
