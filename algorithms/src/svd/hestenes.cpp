// Hestenes's method on the paper's linear array (Brent, sections 6.1 and 6.2).
//
//   [a₀ a₁] ⇄ [a₂ a₃] ⇄ ... ⇄ [aₙ₋₂ aₙ₋₁]
//
// Each board holds two columns of A, with those of V beneath them. In a round it makes the two orthogonal, and then
// they walk to the next boards. After a sweep, word goes along the line and back of whether any column turned.
// Links hold one column, and a board sends at most one each way before it receives, so no send waits in a cycle.
#include "blas/plane.hpp"
#include "dist/driver.hpp"
#include "dist/in_layout.hpp"
#include "dist/instantiate.hpp"
#include "dist/processor.hpp"
#include "eigen/rotation.hpp"
#include "eigen/square_array.hpp"
#include "svd/columns.hpp"

namespace tram::singular {
namespace {

struct Schedule {
  Ordering ordering = Ordering::brent_luk;
  int max_sweeps = 0;
  double null_norm = 0;
};

template <Scalar T>
class Board {
 public:
  using Column = Matrix<T>;  // Empty for a seat that nobody has.

  Board(const Site& site, Links<Column> links, Index height, double null_norm)
      : number_(site.processor), links_(std::move(links)), height_(height), null_square_(null_norm * null_norm) {}

  /// Returns whether any of this board's games turned its columns.
  bool sweep(Ordering ordering, Index columns, int boards) {
    turned_ = false;
    switch (ordering) {
      case Ordering::brent_luk: brent_luk(boards); break;
      case Ordering::extra_round: odd_even(columns); break;
      case Ordering::cyclic_by_rows: cyclic_by_rows(columns); break;
    }
    return turned_;
  }

  std::array<Column, 2> seats;

 private:
  /// Makes two columns orthogonal, by a rotation with |θ| ≤ π/4, unless they are within the threshold already.
  void play(Column& x, Column& y) {
    if (x.size() == 0 || y.size() == 0) return;
    double xx = std::real(blas::inner_product(height_, x.data(), x.data()));
    double yy = std::real(blas::inner_product(height_, y.data(), y.data()));
    if (std::min(xx, yy) < null_square_) return;
    const T xy = blas::inner_product(height_, x.data(), y.data());
    const auto rotation = eigen::annihilate(xx, xy, yy, orthogonality_tolerance(height_));
    if (!rotation.turns()) return;
    blas::rotate_columns(x.rows(), x.data(), y.data(), rotation.c, rotation.s);
    turned_ = true;
  }

  void brent_luk(int boards) {
    for (int round = 1; round < 2 * boards; ++round) {
      play(seats[0], seats[1]);
      square_array::change_seats(links_, west, east, seats[0], seats[1]);
    }
  }

  /// Neighbours in the line of columns play and change places; the line slides one seat east, and then back.
  void odd_even(Index columns) {
    for (Index round = 0; round < columns; ++round) {
      play(seats[0], seats[1]);
      if (seats[0].size() > 0 && seats[1].size() > 0) std::swap(seats[0], seats[1]);
      const auto [to, from] = round % 2 == 0 ? std::pair(east, west) : std::pair(west, east);
      Column& leaving = seats[to == east];
      if (links_.has(to)) links_.out(to).send(std::move(leaving));
      leaving = std::move(seats[to != east]);
      seats[to != east] = links_.has(from) ? links_.in(from).receive() : Column();
    }
  }

  /// Column i travels east and plays i + 1, i + 2, ... as it passes them, with column i + 1 close behind. Games that
  /// share a column keep the serial order, so the result is that of the serial method. The last board sends the
  /// columns home along the westward links.
  void cyclic_by_rows(Index columns) {
    const Port onwards = links_.has(east) ? east : west;
    const Index visitors = 2 * number_;
    std::array<Column, 2> returned;
    const auto outward = [&] {
      for (Index i = 0; i < visitors; ++i) {
        Column visitor = links_.in(west).receive();
        for (Column& host : seats) play(visitor, host);
        links_.out(onwards).send(std::move(visitor));
      }
      play(seats[0], seats[1]);
      if (onwards == west) return;
      for (Column& column : seats) links_.out(east).send(std::move(column));
    };
    const auto homeward = [&] {
      for (Index i = 0; i < visitors; ++i) links_.out(west).send(links_.in(east).receive());
      for (Column& column : returned) column = links_.in(east).receive();
    };
    if (visitors + 2 >= columns) return outward();
    par(outward, homeward);
    seats = std::move(returned);
  }

