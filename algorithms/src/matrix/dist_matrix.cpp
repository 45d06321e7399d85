// Making, copying and redistributing matrices. Traffic with the driver is in stream.cpp.
#include "tram/algorithms/dist_matrix.hpp"

#include "matrix/generated.hpp"
#include "matrix/redistribution.hpp"
#include "matrix/reservation.hpp"
#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/matrix/on_grid.hpp"
#include "tram/netconfig/detail/repeat.hpp"

namespace tram {
namespace {

template <Scalar T>
void generate_tiles(const Processor& self, Part<T> a, Generator generator) {
  const Index width = 1 + piece_elements * self.all.size() / (a.rows.size + 1);
  for (Index j = 0; j < a.columns.size; j += width) {
    generate(generator, j, a.column_range({j, std::min(j + width, a.columns.size)}));
    yield();
  }
}

template <Scalar T>
void clone_tiles(const Processor& /*self*/, Part<const T> from, Part<T> to) {
  copy<T>(from.local, to.local);
}

template <Scalar T>
double find_norm(const Processor& self, Part<const T> a, Norm which) {
  return norm(self, which, a);
}

template <Scalar T>
View<T> allocate_once(const Tiles<T>& tiles, const Site& site, bool zero) {
  Matrix<T>& local = *tiles.storage;
  const Index rows = tiles.rows.count(site.row);
  const Index columns = tiles.columns.count(site.column);
  if (local.rows() != rows || local.columns() != columns) {
    local = zero ? Matrix<T>(rows, columns) : Matrix<T>::uninitialized(rows, columns);
  }
  return local.view();
}

}  // namespace

template <Scalar T>
View<T> Tiles<T>::local(const Site& site) const {
  return allocate_once(*this, site, true);
}

template <Scalar T>
View<T> Tiles<T>::local_for_overwrite(const Site& site) const {
  return allocate_once(*this, site, false);
}

template <Scalar T>
DistMatrix<T>::DistMatrix(Machine& machine, Index rows, Index columns, const Layout& layout)
    : machine_(machine),
      layout_(layout),
      reservation_(std::make_shared<detail::Reservation>(machine, layout, rows, columns, sizeof(T))) {
  tiles_ = {Resident<Matrix<T>>(machine, layout.grid(), {static_cast<double>(rows * columns) * sizeof(T)}),
            layout.row_axis(rows), layout.column_axis(columns)};
}

template <Scalar T>
DistMatrix<T>::DistMatrix(Machine& machine, View<const T> elements, const Layout& layout)
    : DistMatrix(machine, elements.rows(), elements.columns(), layout) {
  set(0, 0, elements);
}

template <Scalar T>
DistMatrix<T>::DistMatrix(Machine& machine, const Generator& generator, const Layout& layout)
    : DistMatrix(machine, generator.rows, generator.columns, layout) {
  on_grid<generate_tiles<T>>(overwritten(*this), generator);
  origin_ = generator;
}

template <Scalar T>
void DistMatrix<T>::swap(DistMatrix& other) noexcept {
  std::swap(machine_, other.machine_);
  std::swap(layout_, other.layout_);
  std::swap(tiles_, other.tiles_);
  std::swap(origin_, other.origin_);
  std::swap(reservation_, other.reservation_);
}

template <Scalar T>
Machine& DistMatrix<T>::machine() const {
  if (!machine_)
    throw Error(ErrorKind::input, "this DistMatrix holds no matrix: it was moved from, or never given one");
  return *machine_;
}

template <Scalar T>
DistMatrix<T> DistMatrix<T>::clone() const {
  DistMatrix result(machine(), rows(), columns(), layout_);
  on_grid<clone_tiles<T>>(*this, overwritten(result));
  result.origin_ = origin_;
  return result;
}

template <Scalar T>
DistMatrix<T> DistMatrix<T>::redistribute(const Layout& layout) const {
  if (layout == layout_) return clone();
  DistMatrix result(machine(), rows(), columns(), layout);
  Network network(machine(), layout_.grid());
  const Array takers = network.add(layout.grid());
  Mesh mesh = network.mesh("tiles", 1);
  network.place_all<give_tiles<T>>(mesh, detail::tiles_to_read(*this),
                                   Counterpart{result.tiles_.rows, result.tiles_.columns, takers.first});
  network.place_on<take_tiles<T>>(takers, mesh, result.tiles_, Counterpart{tiles_.rows, tiles_.columns, 0});
  detail::describe_mesh(network, mesh, {});
  const auto stand_by = [](const Mesh& /*mesh*/) {};
  detail::run_repeatably(network, mesh, stand_by, {stand_by});
  result.origin_ = origin_;
  return result;
}

template <Scalar T>
double norm(const DistMatrix<T>& a, Norm which) {
  return on_grid<find_norm<T>>(a, which);
}

template struct Tiles<double>;
template struct Tiles<Complex>;
template class DistMatrix<double>;
template class DistMatrix<Complex>;
template double norm(const DistMatrix<double>&, Norm);
template double norm(const DistMatrix<Complex>&, Norm);

}  // namespace tram
