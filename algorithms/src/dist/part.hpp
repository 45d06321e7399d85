// A process's view of a distributed matrix, or of a block of one. All global-to-local arithmetic is here and in Axis.
//
//   const Part<T> a = self.part(tiles);
//   const Part<T> a21 = a({k + w, m}, {k, k + w});   // indices are global; a21's own start at 0
//   a21.local                                        // this processor's elements of it
//
// As in Elemental, a matrix's rows may be dealt over the grid's rows, over its columns, or not at all (every
// processor then has every row), and so may its columns. A stored matrix is [rows, columns]; a panel gathered along
// the grid's rows is [rows, whole].
#pragma once

#include "tram/algorithms/layout.hpp"

namespace tram::dist {

/// The direction of the grid that an axis is dealt over.
enum class Over : unsigned char { rows, columns, nothing };

/// An axis, as one processor sees it.
struct Share : Axis {
  Over over = Over::nothing;
  int me = 0;  ///< This processor's coordinate in that direction.

  /// An axis that every processor has all of.
  static Share whole(Index size) { return {{size}, Over::nothing, 0}; }

  /// An axis of this size, in the same direction, that falls wholly on one coordinate.
  [[nodiscard]] Share all_on(int owner, Index new_size) const {
    const Index one_tile = std::max<Index>(new_size, 1);
    return {{new_size, one_tile, parts, owner * one_tile}, over, me};
  }

  [[nodiscard]] bool mine(Index i) const { return owner(i) == me; }
  /// The local position of index i, or of the first index after it that is here.
  [[nodiscard]] Index local(Index i) const { return before(me, i); }
  /// The local positions of those of these indices that are here.
  [[nodiscard]] Range local(Range range) const { return {local(range.begin), local(range.end)}; }
  [[nodiscard]] Index local_size() const { return count(me); }
  /// The index at this local position.
  [[nodiscard]] Index global(Index position) const { return index(me, position); }
  [[nodiscard]] Share slice(Range range) const { return {Axis::slice(range), over, me}; }
  /// Whether the two put every index on the same processors.
  [[nodiscard]] bool aligned_with(const Share& other) const {
    if (size != other.size || parts != other.parts) return false;
    return parts == 1 || (over == other.over && tile == other.tile && offset == other.offset);
  }

  /// Calls visit(indices, position) for each run of consecutive indices that is here, in order.
  template <class Visit>
  void for_each_run(Visit&& visit) const {
    for (Index position = 0, end = local_size(); position < end;) {
      const Index first = global(position);
      const Range run{first, run_end(first)};
      visit(run, position);
      position += run.size();
    }
  }
};

/// Borrowed elements of a distributed matrix. Like a span, a const Part still lets them be changed.
template <Scalar T>
struct Part {
  View<T> local;
  Share rows;
  Share columns;

  /// An array that every processor has a copy of.
  static Part whole(View<T> copy) { return {copy, Share::whole(copy.rows()), Share::whole(copy.columns())}; }

  /// The block with these global rows and columns.
  Part operator()(Range i, Range j) const {
    return {local(rows.local(i), columns.local(j)), rows.slice(i), columns.slice(j)};
  }
  [[nodiscard]] Part row_range(Range i) const { return (*this)(i, {0, columns.size}); }
  [[nodiscard]] Part column_range(Range j) const { return (*this)({0, rows.size}, j); }

  /// Calls visit(i, j, element) for each element that is here, with its global indices.
  template <class Visit>
  void for_each(Visit&& visit) const {
    if (local.empty()) return;
    for (Index column = 0; column < local.columns(); ++column) {
      const Index j = columns.global(column);
      rows.for_each_run([&](Range run, Index position) {
        for (Index i = run.begin; i < run.end; ++i) visit(i, j, local(position++, column));
      });
    }
  }
};

/// A Part that owns its elements: a process's temporary. They start uninitialized.
template <Scalar T>
class Buffer : public Part<T> {
 public:
  Buffer() = default;
  Buffer(const Share& rows, const Share& columns)
      : Part<T>{{}, rows, columns}, storage_(Matrix<T>::uninitialized(rows.local_size(), columns.local_size())) {
    this->local = storage_.view();
  }
  Buffer(Buffer&&) noexcept = default;
  Buffer& operator=(Buffer&&) noexcept = default;

  static Buffer zeros(const Share& rows, const Share& columns) {
    Buffer buffer(rows, columns);
    std::fill_n(buffer.storage_.data(), buffer.storage_.size(), T{});
    return buffer;
  }
  /// Gives up the local elements.
  Matrix<T> release() && { return std::move(storage_); }

 private:
  Matrix<T> storage_;
};

}  // namespace tram::dist
