// Blocked Householder QR with a look-ahead of one panel (Brent, section 5.3).
//
//     V, T →  [ ]─[ ]─[ ]       One grid column factors the panel, and V and T go round each grid row. Each grid
//              │   │   │        column sums VᴴC for the columns C that it has. The next panel is updated first, then
//     V, T →  [ ]─[ ]─[ ]       factored and sent, and only then does its owner update the rest.
//
// Sends along the rows are buffered and every processor takes the panels in order, so none can wait in a cycle.
#include "qr/householder.hpp"

#include <optional>

#include "dist/instantiate.hpp"
#include "dist/transfer.hpp"
#include "qr/panel.hpp"

namespace tram::householder {
namespace {

using dist::Part;
using dist::Processor;
using dist::Share;

Index default_width(Index block, Index reflectors) { return block > 0 ? block : reflectors < 1000 ? 64 : 128; }

std::vector<Range> cut(Index count, Index width) {
  std::vector<Range> panels;
  for (Index first = 0; first < count; first += width) panels.push_back({first, std::min(first + width, count)});
  return panels;
}

template <Scalar T>
std::vector<Range> panels_of(const Triangles<T>& triangles) {
  std::vector<Range> panels;
  Index first = 0;
  for (const Matrix<T>& t : triangles) {
    panels.push_back({first, first + t.rows()});
    first += t.rows();
  }
  return panels;
}

/// Stored reflectors of one panel, with their rows dealt as some other matrix's are.
template <Scalar T>
struct Reflectors {
  Matrix<T> top;       ///< The rows that cross the diagonal, with their ones and zeros written out.
  View<const T> rest;  ///< The others, which need no copy.

  Reflectors(View<const T> stored, const Share& rows)
      : top(stored.row_range({0, rows.local(stored.columns())})), rest(stored.row_range({top.rows(), stored.rows()})) {
    const Index width = stored.columns();
    dist::keep_triangle(Uplo::lower, Diagonal::unit, Part<T>{top.view(), rows.slice({0, width}), Share::whole(width)});
  }

