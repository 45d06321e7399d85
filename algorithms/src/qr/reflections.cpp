// The driver's side of Householder QR, with and without pivoting.
#include "qr/factors.hpp"
#include "qr/householder.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::qr_methods {
namespace {

template <Scalar T>
using Kept = Resident<reflectors::WyFactors<T>>;

constexpr Index pivoted_block = 64;

template <Scalar T>
void householder_qr(const Processor& self, Part<T> a, Kept<T> kept, Index block, Range part) {
  std::ranges::move(householder::factor(self, a, block, householder::Shape::full, part), std::back_inserter(*kept));
}

template <Scalar T>
householder::Pivoted<T> pivoted_qr(const Processor& self, Part<T> a, Kept<T> kept, const householder::PivotRule& rule) {
  auto pivoted = householder::factor_pivoted(self, a, rule);
  *kept = reflectors::accumulate<T>(self, a, pivoted.tau);
  return pivoted;
}

template <Scalar T>
void project_on_q(const Processor& self, Part<const T> v, Kept<T> kept, Part<const T> b, Part<T> y) {
  const OwnedPart<T> c = redistribute(self, b, v.rows, y.columns);
  reflectors::apply(self, Op::adjoint, v, *kept, c);
  copy(self, c.row_range({0, y.rows.size}), y);
}

template <Scalar T>
void multiply_by_q(const Processor& self, Part<const T> v, Kept<T> kept, Part<const T> y, Part<T> c) {
  copy(self, y, c.row_range({0, y.rows.size}));
  reflectors::apply(self, Op::none, v, *kept, c);
}

template <Scalar T>
void form_q(const Processor& self, Part<const T> v, Kept<T> kept, Part<T> q) {
  reflectors::form(self, v, *kept, q);
}

template <Scalar T>
class Reflections final : public QrFactors<T> {
 public:
  Reflections(DistMatrix<T> a, const QrOptions& options) : Reflections(std::move(a)) {
    this->block = panel_width(options.block, a_.layout(), a_.rows(), a_.columns());
    factor_in_parts(
        a_.machine(), a_.rows(), a_.columns(), {"factor", options.progress},
        [&](Range part, const Stage& stage) { on_grid<householder_qr<T>>(stage, a_, kept_, this->block, part); });
  }

  Reflections(DistMatrix<T> a, const householder::PivotRule& rule, const Progress& progress)
      : Reflections(std::move(a)) {
    this->block = std::min(pivoted_block, this->order());
    householder::Pivoted<T> pivoted = on_grid<pivoted_qr<T>>(Stage{"pivoted QR", progress}, a_, kept_, rule);
    this->source = std::move(pivoted.source);
    rows_of_r_ = std::ssize(pivoted.tau);
  }

  [[nodiscard]] DistMatrix<T> r() const override {
    return triangular_part(Uplo::upper, Diagonal::stored, a_, rows_of_r_, a_.columns());
  }
  [[nodiscard]] DistMatrix<T> project(const DistMatrix<T>& b) const override {
    return transform<project_on_q<T>>(b, this->order());
  }
  [[nodiscard]] DistMatrix<T> expand(const DistMatrix<T>& y) const override {
    return transform<multiply_by_q<T>>(y, a_.rows());
  }
  [[nodiscard]] DistMatrix<T> q() const override {
    DistMatrix<T> q(a_.machine(), a_.rows(), this->order(), a_.layout());
    on_grid<form_q<T>>(a_, kept_, overwritten(q));
    return q;
  }

 private:
  explicit Reflections(DistMatrix<T> a)
      : QrFactors<T>(a), a_(std::move(a)), kept_(a_.machine(), a_.layout().grid(), Checkpointed()) {}

  template <auto Process>
  [[nodiscard]] DistMatrix<T> transform(const DistMatrix<T>& from, Index result_rows) const {
    DistMatrix<T> to(a_.machine(), result_rows, from.columns(), a_.layout());
    on_grid<Process>(a_, kept_, from, to);
    return to;
  }

  DistMatrix<T> a_;
  Kept<T> kept_;
  Index rows_of_r_ = this->order();
};

}  // namespace

template <Scalar T>
std::unique_ptr<QrFactors<T>> factor_by_reflections(DistMatrix<T> a, const QrOptions& options) {
  return std::make_unique<Reflections<T>>(std::move(a), options);
}

template <Scalar T>
std::unique_ptr<QrFactors<T>> factor_with_pivoting(DistMatrix<T> a, const householder::PivotRule& rule,
                                                   const Progress& progress) {
  return std::make_unique<Reflections<T>>(std::move(a), rule, progress);
}

TRAM_INSTANTIATE(factor_by_reflections);
TRAM_INSTANTIATE(factor_with_pivoting);

}  // namespace tram::qr_methods
