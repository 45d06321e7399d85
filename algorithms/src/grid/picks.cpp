#include "grid/picks.hpp"

#include "tram/algorithms/local/blas.hpp"

namespace tram {
namespace {

/// Scattered layouts make runs of one, for which a call to memmove costs far more than the copy.
template <class T>
void copy_run(const T* from, Index count, T* to) {
  if (count == 1) {
    *to = *from;
  } else {
    std::copy_n(from, count, to);
  }
}

/// Calls visit(local row, local column, packed row, packed column, length) for each vertical run of picked elements.
template <class Visit>
void for_each_picked(const Picks& rows, const Picks& columns, Visit visit) {
  Index packed_column = 0;
  for (const Range run_of_columns : columns.runs) {
    for (Index j = run_of_columns.begin; j < run_of_columns.end; ++j, ++packed_column) {
      Index packed_row = 0;
      for (const Range run : rows.runs) {
        visit(run.begin, j, packed_row, packed_column, run.size());
        packed_row += run.size();
      }
    }
  }
}

}  // namespace

std::vector<Picks> pick_by_owner(const LocalAxis& here, const Axis& other) {
  std::vector<Picks> picks(other.parts);
  if (other.parts == 1) {
    if (here.local_size() > 0) picks[0].add({0, here.local_size()});
    return picks;
  }
  here.for_each_run([&](Range run, Index position) {
    for (Index i = run.begin; i < run.end;) {
      const Index length = std::min(run.end, other.run_end(i)) - i;
      picks[other.owner(i)].add({position, position + length});
      position += length;
      i += length;
    }
  });
  return picks;
}

template <Scalar T>
Matrix<T> pack(ConstView<T> from, const Picks& rows, const Picks& columns) {
  auto packed = Matrix<T>::uninitialized(rows.count, columns.count);
  blas::charge_moves<T>(packed.size());
  for_each_picked(rows, columns,
                  [&](Index i, Index j, Index pi, Index pj, Index n) { copy_run(&from(i, j), n, &packed(pi, pj)); });
  return packed;
}

template <Scalar T>
void unpack(Op op, ConstView<T> packed, const Picks& rows, const Picks& columns, View<T> to) {
  blas::charge_moves<T>(rows.count * columns.count);
  if (rows.runs.size() == 1 && columns.runs.size() == 1) {
    return blas::copy<T>(op, packed, to(rows.runs[0], columns.runs[0]));
  }
  Matrix<T> transposed;
  if (op != Op::none) {
    transposed = Matrix<T>::uninitialized(rows.count, columns.count);
    blas::copy<T>(op, packed, transposed.view());
    packed = transposed;
  }
  for_each_picked(rows, columns,
                  [&](Index i, Index j, Index pi, Index pj, Index n) { copy_run(&packed(pi, pj), n, &to(i, j)); });
}

TRAM_INSTANTIATE(pack);
TRAM_INSTANTIATE(unpack);

}  // namespace tram
