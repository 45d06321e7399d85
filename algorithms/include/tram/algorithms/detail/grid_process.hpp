// The process that on_grid places, which turns matrices into parts and carries the result back.
#pragma once

#include <optional>
#include <vector>

#include "tram/algorithms/grid/processor.hpp"
#include "tram/algorithms/matrix/parts.hpp"
#include "tram/netconfig/network.hpp"

namespace tram::detail {

template <Scalar T>
struct GridTiles {
  Tiles<T> tiles;
  bool for_overwrite = false;
};

/// Brings a process's matrices to its grid, and keeps any copies that this takes.
class GridOperands {
 public:
  GridOperands(Machine& machine, const Layout& layout) : machine_(&machine), layout_(layout) {}

  template <Scalar T>
  GridTiles<T> to_read(const DistMatrix<T>& a) {
    if (is_here(a.machine(), a.layout(), false)) return {tiles_to_read(a)};
    const auto moved = std::make_shared<DistMatrix<T>>(a.redistribute(layout_));
    copies_.push_back(moved);
    return {tiles_to_read(*moved)};
  }
  template <Scalar T>
  GridTiles<T> to_write(DistMatrix<T>& a, bool for_overwrite) {
    is_here(a.machine(), a.layout(), true);
    return {a.mutable_tiles(), for_overwrite};
  }

 private:
  bool is_here(const Machine& machine, const Layout& layout, bool must_be) const;
  Machine* machine_;
  Layout layout_;
  std::vector<std::shared_ptr<void>> copies_;
};

/// How a parameter travels: `pack` is on the driver, and `open` in the process.
template <class Parameter>
struct Carriage {
  using Type = Parameter;
  template <class Argument>
  static Argument&& pack(GridOperands& /*operands*/, Argument&& argument) {
    return std::forward<Argument>(argument);
  }
  static Type&& open(Type& value, const Site& /*site*/) { return std::move(value); }
};

template <class Element>
struct Carriage<Part<Element>> {
  using T = std::remove_const_t<Element>;
  using Type = GridTiles<T>;
  static Type pack(GridOperands& operands, DistMatrix<T>& a) {
    return std::is_const_v<Element> ? operands.to_read(a) : operands.to_write(a, false);
  }
  static Type pack(GridOperands& operands, Overwritten<T> a) { return operands.to_write(a.matrix, true); }
  static Type pack(GridOperands& operands, const DistMatrix<T>& a) {
    static_assert(std::is_const_v<Element>, "A const or temporary matrix can only be a Part<const T>.");
    return operands.to_read(a);
  }
  static Part<Element> open(const Type& value, const Site& site) {
    return part_of(value.tiles, site, value.for_overwrite);
  }
};

template <Scalar T>
const DistMatrix<T>& matrix_in(const DistMatrix<T>& a) {
  return a;
}
template <Scalar T>
const DistMatrix<T>& matrix_in(Overwritten<T> a) {
  return a.matrix;
}

template <class Element>
struct Carriage<std::optional<Part<Element>>> {
  using Type = typename Carriage<Part<Element>>::Type;
  template <class Argument>
  static Type pack(GridOperands& operands, Argument&& a) {
    return matrix_in(a) ? Carriage<Part<Element>>::pack(operands, std::forward<Argument>(a)) : Type{};
  }
  static std::optional<Part<Element>> open(const Type& value, const Site& site) {
    return value.tiles.storage ? std::optional(Carriage<Part<Element>>::open(value, site)) : std::nullopt;
  }
};

template <class First, class... Others>
const auto& first_matrix(const First& first, const Others&... others) {
  if constexpr (requires { matrix_in(first); }) {
    return matrix_in(first);
  } else {
    static_assert(sizeof...(Others) > 0, "on_grid needs a DistMatrix among its arguments; or use a GridNetwork.");
    return first_matrix(others...);
  }
}

/// Reports and traces call a process of this class by its Function's name.
template <auto Function, class Returned, class... Parameters>
struct OnBehalfOf {
  using Result = Returned;

  static void run(const Site& site, const Mesh& mesh, bool followed, typename Carriage<Parameters>::Type... values) {
    Branch::Listener listener;
    Branch branch{.listener = followed && site.processor == 0 ? &listener : nullptr};
    const auto call = [&] {
      return Function(Processor(site, mesh, branch), Carriage<Parameters>::open(values, site)...);
    };
    const auto end_progress = [&] {
      if (branch.listener) mesh.to<double>(mesh.driver(), progress_lane).send(1);
    };
    if constexpr (std::is_void_v<Result>) {
      call();
      end_progress();
    } else {
      Result result = call();
      end_progress();
      if (site.processor == 0) mesh.to<Result>(mesh.driver()).send(std::move(result));
    }
  }

  template <class... Arguments>
  static void place(Network& network, const Mesh& mesh, bool followed, GridOperands& operands,
                    Arguments&&... arguments) {
    if constexpr (sizeof...(Arguments) == sizeof...(Parameters)) {
      network.place_all<run>(mesh, followed,
                             Carriage<Parameters>::pack(operands, std::forward<Arguments>(arguments))...);
    } else {
      static_assert(never<Arguments...>, "on_grid needs one argument for each parameter after the Processor.");
    }
  }
};

template <auto Function, class Result, class Self, class... Parameters>
OnBehalfOf<Function, Result, std::remove_cvref_t<Parameters>...>* grid_process(Result (*)(Self, Parameters...));

}  // namespace tram::detail
