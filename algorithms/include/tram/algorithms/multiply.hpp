// Products and transposes of distributed matrices.
#pragma once

#include <string_view>

#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"

namespace tram {

/// The methods of multiply.
enum class MultiplyMethod : unsigned char {
  summa,   ///< Van de Geijn and Watts's broadcasts of panels, on any grid.
  cannon,  ///< Cannon's systolic product, in which tiles move between neighbours on a square torus.
};

/// The enumerator's name.
std::string_view to_string(MultiplyMethod method);
/// The inverse of to_string. Throws Error for any other name.
MultiplyMethod parse_multiply_method(std::string_view name);

/// The options of multiply.
struct MultiplyOptions {
  MultiplyMethod method = MultiplyMethod::summa;  ///< Which to use.
  Op op_a = Op::none;                             ///< How A enters the product.
  Op op_b = Op::none;                             ///< How B does.
  Index block = 0;                                ///< The width of SUMMA's panels; 0 for the default.
  bool check = true;                              ///< Compare Cx with A(Bx) for a few random vectors x.
  Progress progress;                              ///< If set, it hears how far the work has come.
};

/// A matrix with its diagnostics.
template <Scalar T>
struct Product {
  DistMatrix<T> matrix;  ///< The product.
  Report report;         ///< Its time and its check.
};

/// op(A) op(B), in A's layout. Throws Error if the sizes disagree, or if the product overflows or fails the check.
template <Scalar T>
Product<T> multiply(const DistMatrix<T>& a, const DistMatrix<T>& b, const MultiplyOptions& options = {});

/// Aᵀ, not conjugated, in A's layout.
template <Scalar T>
DistMatrix<T> transpose(const DistMatrix<T>& a);

/// The conjugate transpose.
template <Scalar T>
DistMatrix<T> adjoint(const DistMatrix<T>& a);

}  // namespace tram
