// What a QR factorization has in memory, for the methods that use one.
#pragma once

#include "tram/algorithms/matrix/footprint.hpp"
#include "tram/algorithms/qr.hpp"

namespace tram {

/// What the factorization adds to A, whose place its factors take.
void add_qr(Footprint& footprint, const QrOptions& options);

}  // namespace tram
