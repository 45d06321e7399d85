// An input as a check sees it. A generated one is made again a strip at a time, and so takes no memory.
#include "grid/partial_norm.hpp"
#include "matrix/generated.hpp"
#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/matrix/checks.hpp"
#include "tram/algorithms/matrix/on_grid.hpp"
#include "tram/algorithms/matrix/operations.hpp"

namespace tram::checks {
namespace {

constexpr Index strip_elements = Index{1} << 17;
constexpr Index columns_at_once = 256;

/// A generated matrix, as one processor would hold it.
template <Scalar T>
struct GeneratedPart {
  Generator generator;
  LocalAxis rows;
  LocalAxis columns;

  GeneratedPart(const Site& site, const Generator& generator, Axis row_axis, Axis column_axis)
      : generator(generator), rows{row_axis, Over::rows, site.row}, columns{column_axis, Over::columns, site.column} {}

  /// Calls visit(local columns, their elements) for each strip.
  template <class Visit>
  void for_each_strip(Visit visit) const {
    const Index width = 1 + strip_elements / (rows.local_size() + 1);
    for (Index first = 0, count = columns.local_size(); first < count; first += width) {
      const Range local{first, std::min(first + width, count)};
      const Range global{columns.global(local.begin), columns.global(local.end - 1) + 1};
      const OwnedPart<T> strip(rows, columns.slice(global));
      generate(generator, global.begin, strip);
      visit(local, View<const T>(strip.local));
      yield();
    }
  }
};

template <Scalar T>
void multiply_generated(const Processor& self, Part<T> y, Generator generator, Axis rows, Axis columns, Op op,
                        Part<const T> x) {
  const GeneratedPart<T> a(self.site, generator, rows, columns);
  const bool plain = op == Op::none;
  for (Index first = 0; first < x.columns.size; first += columns_at_once) {
    const Range j{first, std::min(first + columns_at_once, x.columns.size)};
    const LocalAxis whole = LocalAxis::whole(j.size());
    const OwnedPart<T> x1 = redistribute(self, x.column_range(j), plain ? a.columns : a.rows, whole);
    const auto y1 = OwnedPart<T>::zeros(plain ? a.rows : a.columns, whole);
    a.for_each_strip([&](Range local, View<const T> strip) {
      blas::gemm<T>(1, op, strip, Op::none, plain ? x1.local.row_range(local) : x1.local, 1,
                    plain ? y1.local : y1.local.row_range(local));
    });
    sum_over(plain ? self.row : self.column, y1.local);
    copy(self, y1, y.column_range(j));
  }
}

template <Scalar T>
double measure_generated(const Processor& self, Generator generator, Axis rows, Axis columns, Norm which) {
  const GeneratedPart<T> a(self.site, generator, rows, columns);
  PartialNorm partial(which, a.rows, a.columns);
  a.for_each_strip([&](Range local, View<const T> strip) { partial.add(0, local.begin, strip); });
  return partial.finish(self);
}

}  // namespace

template <Scalar T>
Original<T>::Original(const DistMatrix<T>& a)
    : machine_(a.machine()),
      layout_(a.layout()),
      generator_(a.origin()),
      copy_(generator_ ? DistMatrix<T>() : a.clone()) {}

template <Scalar T>
DistMatrix<T> Original<T>::times(Op op, const DistMatrix<T>& x) const {
  if (!generator_) return product(op, copy_, x);
  DistMatrix<T> y(*machine_, op == Op::none ? generator_->rows : generator_->columns, x.columns(), layout_);
  on_grid<multiply_generated<T>>(overwritten(y), *generator_, layout_.row_axis(generator_->rows),
                                 layout_.column_axis(generator_->columns), op, x);
  return y;
}

template <Scalar T>
double Original<T>::norm(Norm which) const {
  if (!generator_) return tram::norm(copy_, which);
  return GridNetwork(*machine_, layout_)
      .run<measure_generated<T>>(*generator_, layout_.row_axis(generator_->rows),
                                 layout_.column_axis(generator_->columns), which);
}

template <Scalar T>
DistMatrix<T> Original<T>::restore() const {
  return generator_ ? DistMatrix<T>(*machine_, *generator_, layout_) : copy_.clone();
}

template class Original<double>;
template class Original<Complex>;

}  // namespace tram::checks
