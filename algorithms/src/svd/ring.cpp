// The block Hestenes method, in Brent and Luk's ordering (Brent, section 6.2).
//
//   [team team] ⇄ [team team] ⇄ ... ⇄ [team team]      one board on each processor
//
// A team is a list of blocks of columns. In a round, every block of a board's one team plays every block of its other;
// then the teams change seats, as single columns do on the paper's array. After 2P - 1 rounds they are home, and the
// boards add up their scores. Blocks are dealt out in turn, because most of the work is among the last columns.
// Links hold one team, and a board sends at most one each way before it receives, so no send waits in a cycle.
#include "svd/ring.hpp"

#include "arrays/boards.hpp"
#include "svd/columns.hpp"
#include "svd/game.hpp"
#include "tram/algorithms/detail/instantiate.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::singular {
namespace {

struct BlockSchedule {
  Index width = 1;
  Range leading;  ///< Earlier columns take no part, and two blocks of later ones do not play each other.
  int max_sweeps = 1;
};

template <Scalar T>
struct Member {
  Block<T> block;
  Range home;  ///< Its columns' positions on the processor that they came from.
  bool leading = false;
};

template <Scalar T>
using Team = std::vector<Member<T>>;

template <Scalar T>
class TeamBoard {
 public:
  TeamBoard(const Part<T>& x, const Part<T>& w, const BlockSchedule& schedule) : x_(x.local), w_(w.local) {
    deal(x.columns.local(schedule.leading), schedule.width, true);
    deal(x.columns.local({schedule.leading.end, x.columns.size}), schedule.width, false);
  }

  Score sweep(Links<Team<T>>& links, int count) {
    score_ = {};
    for (Team<T>& team : teams_) {
      for (auto member = team.begin(); member != team.end(); ++member) {
        if (member->leading) score_.include(play_within(x_.rows(), member->block));
        for (auto earlier = team.begin(); earlier != member; ++earlier) meet(*earlier, *member);
      }
    }
    for (int round = 1; round < 2 * count; ++round) {
      for (Member<T>& first : teams_[0]) {
        for (Member<T>& second : teams_[1]) meet(first, second);
      }
      boards::change_seats(links, west, east, teams_[0], teams_[1]);
    }
    return score_;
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

  /// Cuts these local columns into blocks, for the two teams in turn.
  void deal(Range columns, Index width, bool leading) {
    const Index count = 2 * ((columns.size() + 2 * width - 1) / (2 * width));
    const auto start = [&](Index k) { return columns.begin + columns.size() * k / count; };
    for (Index k = 0; k < count; ++k) {
      const Range home{start(k), start(k + 1)};
      if (home.empty()) continue;
      Block<T> block{Matrix<T>::uninitialized(bottom().end, home.size())};
      copy<T>(x_.column_range(home), block.columns.view().row_range(top()));
      copy<T>(w_.column_range(home), block.columns.view().row_range(bottom()));
      measure(x_.rows(), block);
      teams_[k % 2].push_back({std::move(block), home, leading});
    }
  }

  void meet(Member<T>& a, Member<T>& b) {
    if (!a.leading && !b.leading) return;
    score_.include(play(x_.rows(), a.block, b.block));
    yield();
  }

  View<T> x_;
  View<T> w_;
  std::array<Team<T>, 2> teams_;
  Score score_;
};

/// A game disturbs the pairs that played before it by its change times their cosines. If all that is within the
/// tolerance, another sweep would find nothing to do.
bool converged(const Score& score, Index n) {
  return score.change * score.cosine * std::sqrt(static_cast<double>(n)) <= orthogonality_tolerance(n);
}

template <Scalar T>
int ring_process(const Processor& self, Links<Team<T>> links, Part<T> x, Part<T> w, BlockSchedule schedule) {
  TeamBoard<T> board(x, w, schedule);
  int sweeps = 1;
  for (; sweeps <= schedule.max_sweeps; ++sweeps) {
    const Phase phase("sweep");
    const Score score = all_reduce(self.all, board.sweep(links, self.all.size()), [](Score a, const Score& b) {
      a.include(b);
      return a;
    });
    if (converged(score, x.columns.size)) break;
    self.progress(fraction_after(sweeps, 2));
  }
  board.store();
  return sweeps;
}

template <Scalar T>
int run_ring(Iterate<T>& iterate, const BlockSchedule& schedule, const Progress& progress) {
  auto& [x, w] = iterate;
  const Layout stored = x.layout();
  // A single row of processors has whole columns already.
  const Layout by_columns = stored.grid().rows() == 1 && stored.kind() != LayoutKind::blocked
                                ? stored
                                : Layout::block_cyclic(Grid(1, stored.grid().size()), x.rows(), schedule.width);
  x = in_layout(std::move(x), by_columns);
  w = in_layout(std::move(w), by_columns);
  require_room(x.machine(), by_columns.grid(), static_cast<double>(x.rows() + w.rows()) * x.columns() * sizeof(T),
               "the Jacobi sweeps");

  GridNetwork network(x);
  const int sweeps = network.run<ring_process<T>>(
      Stage{"sweeps", progress}, network.links<Team<T>>("teams", boards::link_capacity), x, w, schedule);
  x = in_layout(std::move(x), stored);
  w = in_layout(std::move(w), stored);
  return sweeps;
}

}  // namespace

template <Scalar T>
int orthogonalize(Iterate<T>& iterate, Index width, const SvdOptions& options) {
  const int sweeps = run_ring(iterate, {width, {0, iterate.x.columns()}, options.max_sweeps}, options.progress);
  require_convergence(sweeps, options);
  return sweeps;
}

template <Scalar T>
void play_leading(Iterate<T>& iterate, Index width, Range leading) {
  run_ring(iterate, {width, leading, 1}, {});
}

TRAM_INSTANTIATE(orthogonalize);
TRAM_INSTANTIATE(play_leading);

}  // namespace tram::singular