  [[nodiscard]] Matrix<T> triangle(const Processor& self, const Share& rows, const T* tau) const {
    Matrix<T> t(top.columns(), top.columns());
    blas::herk<T>(Uplo::upper, 1, Op::adjoint, top, 1, t.view());
    blas::herk<T>(Uplo::upper, 1, Op::adjoint, rest, 1, t.view());
    sum_terms(self, rows, t.view());
    for (Index j = 0; j < t.columns(); ++j) extend_triangle(t.view(), j, tau[j]);
    return t;
  }
};

/// Calls visit(number, reflectors) for each panel, first to last or last to first. Each is sent while the one before
/// is in use, on a lane of its own.
template <Scalar T, class Visit>
void for_each_panel(const Processor& self, const Part<T>& v, const Share& rows, const std::vector<Range>& panels,
                    bool forward, Visit visit) {
  if (v.rows.size != rows.size) throw Error(ErrorKind::process, "reflectors and their target differ in height");
  constexpr int reflector_lane = 7;
  const Processor courier = self.on_lane(reflector_lane);
  const bool at_hand = v.columns.parts == 1 && v.rows.aligned_with(rows);
  const std::size_t count = panels.size();
  const auto number = [&](std::size_t step) { return forward ? step : count - 1 - step; };
  const auto below = [&](Range k) { return Range{k.begin, rows.size}; };
  const auto fetch = [&](std::size_t step) -> std::optional<dist::Transfer<T>> {
    if (at_hand || step == count) return std::nullopt;
    const Range k = panels[number(step)];
    return dist::Transfer<T>(courier, v(below(k), k), rows.slice(below(k)), Share::whole(k.size()));
  };
  auto next = fetch(0);
  for (std::size_t step = 0; step < count; ++step) {
    auto now = std::exchange(next, fetch(step + 1));
    const Range k = panels[number(step)];
    const View<const T> stored = now ? now->finish() : v(below(k), k).local;
    visit(number(step), Reflectors<T>(stored, rows.slice(below(k))));
  }
}

}  // namespace

template <Scalar T>
Triangles<T> factor(const Processor& self, const Part<T>& a, Index block, const Tell& tell, Shape shape) {
  const Index m = a.rows.size;
  const Index n = a.columns.size;
  const Index count = std::min(m, n);
  const Index width = default_width(block, count);
  const auto panel_at = [&](Index first) { return Range{first, first + std::min(width, count - first)}; };
  const auto rows = [&](Range k) { return Range{k.begin, shape == Shape::staircase ? std::min(2 * k.end, m) : m}; };
  const auto stored = [&](Range k) { return a(rows(k), k); };
  Triangles<T> triangles;
  if (count == 0) return triangles;

  auto panel = factor_on_owner(self, stored(panel_at(0)));
  publish(self, panel, stored(panel_at(0)));
  for (Range k = panel_at(0); !k.empty(); k = panel_at(k.end)) {
    const auto now = std::exchange(panel, nullptr);
    const auto update = [&](Range columns) { reflect<T>(self, Op::adjoint, {}, now->v, now->t, a(rows(k), columns)); };
    triangles.push_back(now->t);
    const Range next = panel_at(k.end);
    if (next.empty() || a.columns.parts == 1) {
      update({k.end, n});
      if (next.empty()) break;
      panel = factor_on_owner(self, stored(next));
      publish(self, panel, stored(next));
    } else {
      update(next);
      panel = factor_on_owner(self, stored(next));
      const bool owner = panel != nullptr;
      if (owner) publish(self, panel, stored(next));
      update({next.end, n});
      if (!owner) publish(self, panel, stored(next));
    }
    if (tell) tell(fraction_done(m, n, k.end));
  }
  return triangles;
}

template <Scalar T>
void apply(const Processor& self, Op op, const Part<T>& v, const Triangles<T>& triangles, const Part<T>& c) {
  const std::vector<Range> panels = panels_of(triangles);
  for_each_panel(self, v, c.rows, panels, op != Op::none, [&](std::size_t p, const Reflectors<T>& v1) {
    reflect<T>(self, op, v1.top, v1.rest, triangles[p], c.row_range({panels[p].begin, c.rows.size}));
  });
}

template <Scalar T>
void apply(const Processor& self, Op op, const Part<T>& v, const std::vector<T>& tau, const Part<T>& c, Index block) {
  const std::vector<Range> panels = cut(std::ssize(tau), default_width(block, std::ssize(tau)));
  for_each_panel(self, v, c.rows, panels, op != Op::none, [&](std::size_t p, const Reflectors<T>& v1) {
    if (c.local.columns() == 0) return;
    const Matrix<T> t = v1.triangle(self, c.rows, &tau[panels[p].begin]);
    reflect<T>(self, op, v1.top, v1.rest, t, c.row_range({panels[p].begin, c.rows.size}));
  });
}

template <Scalar T>
void form(const Processor& self, const Part<T>& v, const Triangles<T>& triangles, const Part<T>& q) {
  const std::vector<Range> panels = panels_of(triangles);
  const Index columns = q.columns.size;
  dist::set_identity(q);
  for_each_panel(self, v, q.rows, panels, false, [&](std::size_t p, const Reflectors<T>& v1) {
    const Index first = panels[p].begin;
    reflect<T>(self, Op::none, v1.top, v1.rest, triangles[p],
               q({first, q.rows.size}, {std::min(first, columns), columns}));
  });
}

template <Scalar T>
Triangles<T> accumulate(const Processor& self, const Part<T>& v, const std::vector<T>& tau, Index block) {
  const std::vector<Range> panels = cut(std::ssize(tau), default_width(block, std::ssize(tau)));
  Triangles<T> triangles;
  for_each_panel(self, v, v.rows, panels, true, [&](std::size_t p, const Reflectors<T>& v1) {
    triangles.push_back(v1.triangle(self, v.rows, &tau[panels[p].begin]));
  });
  return triangles;
}

TRAM_INSTANTIATE(factor);
TRAM_INSTANTIATE(form);
TRAM_INSTANTIATE(accumulate);
template void apply(const Processor&, Op, const Part<double>&, const Triangles<double>&, const Part<double>&);
template void apply(const Processor&, Op, const Part<Complex>&, const Triangles<Complex>&, const Part<Complex>&);
template void apply(const Processor&, Op, const Part<double>&, const std::vector<double>&, const Part<double>&, Index);
template void apply(const Processor&, Op, const Part<Complex>&, const std::vector<Complex>&, const Part<Complex>&,
                    Index);

}  // namespace tram::householder
