// From matrices of either type to the library's templates, and back.
#pragma once

#include "operations.hpp"

namespace tram::python {

/// Calls body with the DistMatrix that `any` holds.
template <class Any, class Body>
auto with_type(Any& any, Body body) {
  return std::visit(body, any);
}

/// An operand of the same type as the first.
template <Scalar T, class Any>
auto& like(const DistMatrix<T>& /*first*/, Any& other) {
  if (other.index() != (is_complex<T> ? 1 : 0))
    throw Error(ErrorKind::input, "a real and a complex matrix cannot meet here");
  return std::get<DistMatrix<T>>(other);
}

/// Those that hold no matrix are left out.
template <class... Matrices>
Outcome giving(Matrices... matrices) {
  Outcome outcome;
  const auto keep = [&](auto& matrix) {
    if (matrix) outcome.matrices.emplace_back(std::move(matrix));
  };
  (keep(matrices), ...);
  return outcome;
}

inline Outcome reported(Outcome outcome, const Report& report, std::vector<double> values = {},
                        std::vector<Index> indices = {}) {
  outcome.report = report;
  outcome.values = std::move(values);
  outcome.indices = std::move(indices);
  return outcome;
}

}  // namespace tram::python
