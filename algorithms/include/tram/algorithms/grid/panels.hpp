// The loops of a blocked factorization: a plain one over the panels, and one that looks ahead.
#pragma once

#include "tram/algorithms/grid/processor.hpp"

namespace tram {

/// One step of a factorization.
struct Step {
  Range k;     ///< The panel's columns, and the rows of its diagonal block.
  Range rest;  ///< The columns after those. In a square matrix these are also the rows below.
};

/// The steps down a matrix's diagonal, for a range-for.
class Panels {
 public:
  /// Throws Error unless the width is positive.
  Panels(Index rows, Index columns, Index width) : count_(std::min(rows, columns)), columns_(columns), width_(width) {
    if (width < 1) throw Error(ErrorKind::input, "the width of a panel must be positive");
  }
  /// That of all panels but the last.
  [[nodiscard]] Index width() const { return width_; }
  /// The panel that starts at this column. It is empty after the last.
  [[nodiscard]] Range at(Index first) const { return {first, first + std::min(width_, count_ - first)}; }

  struct Iterator {
    const Panels* panels;
    Range k;
    Step operator*() const { return {k, {k.end, panels->columns_}}; }
    void operator++() { k = panels->at(k.end); }
    bool operator==(std::default_sentinel_t /*end*/) const { return k.empty(); }
  };
  [[nodiscard]] Iterator begin() const { return {this, at(0)}; }
  [[nodiscard]] std::default_sentinel_t end() const { return {}; }

 private:
  Index count_;
  Index columns_;
  Index width_;
};

/// A's panels of this width. The default is its tiles' width, or 128 if that is below 32 or above 256.
template <class T>
Panels panels(const Part<T>& a, Index width = 0) {
  const Index tile = a.columns.tile;
  return {a.rows.size, a.columns.size, width != 0 ? width : tile >= 32 && tile <= 256 ? tile : 128};
}

/// Throws Error if a block size is negative.
void require_block(Index asked);
/// The same, and then the width for a solver: `asked`, or default_block if that is 0, and at most the matrix's width.
Index panel_width(Index asked, const Layout& layout, Index rows, Index columns);

/// The options of look_ahead.
struct LookAhead {
  Index width = 0;    ///< That of the panels; 0 for the default.
  bool early = true;  ///< Without this, a panel is factored only once all of the update before it is done.
  /// Only the panels that start at these columns. Calls for successive parts give the same bits as one for the whole.
  Range part{0, INT64_MAX};
};

/// A right-looking factorization, in which each panel travels while the one before it is applied.
///
///     courier → courier → courier     `factor(k)` returns what the grid's row needs of panel k. Only the value from
///       ↑ ↓       ↑ ↓       ↑ ↓       the column a.columns.leader(k) counts, which couriers pass round each row.
///     worker    worker    worker      `update(panel, k, columns)` applies it: first to the next panel, which is then
///                                     factored, and then to the other columns. Last comes `finish(panel, k)`.
///
/// All three are called on every processor, so they may be collective. A courier waits only for the panel that is due,
/// or for room behind earlier ones, so the processor that is furthest behind can always go on.
template <class T, class Factor, class Update, class Finish>
void look_ahead(const Processor& self, const Part<T>& a, const LookAhead& options, Factor factor, Update update,
                Finish finish) {
  using Panel = std::invoke_result_t<Factor&, Range>;
  using Parcel = std::shared_ptr<const Panel>;
  const Panels steps = panels(a, options.width);
  const bool alone = a.columns.parts == 1;
  auto factored = channel<Parcel>(1);
  auto arrived = channel<Parcel>(1);

  const auto is_due = [&](Range k) { return !k.empty() && options.part.contains(k.begin); };
  const auto start = [&](Range k) {
    if (!is_due(k)) return;
    Parcel panel = std::make_shared<const Panel>(factor(k));
    if (a.columns.leader(k) == a.columns.me) (alone ? arrived : factored).out.send(std::move(panel));
  };
  const auto work = [&] {
    start(steps.at((options.part.begin + steps.width() - 1) / steps.width() * steps.width()));
    for (const Step step : steps) {
      if (!is_due(step.k)) continue;
      const Range next = steps.at(step.k.end);
      const Range urgent = options.early ? next : step.rest;
      const Priority usual = alone ? Priority::low : set_priority(Priority::high);
      const Parcel panel = arrived.in.receive();
      if (!urgent.empty()) update(*panel, step.k, urgent);
      start(next);
      if (!alone) {
        set_priority(usual);
        yield();
      }
      if (urgent.end < step.rest.end) update(*panel, step.k, Range{urgent.end, step.rest.end});
      finish(*panel, step.k);
    }
  };
  if (alone) return work();
  if (a.columns.over != Over::columns)
    throw Error(ErrorKind::input, "look_ahead needs columns dealt over the grid's columns");

  const detail::Lane lane(self);
  const auto carry = [&, row = lane.row()] {
    set_priority(Priority::high);
    for (const Step step : steps) {
      if (!is_due(step.k)) continue;
      const int root = a.columns.leader(step.k);
      arrived.out.send(broadcast(row, root, root == row.rank() ? factored.in.receive() : nullptr, Route::ring));
    }
  };
  par(carry, work);
}

}  // namespace tram
