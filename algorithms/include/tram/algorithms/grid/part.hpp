// A process's view of a distributed matrix, or of a block of one. All global-to-local arithmetic is here and in Axis.
//
//   const Part<double> a21 = a(a.below(k), k);   // indices are global; a21's own start at 0
//   a21.local                                    // this processor's elements of it
//
// As in Elemental, a matrix's rows may be dealt over the grid's rows, over its columns, or not at all (every
// processor then has every row), and so may its columns. A stored matrix is [rows, columns]; a panel gathered along
// the grid's rows is [rows, whole].
#pragma once

#include <memory>

#include "tram/algorithms/layout.hpp"

namespace tram {

namespace detail {
[[noreturn]] void throw_outside(Range range, Index size);
}

/// The direction of the grid that an axis is dealt over. If one is dealt over `all` the processors, row by row, the
/// other must be whole.
enum class Over : unsigned char { rows, columns, nothing, all };

/// An axis, as one processor sees it.
struct LocalAxis : Axis {
  Over over = Over::nothing;
  int me = 0;  ///< This processor's coordinate in that direction.

  /// An axis that every processor has all of.
  static LocalAxis whole(Index size) { return {{size}, Over::nothing, 0}; }

  /// An axis of this size, in the same direction, that falls wholly on one coordinate.
  [[nodiscard]] LocalAxis all_on(int owner, Index new_size) const {
    const Index one_tile = std::max<Index>(new_size, 1);
    return {{new_size, one_tile, parts, owner * one_tile}, over, me};
  }

  /// The coordinate that works on these indices for its whole row or column of the grid: their owner or, if they have
  /// several, each in turn as the range moves on.
  [[nodiscard]] int leader(Range k) const {
    return run_end(k.begin) >= k.end ? owner(k.begin) : static_cast<int>(k.begin / k.size() % parts);
  }

  /// Whether index i is here.
  [[nodiscard]] bool mine(Index i) const { return owner(i) == me; }
  /// The local position of index i, or of the first index after it that is here.
  [[nodiscard]] Index local(Index i) const { return before(me, i); }
  /// The local positions of those of these indices that are here.
  [[nodiscard]] Range local(Range range) const { return {local(range.begin), local(range.end)}; }
  /// How many indices are here.
  [[nodiscard]] Index local_size() const { return count(me); }
  /// The index at this local position.
  [[nodiscard]] Index global(Index position) const { return index(me, position); }
  /// These indices, renumbered from 0. Throws Error unless the axis has them all.
  [[nodiscard]] LocalAxis slice(Range range) const {
    if (range.begin < 0 || range.end < range.begin || range.end > size) detail::throw_outside(range, size);
    return {Axis::slice(range), over, me};
  }
  /// Whether the two put every index on the same processors.
  [[nodiscard]] bool aligned_with(const LocalAxis& other) const {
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

/// Borrowed elements of a distributed matrix. As with a span, it is Part<const T> that cannot change them.
template <class T>
struct Part {
  View<T> local;      ///< This processor's elements, side by side.
  LocalAxis rows;     ///< Which rows those are.
  LocalAxis columns;  ///< Which columns.

  operator Part<const T>() const { return {local, rows, columns}; }

  /// An array that every processor has a copy of.
  static Part whole(View<T> copy) { return {copy, LocalAxis::whole(copy.rows()), LocalAxis::whole(copy.columns())}; }

  /// A panel of which each processor has every column, in its own rows.
  static Part whole_rows(View<T> copy, const LocalAxis& rows) { return {copy, rows, LocalAxis::whole(copy.columns())}; }

  /// The rows that come after these.
  [[nodiscard]] Range below(Range i) const { return {i.end, rows.size}; }
  /// The block with these global rows and columns. Throws Error unless it is within this one.
  Part operator()(Range i, Range j) const {
    Part block{{}, rows.slice(i), columns.slice(j)};
    block.local = local(rows.local(i), columns.local(j));
    return block;
  }
  /// Some whole rows, or some whole columns.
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

/// A read-only part as a parameter: it takes no part in deduction, so any Part converts to it.
template <class T>
using ConstPart = std::type_identity_t<Part<const T>>;

/// A Part that owns its elements: a process's temporary. They start uninitialized.
template <Scalar T>
class OwnedPart : public Part<T> {
 public:
  OwnedPart() = default;
  OwnedPart(const LocalAxis& rows, const LocalAxis& columns)
      : Part<T>{{}, rows, columns}, storage_(Matrix<T>::uninitialized(rows.local_size(), columns.local_size())) {
    this->local = storage_.view();
  }
  OwnedPart(OwnedPart&&) noexcept = default;
  OwnedPart& operator=(OwnedPart&&) noexcept = default;

  /// One that starts as zeros.
  static OwnedPart zeros(const LocalAxis& rows, const LocalAxis& columns) {
    OwnedPart buffer(rows, columns);
    std::fill_n(buffer.storage_.data(), buffer.storage_.size(), T{});
    return buffer;
  }
  /// Gives up the local elements.
  Matrix<T> release() && { return std::move(storage_); }

 private:
  Matrix<T> storage_;
};

/// A block that travels between threads without a copy.
template <Scalar T>
using SharedMatrix = std::shared_ptr<const Matrix<T>>;

/// Makes one.
template <Scalar T>
SharedMatrix<T> freeze(Matrix<T> matrix) {
  return std::make_shared<const Matrix<T>>(std::move(matrix));
}

}  // namespace tram
