// The block Hestenes method, in Brent and Luk's ordering (Brent, section 6.2).
//
//   [team team] ⇄ [team team] ⇄ ... ⇄ [team team]      Each column of the grid is a board, and each of its processors
//        |             |                   |          has its own rows of the teams. So the more rows the grid has, the
//   [team team] ⇄ [team team] ⇄ ... ⇄ [team team]      less a link carries.
//
// A team is a list of blocks of columns. In a round, every block of a board's one team plays every block of its other;
// then the teams change seats, as single columns do on the paper's array. After 2C - 1 rounds they are home, and the
// boards combine their statistics. Blocks are dealt out in turn, because most of the work is among the last columns.
// Links hold one team, and a board sends at most one each way before it receives, so no send waits in a cycle.
#include "svd/ring.hpp"

#include "arrays/boards.hpp"
#include "svd/columns.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::singular {
namespace {

template <Scalar T>
class TeamBoard {
 public:
  TeamBoard(const Processor& self, const Part<T>& x, const Part<T>& w, Index width)
      : context_{self.column, x.local.rows(), orthogonality_tolerance(x.rows.size)}, x_(x.local), w_(w.local) {
    deal(x_.columns(), width);
  }

  SweepStats sweep(Links<Team<T>>& links, int count) {
    for (Team<T>& team : teams_) {
      for (auto member = team.begin(); member != team.end(); ++member) {
        stats_.include(orthogonalize_block(context_, member->block));
        for (auto earlier = team.begin(); earlier != member; ++earlier) meet(*earlier, *member);
      }
    }
    for (int round = 1; round < 2 * count; ++round) {
      for (Member<T>& first : teams_[0]) {
        for (Member<T>& second : teams_[1]) meet(first, second);
      }
      boards::change_seats(links, west, east, teams_[0], teams_[1]);
    }
    return stats_;
  }

  void store() const {
    for (const Team<T>& team : teams_) {
      for (const Member<T>& member : team) {
        const View<const T> columns = member.block.columns;
        copy<T>(columns.row_range(top()), x_.column_range(member.home));
        copy<T>(columns.row_range(bottom()), w_.column_range(member.home));
      }
    }
  }

 private:
  [[nodiscard]] Range top() const { return {0, x_.rows()}; }
  [[nodiscard]] Range bottom() const { return {x_.rows(), x_.rows() + w_.rows()}; }

  /// Cuts the local columns into blocks, for the two teams in turn.
  void deal(Index columns, Index width) {
    const Index count = 2 * ((columns + 2 * width - 1) / (2 * width));
    const auto start = [&](Index k) { return columns * k / count; };
    for (Index k = 0; k < count; ++k) {
      const Range home{start(k), start(k + 1)};
      if (home.empty()) continue;
      Block<T> block{Matrix<T>::uninitialized(bottom().end, home.size())};
      copy<T>(x_.column_range(home), block.columns.view().row_range(top()));
      copy<T>(w_.column_range(home), block.columns.view().row_range(bottom()));
      measure(context_, block);
      teams_[k % 2].push_back({std::move(block), home});
    }
  }

  void meet(Member<T>& a, Member<T>& b) {
    stats_.include(orthogonalize_pair(context_, a.block, b.block));
    yield();
  }

  SweepContext context_;
  View<T> x_;
  View<T> w_;
  std::array<Team<T>, 2> teams_;
  SweepStats stats_;
};

}  // namespace

template <Scalar T>
SweepStats sweep_on_ring(const Processor& self, Links<Team<T>>& links, const Part<T>& x, const Part<T>& w,
                         Index width) {
  const Phase phase("ring");
  TeamBoard<T> board(self, x, w, width);
  const SweepStats stats = board.sweep(links, self.row.size());
  board.store();
  return all_reduce(self.all, stats, [](SweepStats a, const SweepStats& b) {
    a.include(b);
    return a;
  });
}

TRAM_INSTANTIATE(sweep_on_ring);

}  // namespace tram::singular
