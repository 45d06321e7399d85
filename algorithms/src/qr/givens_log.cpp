// Applies the Q of a Givens array from the logs of its diagonal cells, which make a pipeline:
//
//   B's grid → (0) → (1) → (2)     For QᵀB, the rows of B pass the cells as those of A did, and each cell ends with a
//                                  row of the result. For QB, each starts with a row of B and undoes its rotations as
//   C's grid ← (0) ← (1) ← (2)     the rows pass back, last first; what it has left is the next row to go.
//
// A message holds some rows, as the columns of a matrix. All travel one way, so none can wait in a cycle.
#include "dist/driver.hpp"
#include "dist/in_layout.hpp"
#include "dist/operations.hpp"
#include "qr/factors.hpp"
#include "qr/givens.hpp"

namespace tram::givens {
namespace {

using dist::Buffer;
using dist::Part;
using dist::Processor;
using Rows = Matrix<double>;

constexpr Index rows_per_message = 128;
constexpr Index default_batch = 32;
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
Buffer<double> transposed_on_feeder(const Part<double>& a) {
  return {a.rows.all_on(0, a.columns.size), a.columns.all_on(0, a.rows.size)};
}

Rows take_rows(const Processor& self, const Part<double>& a) {
  Buffer<double> rows = transposed_on_feeder(a);
  dist::copy(self, Op::transpose, a, rows);
  return std::move(rows).release();
}

void feed_forward(Site site, Mesh mesh, std::vector<int> cells, Tiles<double> from, Tiles<double> to) {
  const Processor self(site, mesh);
  const Part<double> b = self.part(from);
  for (Index top = 0; top < b.rows.size; top += rows_per_message) {
    Rows rows = take_rows(self, b.row_range({top, std::min(top + rows_per_message, b.rows.size)}));
    if (site.address == feeder) mesh.to<Rows>(cells.front()).send(std::move(rows));
  }
  const Part<double> c = self.part_for_overwrite(to);
  const Buffer<double> rows = transposed_on_feeder(c);
  for (Index i = 0; site.address == feeder && i < c.rows.size; ++i) {
    copy<double>(mesh.from<Rows>(cells[i], kept_lane).receive(), rows.local.column_range({i, i + 1}));
  }
  dist::copy(self, Op::transpose, rows, c);
}

void feed_backward(Site site, Mesh mesh, std::vector<int> cells, Tiles<double> from, Tiles<double> to) {
  const Processor self(site, mesh);
  const Index k = from.rows.size;
  const Rows b = take_rows(self, self.part(from));
  for (Index i = 0; site.address == feeder && i < k; ++i) {
    mesh.to<Rows>(cells[i], kept_lane).send(Rows(b.view().column_range({i, i + 1})));
  }
  const Part<double> c = self.part_for_overwrite(to);
  for (Index end = c.rows.size; end > 0;) {
    const Range arriving{end > k ? std::max(end - rows_per_message, k) : end - 1, end};
    const Buffer<double> rows = transposed_on_feeder(c.row_range(arriving));
    if (site.address == feeder) copy<double>(mesh.from<Rows>(cells.front()).receive(), rows.local);
    dist::copy(self, Op::transpose, rows, c.row_range(arriving));
    end = arriving.begin;
  }
}

class Rotations final : public detail::QrFactors<double> {
 public:
  Rotations(const DistMatrix<double>& a, const QrOptions& options) : QrFactors(a), array_(array_for(a)) {
    block = std::min(options.block > 0 ? options.block : default_batch, rows);
    if (options.keep_q) {
      dist::require_memory(*machine, array_, static_cast<double>(rows * order()) * sizeof(Rotation),
                           "the log of rotations");
      log_ = Log(*machine, array_);
    }
    r_ = triangularize(a, options.method == QrMethod::fast_givens, block, log_, options.progress);
  }

  [[nodiscard]] DistMatrix<double> r() const override { return r_.clone(); }
  [[nodiscard]] DistMatrix<double> project(const DistMatrix<double>& b) const override {
    return replay<rotate_forward, feed_forward>(b, order());
  }
  [[nodiscard]] DistMatrix<double> expand(const DistMatrix<double>& y) const override {
    return replay<rotate_backward, feed_backward>(y, rows);
  }

 private:
  template <auto Cell, auto Feeder>
  [[nodiscard]] DistMatrix<double> replay(const DistMatrix<double>& from, Index result_rows) const {
    DistMatrix<double> holder;
    const DistMatrix<double>& b = dist::on_grid_of(layout, from, holder);
    DistMatrix<double> c(*machine, result_rows, b.columns(), layout);
    dist::GridRun run(c);
    const int first = run.network.add(array_).first;
    std::vector<int> cells(array_.rows());
    for (int i = 0; i < array_.rows(); ++i) cells[i] = first + array_.at(i, i);
    for (std::size_t i = 0; i < cells.size(); ++i) {
      run.network.place<Cell>(cells[i], run.mesh, log_, i == 0 ? feeder : cells[i - 1],
                              i + 1 == cells.size() ? nobody : cells[i + 1]);
    }
    run.start<Feeder>(cells, detail::tiles_to_read(b), c.mutable_tiles());
    run.wait();
    return c;
  }

  Triangle array_;
  Log log_;
  DistMatrix<double> r_;
};

}  // namespace
}  // namespace tram::givens

std::unique_ptr<tram::detail::QrFactors<double>> tram::detail::factor_by_rotations(const DistMatrix<double>& a,
                                                                                   const QrOptions& options) {
  return std::make_unique<givens::Rotations>(a, options);
}
