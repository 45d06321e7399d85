#include "qr/factors.hpp"

#include <fmt/format.h>

#include <numeric>

#include "tram/algorithms/detail/instantiate.hpp"
#include "tram/algorithms/toolkit.hpp"

namespace tram::detail {

template <Scalar T>
QrFactors<T>::QrFactors(const DistMatrix<T>& a)
    : machine(a.machine()), layout(a.layout()), rows(a.rows()), columns(a.columns()), source(a.columns()) {
  std::iota(source.begin(), source.end(), 0);
}

template <Scalar T>
DistMatrix<T> QrFactors<T>::q() const {
  return expand(identity<T>(*machine, order(), order(), layout));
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

}  // namespace tram::detail
