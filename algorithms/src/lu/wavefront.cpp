// Gaussian elimination without pivoting, as a wave that crosses a square array (Brent, start of §5).
//
//   [LU] → [U ] → [U ]      A cell holds one element, or one block. Multipliers travel east and pivot rows south, one
//    ↓      ↓      ↓        of each for every step. Cell (i, j) takes part in min(i, j) steps, and then becomes an
//   [L ] → [LU] → [U ]      element of L or U and sends itself. A step begins before the last has crossed the array.
//    ↓      ↓      ↓        Nothing travels west or north, so there is no cycle to deadlock in.
//   [L ] → [L ] → [LU]
#include <fmt/format.h>

#include "dist/driver.hpp"
#include "dist/instantiate.hpp"
#include "dist/processor.hpp"
#include "lu/factor.hpp"

namespace tram::elimination {
namespace {

using dist::Shared;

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

template <Scalar T>
void wavefront_cell(Site site, Links<Shared<T>> links, Tiles<T> tiles, Out<int> steps) {
  const View<T> a = tiles.local(site);
  if (site.row != site.column) steps.close();
  const auto pass = [&](Port to, Shared<T> block) {
    if (links.has(to)) links.out(to).send(block);
    return block;
  };
  const auto own = [&] { return dist::share(Matrix<T>(a)); };

  for (int step = 0; step < std::min(site.row, site.column); ++step) {
    const Shared<T> multiplier = pass(east, links.in(west).receive());
    const Shared<T> pivot_row = pass(south, links.in(north).receive());
    blas::gemm<T>(-1, Op::none, *multiplier, Op::none, *pivot_row, 1, a);
  }
  if (site.row == site.column) {
    factor_block(a);
    pass(south, pass(east, own()));
    steps.send(site.row);
  } else if (site.row < site.column) {
    blas::trsm<T>(Side::left, Uplo::lower, Op::none, Diagonal::unit, *pass(east, links.in(west).receive()), a);
    pass(south, own());
  } else {
    blas::trsm<T>(Side::right, Uplo::upper, Op::none, Diagonal::stored, *pass(south, links.in(north).receive()), a);
    pass(east, own());
  }
}

}  // namespace

Index wavefront_block(Index asked, Index n) {
  dist::require_block(asked);
  if (asked == 0) return n <= default_side ? 1 : 1 + 2 * n / default_side;
  if (const Index least = (n + largest_side - 1) / largest_side; asked < least) {
    throw Error(ErrorKind::input, fmt::format("the wavefront array has at most {0}x{0} cells, so a matrix of order {1} "
                                              "needs a block size of {2} or more",
                                              largest_side, n, least));
  }
  return std::min(asked, std::max<Index>(n, 1));
}

template <Scalar T>
void factor_wavefront(DistMatrix<T>& a, Index block, const Progress& progress) {
  if (a.rows() == 0) return;
  const int side = static_cast<int>((a.rows() + block - 1) / block);
  const Grid array(side, side);
  const Layout layout = a.layout();
  dist::require_memory(a.machine(), array, bytes_per_cell * array.size(), "the wavefront array");
  a = a.redistribute(Layout::block_cyclic(array, block));

  Network network(a.machine(), array);
  auto steps = network.channel<int>("steps");
  network.place_all<wavefront_cell<T>>(network.links<Shared<T>>("wave", 1), a.mutable_tiles(), steps.out());
  In<int> finished = steps.in();
  network.start();
  for (int step = 1; step <= side; ++step) {
    finished.receive();
    if (progress) progress("wavefront", 1 - std::pow(1 - static_cast<double>(step) / side, 3));
  }
  network.wait();
  a = a.redistribute(layout);
}

TRAM_INSTANTIATE(factor_wavefront);

}  // namespace tram::elimination
