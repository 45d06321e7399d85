// Permutations of rows or columns. Each processor sends one message to each peer that takes any of its lines.
#include "dist/instantiate.hpp"
#include "dist/lines.hpp"
#include "dist/operations.hpp"
#include "dist/picks.hpp"

namespace tram::dist {
namespace {

/// The local positions of the lines that go to each peer, and of those that come from each, in the same order.
struct Moves {
  std::vector<Positions> out;
  std::vector<Positions> in;

  Moves(std::span<const Index> source, const Share& axis) : out(axis.parts), in(axis.parts) {
    if (std::ssize(source) != axis.size) throw Error(ErrorKind::process, "a permutation has the wrong length");
    for (Index i = 0; i < axis.size; ++i) {
      if (source[i] == i) continue;
      const int from = axis.owner(source[i]);
      const int to = axis.owner(i);
      if (from == axis.me) out[to].push_back(axis.local(source[i]));
      if (to == axis.me) in[from].push_back(axis.local(i));
    }
  }
};

template <Scalar T, class Take, class Put>
void move_lines(const Group& group, const Moves& moves, Take take, Put put) {
  const int me = group.rank();
  for (int peer = 0; peer < group.size(); ++peer) {
    if (peer != me && !moves.out[peer].empty()) group.send(peer, take(moves.out[peer]));
  }
  put(take(moves.out[me]), moves.in[me]);
  for (int peer = 0; peer < group.size(); ++peer) {
    if (peer != me && !moves.in[peer].empty()) put(group.receive<Matrix<T>>(peer), moves.in[peer]);
  }
}

const Group& group_along(const Processor& self, const Share& axis) {
  return axis.over == Over::rows ? self.column : self.row;
}

}  // namespace

template <Scalar T>
void permute_rows(const Processor& self, std::span<const Index> source, const Part<T>& a) {
  if (a.local.columns() == 0) return;
  if (a.rows.parts == 1) {
    Matrix<T> column = Matrix<T>::uninitialized(a.rows.size, 1);
    for (Index j = 0; j < a.local.columns(); ++j) {
      tram::copy<T>(a.local.column_range({j, j + 1}), column.view());
      for (Index i = 0; i < a.rows.size; ++i) a.local(i, j) = column(source[i], 0);
    }
    return;
  }
  const Moves moves(source, a.rows);
  const Index width = 1 + piece_elements * a.rows.parts / (a.rows.size + 1);
  for (Index j = 0; j < a.local.columns(); j += width) {
    const View<T> strip = a.local.column_range({j, std::min(j + width, a.local.columns())});
    move_lines<T>(
        group_along(self, a.rows), moves, [&](const Positions& rows) { return take_rows<T>(strip, rows); },
        [&](const Matrix<T>& lines, const Positions& rows) { put_rows<T>(lines, rows, strip); });
  }
}

template <Scalar T>
void permute_columns(const Processor& self, std::span<const Index> source, const Part<T>& a) {
  if (a.local.rows() == 0) return;
  const Moves moves(source, a.columns);
  const Index height = 1 + piece_elements * a.columns.parts / (a.columns.size + 1);
  for (Index i = 0; i < a.local.rows(); i += height) {
    const View<T> strip = a.local.row_range({i, std::min(i + height, a.local.rows())});
    const auto take = [&](const Positions& columns) {
      auto lines = Matrix<T>::uninitialized(strip.rows(), std::ssize(columns));
      for (Index k = 0; k < lines.columns(); ++k) std::copy_n(&strip(0, columns[k]), strip.rows(), &lines(0, k));
      return lines;
    };
    const auto put = [&](const Matrix<T>& lines, const Positions& columns) {
      for (Index k = 0; k < lines.columns(); ++k) std::copy_n(&lines(0, k), strip.rows(), &strip(0, columns[k]));
    };
    if (a.columns.parts == 1) {
      put(take(moves.out[0]), moves.in[0]);
    } else {
      move_lines<T>(group_along(self, a.columns), moves, take, put);
    }
  }
}

TRAM_INSTANTIATE(permute_rows);
TRAM_INSTANTIATE(permute_columns);

}  // namespace tram::dist
