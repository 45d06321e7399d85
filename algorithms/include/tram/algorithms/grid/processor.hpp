// A process's place in a grid. on_grid starts one on each processor, and gives it this.
//
// A function that takes a Processor is collective, unless it says otherwise: all processors call it, in the same order
// and with the same global arguments. A processor may send up to four values to each peer before it receives.
#pragma once

#include <cstdint>

#include "tram/algorithms/collectives.hpp"
#include "tram/algorithms/grid/part.hpp"

namespace tram {

class Processor;

namespace detail {
/// What the copies of a Processor have in common. Each branch of Processor::par has lanes of its own.
struct Branch {
  int number = 0;
  std::uint64_t lanes_in_use = 1;
  struct Listener {
    double heard = -1;
    bool busy = false;
  }* listener = nullptr;  ///< Null unless the driver follows this processor's progress.
};
constexpr std::size_t grid_capacity = 4;
constexpr int progress_lane = 63;

/// Channels that nothing else on the grid uses while this exists. Making one is collective, but sends nothing.
class Lane {
 public:
  explicit Lane(const Processor& self);
  Lane(Lane&& other) noexcept;
  Lane& operator=(Lane&&) = delete;
  ~Lane();
  [[nodiscard]] Group row() const;
  [[nodiscard]] Group all() const;

 private:
  const Processor* self_;
  int slot_;
};
}  // namespace detail

/// It is valid while the function that on_grid started runs.
class Processor {
 public:
  Site site;     ///< Where it is.
  Group row;     ///< This row of the grid, ranked by column.
  Group column;  ///< This column of the grid, ranked by row.
  Group all;     ///< The grid, row by row.

  /// An axis dealt over the grid's rows, or over its columns.
  [[nodiscard]] LocalAxis over_rows(Index size, Index tile) const;
  [[nodiscard]] LocalAxis over_columns(Index size, Index tile) const;
  /// An axis dealt over all the processors.
  [[nodiscard]] LocalAxis over_all(Index size, Index tile) const;
  /// The group whose members have the parts of an axis that is not whole.
  [[nodiscard]] const Group& sharing(const LocalAxis& axis) const {
    return axis.over == Over::rows ? column : axis.over == Over::columns ? row : all;
  }

  /// Says what fraction of the work is done. The driver hears what processor 0 says, as far as that rises and is
  /// below 1, and hears 1 when the process has ended. It is not collective.
  void progress(double fraction) const;
  /// The same processor for a step of the work, whose progress from 0 to 1 stands for this stretch of the whole.
  [[nodiscard]] Processor stretch(double from, double to) const;

  /// Runs each body(processor) as tram::par does, with a Processor of its own, so that their collectives can overlap.
  /// It takes up to 15 bodies, and can be nested six deep.
  template <class... Bodies>
  void par(Bodies&&... bodies) const {
    static_assert(sizeof...(Bodies) < 16, "Processor::par takes up to 15 bodies.");
    branch_out(sizeof...(Bodies), [&](std::size_t chosen, const Processor& own) {
      std::size_t i = 0;
      ((i++ == chosen ? void(bodies(own)) : void()), ...);
    });
  }

  /// Only Tram makes one.
  Processor(const Site& site, const Mesh& mesh, detail::Branch& branch);

 private:
  friend class detail::Lane;
  void branch_out(std::size_t count, detail::FunctionRef<void(std::size_t, const Processor&)> body) const;

  Mesh mesh_;
  detail::Branch* branch_;
  double from_ = 0;
  double length_ = 1;
};

}  // namespace tram
