#include "tram/algorithms/detail/foreign.hpp"

#include <fmt/format.h>

#include <random>

#include "matrix/redistribution.hpp"
#include "tram/netconfig/network.hpp"

namespace tram::detail {
namespace {

/// The entries of ScaLAPACK's descriptor.
namespace field {
enum : unsigned char { dtype, context, m, n, mb, nb, rsrc, csrc, lld };
}

template <Scalar T>
void lend_part(Mesh mesh, ForeignPart own, Axis rows, Axis columns, Counterpart other, bool gives) {
  if (own.process != process_mark())
    throw Error(ErrorKind::input, "an array can be used only in a run on the communicator that it was made with");
  const auto row = static_cast<int>(own.row);
  const auto column = static_cast<int>(own.column);
  const Part<T> part{
      {reinterpret_cast<T*>(own.address), rows.count(row), columns.count(column), own.descriptor[field::lld]},
      {rows, Over::rows, row},
      {columns, Over::columns, column}};
  if (gives) return give_part(mesh, part, other);
  take_part(mesh, part, other);
}

template <Scalar T>
void exchange_with(Machine& machine, const Layout& layout, const Tiles<T>& tiles, const ForeignArray& array,
                   bool loads) {
  std::vector<int> first_workers{0};
  for (const NodeInfo& node : machine.nodes()) first_workers.push_back(first_workers.back() + node.threads);
  std::vector<int> workers(array.nodes.size());
  // A node that this machine lacks is found out by its mark.
  std::ranges::transform(array.nodes, workers.begin(),
                         [&](std::size_t node) { return node < machine.nodes().size() ? first_workers[node] : 0; });

  Network network(machine, layout.grid());
  const Array lenders = add_on_workers(network, workers);
  const Mesh mesh = network.mesh("array", 1);
  const Counterpart theirs{array.rows, array.columns, lenders.first};
  if (loads) {
    network.place_all<take_tiles<T>>(mesh, tiles, theirs);
  } else {
    network.place_all<give_tiles<T>>(mesh, tiles, theirs);
  }
  for (int p = 0; p < lenders.topology.size(); ++p) {
    network.place<lend_part<T>>(lenders.first + p, mesh, array.parts[p], array.rows, array.columns,
                                Counterpart{tiles.rows, tiles.columns, 0}, loads);
  }
  network.wait();
}

}  // namespace

std::uint64_t process_mark() {
  static const std::uint64_t mark = std::uint64_t{std::random_device()()} << 32 | std::random_device()();
  return mark;
}

ForeignArray ForeignArray::of(const std::vector<ForeignPart>& parts) {
  using namespace field;
  const auto first = std::ranges::find_if(parts, [](const ForeignPart& part) { return part.row >= 0; });
  if (first == parts.end()) throw Error(ErrorKind::input, "no rank is in the array's grid");
  const auto require = [&](bool holds, const ForeignPart& part, const char* otherwise) {
    if (!holds)
      throw Error(ErrorKind::input, fmt::format("rank {}'s part of an array {}", &part - parts.data(), otherwise));
  };
  const std::array<Index, 9>& d = first->descriptor;
  const Index height = first->grid_rows;
  const Index width = first->grid_columns;
  require(height > 0 && width > 0 && height * width <= std::ssize(parts), *first,
          "is on a grid that the communicator cannot hold");
  require(d[dtype] == 1, *first, "has a descriptor that is not of a dense matrix, whose type is 1");
  require(d[m] >= 0 && d[n] >= 0 && d[mb] > 0 && d[nb] > 0, *first, "has a negative size, or a block size below 1");
  require(Range{0, height}.contains(d[rsrc]) && Range{0, width}.contains(d[csrc]), *first,
          "has a first block outside the grid");

  ForeignArray array{{d[m], d[mb], static_cast<int>(height), d[rsrc] * d[mb]},
                     {d[n], d[nb], static_cast<int>(width), d[csrc] * d[nb]},
                     std::vector<ForeignPart>(height * width),
                     std::vector<int>(height * width, -1)};
  for (const ForeignPart& part : parts) {
    if (part.row < 0) continue;
    require(part.grid_rows == height && part.grid_columns == width && std::equal(&d[m], &d[lld], &part.descriptor[m]),
            part, "has another grid or descriptor than the others");
    const Index p = part.row * width + part.column;
    require(part.row < height && Range{0, width}.contains(part.column) && array.nodes[p] < 0, part,
            "is at a place that is outside the grid, or is taken");
    const Index rows = array.rows.count(static_cast<int>(part.row));
    require(part.descriptor[lld] >= rows, part, "has more rows than its leading dimension");
    require(part.address != 0 || rows * array.columns.count(static_cast<int>(part.column)) == 0, part, "has no memory");
    array.parts[p] = part;
    array.nodes[p] = static_cast<int>(&part - parts.data());
  }
  require(std::ranges::count(array.nodes, -1) == 0, *first,
          "is on a grid with places that no rank of the communicator has");
  return array;
}

template <Scalar T>
DistMatrix<T> load_foreign(Machine& machine, const ForeignArray& array, const Layout& layout) {
  DistMatrix<T> matrix(machine, array.rows.size, array.columns.size, layout);
  exchange_with(machine, layout, matrix.mutable_tiles(), array, true);
  return matrix;
}

template <Scalar T>
void store_foreign(const DistMatrix<T>& matrix, const ForeignArray& array) {
  if (matrix.rows() != array.rows.size || matrix.columns() != array.columns.size) {
    throw Error(ErrorKind::input, fmt::format("a {}x{} matrix cannot be stored in a {}x{} array", matrix.rows(),
                                              matrix.columns(), array.rows.size, array.columns.size));
  }
  exchange_with(matrix.machine(), matrix.layout(), tiles_to_read(matrix), array, false);
}

TRAM_INSTANTIATE(load_foreign);
TRAM_INSTANTIATE(store_foreign);

}  // namespace tram::detail
