#include "qr/factors.hpp"

#include <fmt/format.h>

#include "tram/algorithms/toolkit.hpp"

namespace tram::qr_methods {

template <Scalar T>
QrFactors<T>::QrFactors(const DistMatrix<T>& a)
    : machine(a.machine()),
      layout(a.layout()),
      rows(a.rows()),
      columns(a.columns()),
      source(identity_permutation(columns)) {}

template <Scalar T>
DistMatrix<T> QrFactors<T>::q() const {
  return expand(identity<T>(*machine, order(), order(), layout));
}

QrMethod choose_qr_method(QrMethod asked, const Layout& layout, Index rows, Index columns, bool complex) {
  // A tree pays when each processor's rows far outnumber the columns, since its merges repeat n³ operations.
  constexpr Index tall_aspect = 8;
  if (complex && (asked == QrMethod::givens || asked == QrMethod::fast_givens)) {
    throw Error(
        ErrorKind::input,
        "the Givens arrays take only real matrices; for a complex one, use the method householder, or qr to solve");
  }
  if (asked != QrMethod::automatic) return asked;
  return rows / layout.grid().size() >= tall_aspect * columns ? QrMethod::tsqr : QrMethod::householder;
}

template <Scalar T>
std::unique_ptr<QrFactors<T>> factor_qr(DistMatrix<T> a, const QrOptions& options) {
  require_block(options.block);
  if (options.pivot) {
    if (options.method != QrMethod::automatic && options.method != QrMethod::householder) {
      throw Error(ErrorKind::input, fmt::format("{} cannot pivot; use householder", to_string(options.method)));
    }
    return factor_with_pivoting(std::move(a), {}, options.progress);
  }
  const QrMethod method = choose_qr_method(options.method, a);
  if (method == QrMethod::householder || a.rows() == 0 || a.columns() == 0) {
    return factor_by_reflections(std::move(a), options);
  }
  if constexpr (!is_complex<T>) {
    if (method != QrMethod::tsqr) return factor_by_rotations(a, options);
  }
  return factor_by_tree(std::move(a), options);
}

template class QrFactors<double>;
template class QrFactors<Complex>;
TRAM_INSTANTIATE(factor_qr);

}  // namespace tram::qr_methods
