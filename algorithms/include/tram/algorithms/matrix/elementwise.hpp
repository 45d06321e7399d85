// A user's function, applied to every element on the workers. It is named as a template argument, as a process is, and
// its last parameters get copies of the further arguments.
#pragma once

#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/matrix/on_grid.hpp"

namespace tram {
namespace detail {

/// Sets each element to Make(i, j, element, extras...), and lets other processes run between strips.
template <class Make, class T, class... Extras>
void elementwise(const Processor& /*self*/, Part<T> a, Extras... extras) {
  const Index width = 1 + (Index{1} << 16) * a.columns.parts / (a.local.rows() + 1);
  for (Index first = 0; first < a.columns.size; first += width) {
    a.column_range({first, std::min(first + width, a.columns.size)}).for_each([&](Index i, Index j, T& x) {
      x = Make{}(i, first + j, x, extras...);
    });
    yield();
  }
}

template <auto Function>
struct FromPosition {
  auto operator()(Index i, Index j, const auto& /*x*/, const auto&... extras) const {
    return Function(i, j, extras...);
  }
};
template <auto Function>
struct FromElement {
  auto operator()(Index /*i*/, Index /*j*/, const auto& x, const auto&... extras) const {
    return Function(x, extras...);
  }
};
template <auto Function>
struct FromBoth {
  auto operator()(Index i, Index j, const auto& x, const auto&... extras) const { return Function(i, j, x, extras...); }
};

template <auto Function, class T, class U, class... Extras>
void pairwise(const Processor& self, Part<T> a, Part<const U> b, Extras... extras) {
  const Index width = 1 + (Index{1} << 19) * self.all.size() / (a.rows.size + 1);
  for (Index first = 0; first < a.columns.size; first += width) {
    const Range strip{first, std::min(first + width, a.columns.size)};
    const Part<T> x = a.column_range(strip);
    const OwnedPart<U> y = redistribute(self, b.column_range(strip), x.rows, x.columns);
    for (Index j = 0; j < x.local.columns(); ++j) {
      for (Index i = 0; i < x.local.rows(); ++i) x.local(i, j) = Function(x.local(i, j), y.local(i, j), extras...);
    }
    yield();
  }
}

void require_same_shape(Index rows, Index columns, Index other_rows, Index other_columns);

}  // namespace detail

/// The matrix whose element (i, j) is Function(i, j, extras...). It is complex if that is.
template <auto Function, class... Extras>
auto fill(Machine& machine, const Layout& layout, Index rows, Index columns, const Extras&... extras) {
  using T = std::conditional_t<is_complex<decltype(Function(rows, columns, extras...))>, Complex, double>;
  DistMatrix<T> a(machine, rows, columns, layout);
  on_grid<detail::elementwise<detail::FromPosition<Function>, T, Extras...>>(overwritten(a), extras...);
  return a;
}
/// The same in the default layout.
template <auto Function, class... Extras>
auto fill(Machine& machine, Index rows, Index columns, const Extras&... extras) {
  return fill<Function>(machine, choose_layout(machine, rows, columns), rows, columns, extras...);
}

/// aᵢⱼ = Function(aᵢⱼ, extras...).
template <auto Function, Scalar T, class... Extras>
void transform(DistMatrix<T>& a, const Extras&... extras) {
  on_grid<detail::elementwise<detail::FromElement<Function>, T, Extras...>>(a, extras...);
}

/// aᵢⱼ = Function(i, j, aᵢⱼ, extras...).
template <auto Function, Scalar T, class... Extras>
void transform_at(DistMatrix<T>& a, const Extras&... extras) {
  on_grid<detail::elementwise<detail::FromBoth<Function>, T, Extras...>>(a, extras...);
}

/// aᵢⱼ = Function(aᵢⱼ, bᵢⱼ, extras...), for a B of the same shape in any layout.
template <auto Function, Scalar T, Scalar U, class... Extras>
void combine(DistMatrix<T>& a, const DistMatrix<U>& b, const Extras&... extras) {
  detail::require_same_shape(a.rows(), a.columns(), b.rows(), b.columns());
  on_grid<detail::pairwise<Function, T, U, Extras...>>(a, b, extras...);
}

}  // namespace tram
