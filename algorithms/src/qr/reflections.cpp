// The driver's side of Householder QR, with and without pivoting.
#include "dist/driver.hpp"
#include "dist/in_layout.hpp"
#include "dist/instantiate.hpp"
#include "qr/factors.hpp"
#include "qr/householder.hpp"

namespace tram::detail {
namespace {

using dist::Part;
using dist::Processor;

template <Scalar T>
using Kept = Resident<householder::Triangles<T>>;

constexpr Index pivoted_block = 64;

template <Scalar T>
void householder_qr(Site site, Mesh mesh, Tiles<T> a, Kept<T> triangles, Index block) {
  const Processor self(site, mesh);
  *triangles = householder::factor(self, self.part(a), block, [&](double done) { self.progress(done); });
  self.progress(1);
}

template <Scalar T>
void pivoted_qr(Site site, Mesh mesh, Tiles<T> tiles, Kept<T> triangles, double threshold) {
  const Processor self(site, mesh);
  const Part<T> a = self.part(tiles);
  auto pivoted = householder::factor_pivoted(self, a, threshold, [&](double done) { self.progress(done); });
  *triangles = householder::accumulate(self, a, pivoted.tau);
  self.progress(1);
  self.answer(std::move(pivoted.source));
}

template <Scalar T>
void project_on_q(Site site, Mesh mesh, Tiles<T> reflectors, Kept<T> triangles, Tiles<T> from, Tiles<T> to) {
  const Processor self(site, mesh);
  const Part<T> v = self.part(reflectors);
  const Part<T> y = self.part_for_overwrite(to);
  const dist::Buffer<T> c = redistribute(self, Op::none, self.part(from), v.rows, y.columns);
  householder::apply(self, Op::adjoint, v, *triangles, c);
  dist::copy(self, Op::none, c.row_range({0, y.rows.size}), y);
}

template <Scalar T>
void multiply_by_q(Site site, Mesh mesh, Tiles<T> reflectors, Kept<T> triangles, Tiles<T> from, Tiles<T> to) {
  const Processor self(site, mesh);
  const Part<T> y = self.part(from);
  const Part<T> c = self.part(to);
  dist::copy(self, Op::none, y, c.row_range({0, y.rows.size}));
  householder::apply(self, Op::none, self.part(reflectors), *triangles, c);
}

template <Scalar T>
void form_q(Site site, Mesh mesh, Tiles<T> reflectors, Kept<T> triangles, Tiles<T> q) {
  const Processor self(site, mesh);
  householder::form(self, self.part(reflectors), *triangles, self.part_for_overwrite(q));
}

template <Scalar T>
class Reflections final : public QrFactors<T> {
 public:
  explicit Reflections(DistMatrix<T> a)
      : QrFactors<T>(a), a_(std::move(a)), triangles_(a_.machine(), a_.layout().grid()) {}

  void factor(const QrOptions& options) {
    this->block = dist::panel_width(options.block, a_.layout(), a_.rows(), a_.columns());
    dist::GridRun run(a_);
    run.start<householder_qr<T>>(a_.mutable_tiles(), triangles_, this->block);
    run.follow(options.progress, "factor");
    run.wait();
  }

  void factor_pivoted(double threshold, const Progress& progress) {
    this->block = std::min(pivoted_block, this->order());
    dist::GridRun run(a_);
    run.start<pivoted_qr<T>>(a_.mutable_tiles(), triangles_, threshold);
    run.follow(progress, "pivoted QR");
    this->source = run.answer<std::vector<Index>>();
    run.wait();
  }

  [[nodiscard]] DistMatrix<T> r() const override {
    return dist::triangle(Uplo::upper, Diagonal::stored, a_, this->order(), a_.columns());
  }
  [[nodiscard]] DistMatrix<T> project(const DistMatrix<T>& b) const override {
    return transform<project_on_q<T>>(b, this->order());
  }
  [[nodiscard]] DistMatrix<T> expand(const DistMatrix<T>& y) const override {
    return transform<multiply_by_q<T>>(y, a_.rows());
  }
  [[nodiscard]] DistMatrix<T> q() const override {
    DistMatrix<T> q(a_.machine(), a_.rows(), this->order(), a_.layout());
    dist::run_on_grid<form_q<T>>(a_, detail::tiles_to_read(a_), triangles_, q.mutable_tiles());
    return q;
  }

 private:
  template <auto Process>
  [[nodiscard]] DistMatrix<T> transform(const DistMatrix<T>& from, Index result_rows) const {
    DistMatrix<T> holder;
    DistMatrix<T> to(a_.machine(), result_rows, from.columns(), a_.layout());
    dist::run_on_grid<Process>(a_, detail::tiles_to_read(a_), triangles_,
                               detail::tiles_to_read(dist::on_grid_of(a_.layout(), from, holder)), to.mutable_tiles());
    return to;
  }

  DistMatrix<T> a_;
  Kept<T> triangles_;
};

}  // namespace

template <Scalar T>
std::unique_ptr<QrFactors<T>> factor_by_reflections(DistMatrix<T> a, const QrOptions& options) {
  auto factors = std::make_unique<Reflections<T>>(std::move(a));
  factors->factor(options);
  return factors;
}

template <Scalar T>
std::unique_ptr<QrFactors<T>> factor_with_pivoting(DistMatrix<T> a, double threshold, const Progress& progress) {
  auto factors = std::make_unique<Reflections<T>>(std::move(a));
  factors->factor_pivoted(threshold, progress);
  return factors;
}

TRAM_INSTANTIATE(factor_by_reflections);
TRAM_INSTANTIATE(factor_with_pivoting);

}  // namespace tram::detail
