// Permutations of rows or columns. Each processor sends one message to each peer that takes any of them.
#include <fmt/format.h>

#include "grid/picks.hpp"
#include "tram/algorithms/grid/operations.hpp"
#include "tram/algorithms/local/blas.hpp"
#include "tram/algorithms/local/rows.hpp"

namespace tram {
namespace {

/// The local positions of the rows or columns that go to each peer, and of those that come from each, in the same
/// order.
struct Moves {
  std::vector<std::vector<Index>> out;
  std::vector<std::vector<Index>> in;

  Moves(std::span<const Index> source, const LocalAxis& axis) : out(axis.parts), in(axis.parts) {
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
void trade(const Group& group, const Moves& moves, Take take, Put put) {
  const int me = group.rank();
  for (int peer = 0; peer < group.size(); ++peer) {
    if (peer != me && !moves.out[peer].empty()) group.send(peer, take(moves.out[peer]));
  }
  put(take(moves.out[me]), moves.in[me]);
  for (int peer = 0; peer < group.size(); ++peer) {
    if (peer != me && !moves.in[peer].empty()) put(group.receive<Matrix<T>>(peer), moves.in[peer]);
  }
}

void require_permutation(std::span<const Index> source, Index size) {
  if (std::ssize(inverse_permutation(source)) == size) return;
  throw Error(ErrorKind::input,
              fmt::format("a permutation of {} cannot order {} rows or columns", source.size(), size));
}

}  // namespace

std::vector<Index> inverse_permutation(std::span<const Index> source) {
  std::vector<Index> inverse(source.size(), -1);
  for (Index i = 0; i < std::ssize(source); ++i) {
    if (source[i] < 0 || source[i] >= std::ssize(source) || std::exchange(inverse[source[i]], i) >= 0) {
      throw Error(ErrorKind::input,
                  fmt::format("this is not a permutation: {} is repeated or out of range", source[i]));
    }
  }
  return inverse;
}

template <Scalar T>
void permute_rows(const Processor& self, std::span<const Index> source, const Part<T>& a) {
  require_permutation(source, a.rows.size);
  if (a.local.columns() == 0) return;
  blas::charge_moves<T>(2 * a.local.rows() * a.local.columns());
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
    trade<T>(
        self.sharing(a.rows), moves, [&](const std::vector<Index>& rows) { return take_rows<T>(strip, rows); },
        [&](const Matrix<T>& taken, const std::vector<Index>& rows) { put_rows<T>(taken, rows, strip); });
  }
}

template <Scalar T>
void permute_columns(const Processor& self, std::span<const Index> source, const Part<T>& a) {
  require_permutation(source, a.columns.size);
  if (a.local.rows() == 0) return;
  const Moves moves(source, a.columns);
  const Index height = 1 + piece_elements * a.columns.parts / (a.columns.size + 1);
  for (Index i = 0; i < a.local.rows(); i += height) {
    const View<T> strip = a.local.row_range({i, std::min(i + height, a.local.rows())});
    const auto take = [&](const std::vector<Index>& columns) {
      auto taken = Matrix<T>::uninitialized(strip.rows(), std::ssize(columns));
      for (Index k = 0; k < taken.columns(); ++k) std::copy_n(&strip(0, columns[k]), strip.rows(), &taken(0, k));
      return taken;
    };
    const auto put = [&](const Matrix<T>& taken, const std::vector<Index>& columns) {
      for (Index k = 0; k < taken.columns(); ++k) std::copy_n(&taken(0, k), strip.rows(), &strip(0, columns[k]));
    };
    if (a.columns.parts == 1) {
      put(take(moves.out[0]), moves.in[0]);
    } else {
      trade<T>(self.sharing(a.columns), moves, take, put);
    }
  }
}

TRAM_INSTANTIATE(permute_rows);
TRAM_INSTANTIATE(permute_columns);

}  // namespace tram
