// An input as a check sees it. A generated one is made again a strip at a time, and so takes no memory.
#include "dist/check.hpp"
#include "dist/driver.hpp"
#include "dist/operations.hpp"
#include "dist/partial_norm.hpp"
#include "matrix/generated.hpp"

namespace tram::dist {
namespace {

constexpr Index strip_elements = Index{1} << 17;
constexpr Index columns_at_once = 256;

/// A generated matrix, as one processor would hold it.
template <Scalar T>
struct Phantom {
  Generator generator;
  Share rows;
  Share columns;

  Phantom(const Site& site, const Generator& generator, const Axis& row_axis, const Axis& column_axis)
      : generator(generator), rows{row_axis, Over::rows, site.row}, columns{column_axis, Over::columns, site.column} {}

  /// Calls visit(local columns, their elements) for each strip.
  template <class Visit>
  void for_each_strip(Visit visit) const {
    const Index width = 1 + strip_elements / (rows.local_size() + 1);
    for (Index first = 0, count = columns.local_size(); first < count; first += width) {
      const Range local{first, std::min(first + width, count)};
      const Range global{columns.global(local.begin), columns.global(local.end - 1) + 1};
      const Buffer<T> strip(rows, columns.slice(global));
      generate(generator, global.begin, strip);
      visit(local, View<const T>(strip.local));
      yield();
    }
  }
};

template <Scalar T>
void multiply_generated(Site site, Mesh mesh, Generator generator, Axis rows, Axis columns, Op op, Tiles<T> from,
                        Tiles<T> to) {
  const Processor self(site, mesh);
  const Phantom<T> a(site, generator, rows, columns);
  const Part<T> x = self.part(from);
  const Part<T> y = self.part_for_overwrite(to);
  const bool plain = op == Op::none;
  for (Index first = 0; first < x.columns.size; first += columns_at_once) {
    const Range j{first, std::min(first + columns_at_once, x.columns.size)};
    const Share whole = Share::whole(j.size());
    const Buffer<T> x1 = redistribute(self, Op::none, x.column_range(j), plain ? a.columns : a.rows, whole);
    const auto y1 = Buffer<T>::zeros(plain ? a.rows : a.columns, whole);
    a.for_each_strip([&](Range local, View<const T> strip) {
      blas::gemm<T>(1, op, strip, Op::none, plain ? x1.local.row_range(local) : x1.local, 1,
                    plain ? y1.local : y1.local.row_range(local));
    });
    sum_over(plain ? self.row : self.column, y1.local);
    copy(self, Op::none, y1, y.column_range(j));
  }
}

template <Scalar T>
void measure_generated(Site site, Mesh mesh, Generator generator, Axis rows, Axis columns, Norm which) {
  const Processor self(site, mesh);
  const Phantom<T> a(site, generator, rows, columns);
  PartialNorm partial(which, a.rows.local_size(), a.columns.local_size());
  a.for_each_strip([&](Range local, View<const T> strip) { partial.add(0, local.begin, strip); });
  self.answer(partial.finish(self));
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
  run_on_grid<multiply_generated<T>>(y, *generator_, layout_.row_axis(generator_->rows),
                                     layout_.column_axis(generator_->columns), op, detail::tiles_to_read(x),
                                     y.mutable_tiles());
  return y;
}

template <Scalar T>
double Original<T>::norm(Norm which) const {
  if (!generator_) return tram::norm(copy_, which);
  GridRun run(*machine_, layout_);
  run.start<measure_generated<T>>(*generator_, layout_.row_axis(generator_->rows),
                                  layout_.column_axis(generator_->columns), which);
  const auto result = run.answer<double>();
  run.wait();
  return result;
}

template <Scalar T>
DistMatrix<T> Original<T>::restore() const {
  return generator_ ? DistMatrix<T>(*machine_, *generator_, layout_) : copy_.clone();
}

template class Original<double>;
template class Original<Complex>;

}  // namespace tram::dist
