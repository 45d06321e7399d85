// Which method factors a matrix.
#pragma once

#include "tram/algorithms/local/scalar.hpp"
#include "tram/algorithms/qr.hpp"

namespace tram {

/// The method that `asked` stands for. Throws Error if it cannot serve such a matrix.
QrMethod choose_qr_method(QrMethod asked, const Layout& layout, Index rows, Index columns, bool complex);
template <Scalar T>
QrMethod choose_qr_method(QrMethod asked, const DistMatrix<T>& a) {
  return choose_qr_method(asked, a.layout(), a.rows(), a.columns(), is_complex<T>);
}

}  // namespace tram
