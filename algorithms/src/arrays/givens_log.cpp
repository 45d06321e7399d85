// Applies the Q of a Givens array from the logs of its diagonal cells, which make a pipeline:
//
//   B's grid → (0) → (1) → (2)     For QᵀB, the rows of B pass the cells as those of A did, and each cell ends with a
//                                  row of the result. For QB, each starts with a row of B and undoes its rotations as
//   C's grid ← (0) ← (1) ← (2)     the rows pass back, last first; what it has left is the next row to go.
//
// A message holds some rows, as the columns of a matrix. All travel one way, so none can wait in a cycle.
#include "arrays/givens.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::givens {
namespace {

using Rows = Matrix<double>;

constexpr Index rows_per_message = 128;
constexpr int feeder = 0;
constexpr int nobody = -1;
/// The rows that cells start or end with have their own lane.
constexpr int kept_lane = 2;

void rotate(const Rotation& rotation, Rows& kept, Rows& passing, Index row) {
  for (Index j = 0; j < kept.rows(); ++j) rotation.apply(kept(j, 0), passing(j, row));
  charge(6.0 * kept.rows());
}

void rotate_forward(Mesh mesh, Log log, int previous, int next) {
  In<Rows>& in = mesh.from<Rows>(previous);
  Rows passing = in.receive();
  Rows kept(passing.view().column_range({0, 1}));
  passing = Rows(passing.view().column_range({1, passing.columns()}));
  for (auto rotation = log->begin();; passing = in.receive()) {
    for (Index row = 0; row < passing.columns(); ++row) rotate(*rotation++, kept, passing, row);
    if (next != nobody && passing.columns() > 0) mesh.to<Rows>(next).send(std::move(passing));
    if (rotation == log->end()) break;
  }
  mesh.to<Rows>(feeder, kept_lane).send(std::move(kept));
}

void rotate_backward(Mesh mesh, Log log, int previous, int next) {
  Rows kept = mesh.from<Rows>(feeder, kept_lane).receive();
  for (auto rotation = log->rbegin(); rotation != log->rend();) {
    Rows passing = next == nobody ? Rows(kept.rows(), std::min<Index>(rows_per_message, log->rend() - rotation))
                                  : mesh.from<Rows>(next).receive();
    for (Index row = passing.columns() - 1; row >= 0; --row) rotate(rotation++->inverse(), kept, passing, row);
    mesh.to<Rows>(previous).send(std::move(passing));
  }
  mesh.to<Rows>(previous).send(std::move(kept));
}

/// Room on the feeder for the transpose of a block.
OwnedPart<double> transposed_on_feeder(const Part<const double>& a) {
  return {a.rows.all_on(0, a.columns.size), a.columns.all_on(0, a.rows.size)};
}

Rows bring_rows(const Processor& self, const Part<const double>& a) {
  OwnedPart<double> rows = transposed_on_feeder(a);
  copy(self, Op::transpose, a, rows);
  return std::move(rows).release();
}

void feed_forward(const Processor& self, Mesh mesh, const std::vector<int>& cells, Part<const double> b,
                  Part<double> c) {
  for (Index top = 0; top < b.rows.size; top += rows_per_message) {
    Rows rows = bring_rows(self, b.row_range({top, std::min(top + rows_per_message, b.rows.size)}));
    if (self.site.address == feeder) mesh.to<Rows>(cells.front()).send(std::move(rows));
  }
  const OwnedPart<double> rows = transposed_on_feeder(c);
  for (Index i = 0; self.site.address == feeder && i < c.rows.size; ++i) {
    copy<double>(mesh.from<Rows>(cells[i], kept_lane).receive(), rows.local.column_range({i, i + 1}));
  }
  copy(self, Op::transpose, rows, c);
}

void feed_backward(const Processor& self, Mesh mesh, const std::vector<int>& cells, Part<const double> b,
                   Part<double> c) {
  const Index k = b.rows.size;
  const Rows kept = bring_rows(self, b);
  for (Index i = 0; self.site.address == feeder && i < k; ++i) {
    mesh.to<Rows>(cells[i], kept_lane).send(Rows(kept.view().column_range({i, i + 1})));
  }
  for (Index end = c.rows.size; end > 0;) {
    const Range arriving{end > k ? std::max(end - rows_per_message, k) : end - 1, end};
    const OwnedPart<double> rows = transposed_on_feeder(c.row_range(arriving));
    if (self.site.address == feeder) copy<double>(mesh.from<Rows>(cells.front()).receive(), rows.local);
    copy(self, Op::transpose, rows, c.row_range(arriving));
    end = arriving.begin;
  }
}

template <auto Cell, auto Feeder>
void run_pipeline(const Log& log, const Triangle& array, const DistMatrix<double>& b, DistMatrix<double>& c) {
  GridNetwork network(c);
  const Mesh mesh = network.mesh("rows", 4);
  const int first = network.add(array).first;
  std::vector<int> cells(array.rows());
  for (int i = 0; i < array.rows(); ++i) cells[i] = first + array.at(i, i);
  for (std::size_t i = 0; i < cells.size(); ++i) {
    network.place<Cell>(cells[i], mesh, log, i == 0 ? feeder : cells[i - 1],
                        i + 1 == cells.size() ? nobody : cells[i + 1]);
  }
  network.run<Feeder>(mesh, cells, b, overwritten(c));
}

}  // namespace

DistMatrix<double> replay(const Log& log, Index m, Index n, Op op, const DistMatrix<double>& b, const Layout& layout) {
  DistMatrix<double> c(b.machine(), op == Op::none ? m : std::min(m, n), b.columns(), layout);
  const auto run =
      op == Op::none ? run_pipeline<rotate_backward, feed_backward> : run_pipeline<rotate_forward, feed_forward>;
  run(log, array_for(m, n), b, c);
  return c;
}

}  // namespace tram::givens
