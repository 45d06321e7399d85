// Gaussian elimination without pivoting, as a wave that crosses a square array (Brent, start of §5).
//
//   [LU] → [U ] → [U ]      A cell holds one element, or one block. Multipliers travel east and pivot rows south, one
//    ↓      ↓      ↓        of each for every step. Cell (i, j) takes part in min(i, j) steps, and then becomes an
//   [L ] → [LU] → [U ]      element of L or U and sends itself. A step begins before the last has crossed the array.
//    ↓      ↓      ↓        Nothing travels west or north, so there is no cycle to deadlock in.
//   [L ] → [L ] → [LU]
#include <fmt/format.h>

#include "arrays/wavefront.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::wavefront {
namespace {

constexpr Index default_side = 128;
constexpr Index largest_side = 512;
constexpr double bytes_per_cell = 24e3;

/// A = LU within one block.
template <Scalar T>
void factor_block(View<T> a) {
  if (a.rows() == 1) return;
  const Range top{0, a.rows() / 2};
  const Range rest{top.end, a.rows()};
  factor_block(a(top, top));
  blas::trsm<T>(Side::left, Uplo::lower, Op::none, Diagonal::unit, a(top, top), a(top, rest));
  blas::trsm<T>(Side::right, Uplo::upper, Op::none, Diagonal::stored, a(top, top), a(rest, top));
  blas::gemm<T>(-1, Op::none, a(rest, top), Op::none, a(top, rest), 1, a(rest, rest));
  factor_block(a(rest, rest));
}

/// The paper's cell, of one number.
template <Scalar T>
struct NumberCell {
  using Value = T;
  T& a;

  explicit NumberCell(View<T> tile) : a(tile(0, 0)) {}
  [[nodiscard]] Value value() const { return a; }
  void subtract(Value multiplier, Value pivot_row) {
    a -= multiplier * pivot_row;
    charge(2 * flop_weight<T>);
  }
  void factor() {}
  void become_u(Value /*unit_l*/) {}
  void become_l(Value pivot) {
    a /= pivot;
    charge(flop_weight<T>);
  }
};

/// A cell of a square block.
template <Scalar T>
struct BlockCell {
  using Value = SharedMatrix<T>;
  View<T> a;

  [[nodiscard]] Value value() const { return freeze(Matrix<T>(a)); }
  void subtract(const Value& l, const Value& u) { blas::gemm<T>(-1, Op::none, *l, Op::none, *u, 1, a); }
  void factor() { factor_block(a); }
  void become_u(const Value& lu) { blas::trsm<T>(Side::left, Uplo::lower, Op::none, Diagonal::unit, *lu, a); }
  void become_l(const Value& lu) { blas::trsm<T>(Side::right, Uplo::upper, Op::none, Diagonal::stored, *lu, a); }
};

template <Scalar T, class Cell>
void wavefront_cell(const Site& site, Links<typename Cell::Value> links, const Tiles<T>& tiles, const Mesh& steps) {
  using Value = typename Cell::Value;
  Cell cell{tiles.local(site)};
  const auto pass = [&](Port to, Value value) {
    if (links.has(to)) links.out(to).send(value);
    return value;
  };

  for (int step = std::min(site.row, site.column); step > 0; --step) {
    const Value multiplier = pass(east, links.in(west).receive());
    const Value pivot_row = pass(south, links.in(north).receive());
    cell.subtract(multiplier, pivot_row);
  }
  if (site.row == site.column) {
    cell.factor();
    pass(south, pass(east, cell.value()));
    steps.to<int>(steps.driver()).send(site.row);
  } else if (site.row < site.column) {
    cell.become_u(pass(east, links.in(west).receive()));
    pass(south, cell.value());
  } else {
    cell.become_l(pass(south, links.in(north).receive()));
    pass(east, cell.value());
  }
}

template <Scalar T, class Cell>
void place_wavefront(Network& network, DistMatrix<T>& a, const Mesh& steps) {
  network.place_all<wavefront_cell<T, Cell>>(network.links<typename Cell::Value>("wave", 1), a.mutable_tiles(), steps);
}

}  // namespace

Index block_size(Index asked, Index n) {
  require_block(asked);
  if (asked == 0) return n <= default_side ? 1 : 1 + 2 * n / default_side;
  if (const Index least = (n + largest_side - 1) / largest_side; asked < least) {
    throw Error(ErrorKind::input, fmt::format("the wavefront array has at most {0}x{0} cells, so a matrix of order {1} "
                                              "needs a block size of {2} or more",
                                              largest_side, n, least));
  }
  return std::min(asked, std::max<Index>(n, 1));
}

template <Scalar T>
void factor(DistMatrix<T>& a, Index block, const Progress& progress) {
  if (a.rows() == 0) return;
  const int side = static_cast<int>((a.rows() + block - 1) / block);
  const Grid array(side, side);
  const Layout layout = a.layout();
  require_room(a.machine(), array, bytes_per_cell * array.size(), "the wavefront array");
  a = a.redistribute(Layout::block_cyclic(array, block));

  const auto place = block == 1 ? place_wavefront<T, NumberCell<T>> : place_wavefront<T, BlockCell<T>>;
  recoverable(a.machine(), [&] {
    Network network(a.machine(), array);
    const Mesh steps = network.mesh("steps", 1);
    place(network, a, steps);
    network.start();
    for (int step = 1; step <= side; ++step) {
      steps.from<int>(array.at(step - 1, step - 1)).receive();
      if (progress) progress("wavefront", 1 - std::pow(1 - static_cast<double>(step) / side, 3));
    }
    network.wait();
  });
  a = a.redistribute(layout);
}

TRAM_INSTANTIATE(factor);

}  // namespace tram::wavefront
