#include "qr/choice.hpp"

namespace tram {
namespace {

/// A tree pays when each processor's rows far outnumber the columns, since its merges repeat n³ operations.
constexpr Index tall_aspect = 8;

}  // namespace

QrMethod choose_qr_method(QrMethod asked, const Layout& layout, Index rows, Index columns, bool complex) {
  if (complex && (asked == QrMethod::givens || asked == QrMethod::fast_givens)) {
    throw Error(
        ErrorKind::input,
        "the Givens arrays take only real matrices; for a complex one, use the method householder, or qr to solve");
  }
  if (asked != QrMethod::automatic) return asked;
  const bool tall = rows / layout.grid().size() >= tall_aspect * columns;
  return tall ? QrMethod::tsqr : QrMethod::householder;
}

}  // namespace tram
