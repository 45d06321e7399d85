// Sorts the elements that one processor holds by who holds them in another distribution.
#pragma once

#include <vector>

#include "tram/algorithms/grid/part.hpp"

namespace tram {

/// Some local positions along an axis, in order.
struct Picks {
  std::vector<Range> runs;
  Index count = 0;

  void add(Range run) {
    count += run.size();
    if (!runs.empty() && runs.back().end == run.begin) {
      runs.back().end = run.end;
    } else {
      runs.push_back(run);
    }
  }
};

/// For each owner on the axis `other`, the positions here of the indices that it has too.
std::vector<Picks> pick_by_owner(const LocalAxis& here, const Axis& other);

/// Calls visit(i, j, rows, columns) for each owner (i, j) in another distribution that has elements which are here.
/// It goes round them from the owner `first`.
template <class Visit>
void for_each_overlap(const LocalAxis& rows, const LocalAxis& columns, const Axis& other_rows,
                      const Axis& other_columns, Visit&& visit, std::pair<int, int> first = {}) {
  if (rows.local_size() == 0 || columns.local_size() == 0) return;
  const std::vector<Picks> by_row = pick_by_owner(rows, other_rows);
  const std::vector<Picks> by_column = pick_by_owner(columns, other_columns);
  for (int down = 0; down < other_rows.parts; ++down) {
    const int i = (first.first + down) % other_rows.parts;
    if (by_row[i].count == 0) continue;
    for (int across = 0; across < other_columns.parts; ++across) {
      const int j = (first.second + across) % other_columns.parts;
      if (by_column[j].count > 0) visit(i, j, by_row[i], by_column[j]);
    }
  }
}

/// The picked elements, side by side.
template <Scalar T>
Matrix<T> pack(ConstView<T> from, const Picks& rows, const Picks& columns);

/// Spreads op(packed) over the picked places.
template <Scalar T>
void unpack(Op op, ConstView<T> packed, const Picks& rows, const Picks& columns, View<T> to);

/// Cuts a block into pieces of about `most` elements, and calls visit(rows, columns) for each.
template <class Visit>
void for_each_piece(Range rows, Range columns, Index most, Visit&& visit) {
  if (rows.size() * columns.size() <= most) return visit(rows, columns);
  const bool tall = rows.size() > columns.size();
  const Range cut = tall ? rows : columns;
  const Index middle = cut.begin + cut.size() / 2;
  for (const Range half : {Range{cut.begin, middle}, Range{middle, cut.end}}) {
    for_each_piece(tall ? half : rows, tall ? columns : half, most, visit);
  }
}

/// The elements that one processor moves at a time when a whole matrix travels.
inline constexpr Index piece_elements = Index{1} << 19;

}  // namespace tram
