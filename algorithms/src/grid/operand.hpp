// op(X), and the way to its blocks without transposing anything.
#pragma once

#include "tram/algorithms/grid/transfer.hpp"

namespace tram {

template <Scalar T>
struct Operand {
  Op op;
  Part<const T> stored;

  [[nodiscard]] const LocalAxis& rows() const { return op == Op::none ? stored.rows : stored.columns; }
  [[nodiscard]] const LocalAxis& columns() const { return op == Op::none ? stored.columns : stored.rows; }
  /// What is stored of this block.
  [[nodiscard]] Part<const T> block(Range i, Range j) const { return op == Op::none ? stored(i, j) : stored(j, i); }
  /// Starts to bring a block into this distribution. What arrives still needs `op`.
  [[nodiscard]] Transfer<T> fetch(const Processor& self, Range i, Range j, const LocalAxis& to_rows,
                                  const LocalAxis& to_columns, bool ahead = false) const {
    const bool plain = op == Op::none;
    return {detail::Borrow{ahead}, self, block(i, j), plain ? to_rows : to_columns, plain ? to_columns : to_rows};
  }
};

}  // namespace tram
