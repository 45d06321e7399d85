// The driver's side of QR by the Givens arrays.
#include "arrays/givens.hpp"
#include "qr/factors.hpp"

namespace tram::qr_methods {
namespace {

constexpr Index default_batch = 32;

class Rotations final : public QrFactors<double> {
 public:
  Rotations(const DistMatrix<double>& a, const QrOptions& options) : QrFactors(a) {
    const Triangle array = givens::array_for(a);
    block = std::min(options.block > 0 ? options.block : default_batch, rows);
    if (options.keep_q) {
      require_room(*machine, array, static_cast<double>(rows * order()) * sizeof(givens::Rotation),
                   "the log of rotations");
      log_ = givens::Log(*machine, array, Checkpointed());
    }
    r_ = givens::triangularize(a, options.method == QrMethod::fast_givens, block, log_, options.progress);
  }

  [[nodiscard]] DistMatrix<double> r() const override { return r_.clone(); }
  [[nodiscard]] DistMatrix<double> project(const DistMatrix<double>& b) const override {
    return givens::replay(log_, rows, columns, Op::adjoint, b, layout);
  }
  [[nodiscard]] DistMatrix<double> expand(const DistMatrix<double>& y) const override {
    return givens::replay(log_, rows, columns, Op::none, y, layout);
  }

 private:
  givens::Log log_;
  DistMatrix<double> r_;
};

}  // namespace

std::unique_ptr<QrFactors<double>> factor_by_rotations(const DistMatrix<double>& a, const QrOptions& options) {
  return std::make_unique<Rotations>(a, options);
}

}  // namespace tram::qr_methods