  Index number_;
  Links<Column> links_;
  Index height_;
  double null_square_;
  bool turned_ = false;
};

template <Scalar T>
void board_process(Site site, Mesh mesh, Links<Matrix<T>> links, Links<bool> votes, Tiles<T> a_tiles, Tiles<T> v_tiles,
                   Schedule schedule) {
  const dist::Processor self(site, mesh);
  const View<T> a = a_tiles.local(site);
  const View<T> v = v_tiles.local(site);
  const Range top{0, a.rows()};
  const Range bottom{top.end, top.end + v.rows()};
  Board<T> board(site, std::move(links), a.rows(), schedule.null_norm);
  for (Index j = 0; j < a.columns(); ++j) {
    board.seats[j] = Matrix<T>::uninitialized(bottom.end, 1);
    copy<T>(a.column_range({j, j + 1}), board.seats[j](top, {0, 1}));
    copy<T>(v.column_range({j, j + 1}), board.seats[j](bottom, {0, 1}));
  }

  int sweeps = 1;
  for (; sweeps <= schedule.max_sweeps; ++sweeps) {
    const Phase phase("sweep");
    const bool turned = board.sweep(schedule.ordering, a_tiles.columns.size, site.topology.size());
    if (!square_array::any_in_row(votes, turned)) break;
    self.progress(fraction_after(sweeps, 10));
  }

  for (Index j = 0; j < a.columns(); ++j) {
    copy<T>(board.seats[j](top, {0, 1}), a.column_range({j, j + 1}));
    copy<T>(board.seats[j](bottom, {0, 1}), v.column_range({j, j + 1}));
  }
  self.progress(1);
  self.answer(sweeps);
}

}  // namespace

template <Scalar T>
Svd<T> hestenes(DistMatrix<T> a, const SvdOptions& options) {
  const Layout stored = a.layout();
  const Index n = a.columns();
  const int exponent = lift(a, top_exponent);
  const bool needs_no_extra_round = options.ordering == Ordering::extra_round && n % 2 == 1;
  const Schedule schedule{needs_no_extra_round ? Ordering::brent_luk : options.ordering, options.max_sweeps,
                          std::max(smallest_norm, negligible_size(a))};

  const auto boards = static_cast<int>(schedule.ordering == Ordering::extra_round ? n / 2 + 1 : (n + 1) / 2);
  const Layout line = Layout::block_cyclic(Grid(1, boards), a.rows(), 2);
  a = dist::in_layout(std::move(a), line);
  DistMatrix<T> v = dist::identity<T>(a.machine(), options.v ? n : 0, n, line);
  dist::require_memory(a.machine(), line.grid(), static_cast<double>(a.rows() + v.rows()) * n * sizeof(T),
                       "Hestenes's array");

  dist::GridRun run(a);
  run.start<board_process<T>>(run.network.links<Matrix<T>>("columns", square_array::link_capacity),
                              run.network.links<bool>("turned", square_array::link_capacity), a.mutable_tiles(),
                              v.mutable_tiles(), schedule);
  run.follow(options.progress, "sweeps");
  const int sweeps = run.answer<int>();
  run.wait();
  require_convergence(sweeps, options);

  a = dist::in_layout(std::move(a), stored);
  v = options.v ? dist::in_layout(std::move(v), stored) : DistMatrix<T>();
  Svd<T> result = read_off(std::move(a), std::move(v), exponent, schedule.null_norm, options.top, options.u);
  result.sweeps = sweeps;
  return result;
}

TRAM_INSTANTIATE(hestenes);

}  // namespace tram::singular
