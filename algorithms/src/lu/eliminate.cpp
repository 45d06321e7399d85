// Gaussian elimination with partial pivoting on the augmented matrix [A | B] (Brent, §5.1 and §5.2).
//
//     courier  →  courier  →  courier  →       Each processor has two processes. The couriers of a row of the grid
//       ↑ ↓         ↑ ↓         ↑ ↓            pass each factored panel round a ring, at high priority. The
//   eliminator  eliminator  eliminator         eliminators of a column of the grid exchange rows (panel.cpp and
//        ↕           ↕           ↕             update.cpp).
//
// Given a panel, the eliminators first update and factor the next one, so that it travels while the rest of the matrix
// is updated: a look-ahead of one. With ω = 1 the steps are the paper's five.
//
// Panel k + 1 needs only panel k, and a courier waits only for the panel that is due or for room behind earlier ones.
// So the processor that is furthest behind can always go on.
#include <numeric>

#include "dist/instantiate.hpp"
#include "dist/operations.hpp"
#include "lu/factor.hpp"
#include "lu/update.hpp"

namespace tram::elimination {
namespace {

using dist::Part;
using dist::Processor;

constexpr int courier_lane = 2;

template <Scalar T>
struct Elimination {
  const Processor& self;
  Part<T> a;
  Part<T> b;
  Index width;
  Pivoting record;

  /// The panel that starts at this column. It is empty after the last.
  [[nodiscard]] Range panel_at(Index first) const {
    return {first, std::min({first + width, a.rows.size, a.columns.size})};
  }

  void carry(In<SharedPanel<T>>& factored, Out<SharedPanel<T>>& arrived) const {
    set_priority(Priority::high);
    const Group row = Group::row(self.mesh, self.site, courier_lane);
    for (Range k = panel_at(0); !k.empty(); k = panel_at(k.end)) {
      const int root = leader(a.columns, k);
      arrived.send(broadcast(row, root, root == row.rank() ? factored.receive() : nullptr, Route::ring));
    }
  }

  void eliminate(Out<SharedPanel<T>>& factored, In<SharedPanel<T>>& arrived) {
    const auto factor = [&](Range k) {
      if (k.empty()) return;
      if (auto panel = factor_panel(self, a, k, leader(a.columns, k))) factored.send(std::move(panel));
    };
    factor(panel_at(0));
    for (Range k = panel_at(0); !k.empty(); k = panel_at(k.end)) {
      const Range next = panel_at(k.end);
      set_priority(Priority::high);
      const SharedPanel<T> panel = arrived.receive();
      update(self, *panel, a.column_range(next));
      factor(next);
      set_priority(Priority::low);
      yield();

      update(self, *panel, a.column_range({next.end, a.columns.size}));
      update(self, *panel, b);
      store_panel(*panel, a);
      note(*panel);
    }
  }

  void note(const Panel<T>& panel) {
    if (record.zero_pivot < 0) record.zero_pivot = panel.zero_pivot;
    if (self.site.processor != 0) return;
    record.pivots.insert(record.pivots.end(), panel.pivots.begin(), panel.pivots.end());
    const double left = 1 - static_cast<double>(panel.k.end) / std::min(a.rows.size, a.columns.size);
    if (const double done = 1 - left * left * left; done < 1) self.progress(done);
  }
};

template <Scalar T>
void eliminator(Site site, Mesh mesh, Tiles<T> a, Tiles<T> b, Index width) {
  const Processor self(site, mesh);
  Elimination<T> work{self, self.part(a), self.part(b), width};
  auto factored = channel<SharedPanel<T>>(1);
  auto arrived = channel<SharedPanel<T>>(1);
  par([&] { work.carry(factored.in, arrived.out); }, [&] { work.eliminate(factored.out, arrived.in); });
  if (b.columns.size > 0 && work.record.zero_pivot < 0) {
    const Phase phase("back substitution");
    dist::trsm(self, Uplo::upper, Op::none, Diagonal::stored, work.a, work.b);
  }
  self.progress(1);
  self.answer(std::move(work.record));
}

template <Scalar T>
void order_panels(Site site, Mesh mesh, Tiles<T> tiles, std::vector<Index> pivots, Index width) {
  const Phase phase("order L");
  const Processor self(site, mesh);
  const Part<T> a = self.part(tiles);
  std::vector<Index> destination(a.rows.size);  // Where the exchanges from step j on take each row.
  std::iota(destination.begin(), destination.end(), 0);
  for (Index j = std::ssize(pivots) - 1; j > 0; --j) {
    std::swap(destination[j], destination[pivots[j]]);
    if (j % width != 0) continue;
    const Part<T> l21 = a({j, a.rows.size}, {j - width, j});
    if (l21.local.columns() == 0) continue;
    std::vector<Index> source(l21.rows.size);
    for (Index i = j; i < a.rows.size; ++i) source[destination[i] - j] = i - j;
    dist::permute_rows<T>(self, source, l21);
    yield();
  }
}

}  // namespace

template <Scalar T>
Pivoting eliminate(DistMatrix<T>& a, DistMatrix<T>& b, Index width, const Progress& progress) {
  dist::GridRun run(a);
  run.start<eliminator<T>>(a.mutable_tiles(), b.mutable_tiles(), width);
  run.follow(progress, "LU");
  auto record = run.answer<Pivoting>();
  run.wait();
  return record;
}

template <Scalar T>
void order_lower(DistMatrix<T>& a, const std::vector<Index>& pivots, Index width) {
  dist::run_on_grid<order_panels<T>>(a, a.mutable_tiles(), pivots, width);
}

TRAM_INSTANTIATE(eliminate);
TRAM_INSTANTIATE(order_lower);

}  // namespace tram::elimination
