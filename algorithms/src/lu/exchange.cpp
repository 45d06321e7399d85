// All of a panel's row exchanges travel together, in at most two messages between two processors.
//
//   [ top rows ]      1. The top rows that are displaced go down to their new owners.
//     ↓   ⇅           2. The pivot rows go to every node of the grid's column, where one processor solves for the rows
//   [  others  ]         of U and shares them.
//
// In each stage a processor sends before it receives, into buffered channels.
#include "lu/exchange.hpp"

#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/local/rows.hpp"

namespace tram::elimination {
namespace {

using Positions = std::vector<Index>;

/// Few enough columns that the top rows stay in the cache from the exchange to the solve.
constexpr Index strip_width = 96;

template <Scalar T>
void solve_for_u(const Panel<T>& panel, View<T> a12) {
  blas::trsm<T>(Side::left, Uplo::lower, Op::none, Diagonal::unit, panel.factors(panel.top_rows(), panel.top_rows()),
                a12);
}

/// U₁₂, in place, where one processor has whole columns.
template <Scalar T>
void find_u_alone(const Panel<T>& panel, View<T> a) {
  blas::charge_moves<T>(scattered_swap * panel.k.size() * a.columns());
  for (Index first = 0; first < a.columns(); first += strip_width) {
    const Range strip{first, std::min(first + strip_width, a.columns())};
    for (Index j = strip.begin; j < strip.end; ++j) {
      T* const top = &a(panel.k.begin, j);
      const T* const ahead = &a(0, std::min(j + 1, a.columns() - 1));
      for (Index i = 0; i < panel.k.size(); ++i) {
        __builtin_prefetch(ahead + panel.pivots[i], 1);
        std::swap(top[i], a(panel.pivots[i], j));
      }
    }
    solve_for_u(panel, a(panel.k, strip));
  }
}

/// One processor's part in the exchanges, peer by peer.
struct Routes {
  std::vector<Positions> leaving;   ///< The top rows here that sink to each peer.
  std::vector<Positions> arriving;  ///< Where those from each peer go.
  std::vector<Positions> slots;     ///< The rows of U that each peer supplies.
  Positions supplied;               ///< Where this processor's are.

  Routes(const Group& column, const std::vector<Place>& rising, const std::vector<Move>& sinking)
      : leaving(column.size()), arriving(column.size()), slots(column.size()) {
    for (const auto& [from, to] : sinking) {
      if (from.owner == column.rank()) leaving[to.owner].push_back(from.position);
      if (to.owner == column.rank()) arriving[from.owner].push_back(to.position);
    }
    for (Index i = 0; i < std::ssize(rising); ++i) {
      slots[rising[i].owner].push_back(i);
      if (rising[i].owner == column.rank()) supplied.push_back(rising[i].position);
    }
  }
};

/// U₁₂, on every processor of a column of the grid.
template <Scalar T>
SharedMatrix<T> find_u_together(const Group& column, const Panel<T>& panel, View<T> a) {
  const Routes routes(column, panel.rising, panel.sinking);
  const int me = column.rank();
  Matrix<T> pivot_rows = take_rows<T>(a, routes.supplied);
  blas::charge_moves<T>(scattered_swap * pivot_rows.size() + panel.k.size() * a.columns());
  for (int step = 1; step < column.size(); ++step) {
    const int peer = (me + step) % column.size();
    if (!routes.leaving[peer].empty()) column.send(peer, take_rows<T>(a, routes.leaving[peer]));
  }
  put_rows<T>(take_rows<T>(a, routes.leaving[me]), routes.arriving[me], a);

  std::vector<Index> sizes(column.size());
  for (int peer = 0; peer < column.size(); ++peer) sizes[peer] = std::ssize(routes.slots[peer]) * a.columns();
  const auto solve = [&](std::span<const SharedMatrix<T>> supplied) {
    auto u12 = Matrix<T>::uninitialized(panel.k.size(), a.columns());
    for (int peer = 0; peer < column.size(); ++peer) {
      if (sizes[peer] > 0) put_rows<T>(*supplied[peer], routes.slots[peer], u12.view());
    }
    solve_for_u(panel, u12.view());
    return u12;
  };
  SharedMatrix<T> u12 = assemble(column, std::move(pivot_rows), sizes, solve);
  for (int peer = 0; peer < column.size(); ++peer) {
    if (peer != me && !routes.arriving[peer].empty())
      put_rows<T>(column.receive<Matrix<T>>(peer), routes.arriving[peer], a);
  }
  return u12;
}

}  // namespace

template <Scalar T>
PivotRows<T> exchange_and_solve(const Processor& self, const Panel<T>& panel, const Part<T>& a) {
  if (a.local.columns() == 0) return {{nullptr, panel.k.size(), 0}};
  const Phase phase("exchange rows");
  const Part<T> a12 = a.row_range(panel.k);
  if (self.column.size() == 1) {
    find_u_alone(panel, a.local);
    return {a12.local};
  }
  const SharedMatrix<T> u12 = find_u_together(self.column, panel, a.local);
  a12.rows.for_each_run([&](Range rows, Index i) {
    copy<T>(u12->view().row_range(rows), a12.local.row_range({i, i + rows.size()}));
  });
  return {*u12, u12};
}

TRAM_INSTANTIATE(exchange_and_solve);

}  // namespace tram::elimination
