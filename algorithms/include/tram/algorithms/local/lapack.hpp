// LAPACK's factorizations, for a small matrix in one process's own memory. They go as those of blas.hpp do, and throw
// Error if an iteration does not converge.
#pragma once

#include <span>
#include <vector>

#include "tram/algorithms/local/blas.hpp"

namespace tram::blas {

/// Overwrites the lower triangle of A with L, where A = LLᴴ. Returns the first column without a positive pivot, or -1.
template <Scalar T>
[[nodiscard]] Index potrf(View<T> a);

/// Overwrites A with a unit L and with U, where row i of LU is row result[i] of A. U may have zeros on its diagonal.
template <Scalar T>
[[nodiscard]] std::vector<Index> getrf(View<T> a);

/// Overwrites an A that is no wider than tall with Q, and returns R, where A = QR.
template <Scalar T>
Matrix<T> orthonormalize(View<T> a);

/// Overwrites a Hermitian A, of which it reads the lower triangle, with its eigenvectors. Returns the values,
/// ascending.
template <Scalar T>
std::vector<double> heev(View<T> a);

/// The thin A = U diag(values) Vᴴ.
template <Scalar T>
struct SingularTriplets {
  Matrix<T> u;
  std::vector<double> values;  ///< Descending.
  Matrix<T> vh;
};

/// The singular value decomposition. It destroys A.
template <Scalar T>
SingularTriplets<T> gesvd(View<T> a);

/// Overwrites a tridiagonal matrix's diagonal with its eigenvalues, and returns its eigenvectors. The subdiagonal is
/// destroyed.
Matrix<double> steqr(std::span<double> diagonal, std::span<double> subdiagonal);

/// [f g; 0 h] = L diag(larger, smaller) Rᵀ, where L and R have the form [c s; -s c]. The values carry signs.
struct TriangleSvd {
  double larger;
  double smaller;
  double left_c;
  double left_s;
  double right_c;
  double right_s;
};

/// Every member of the result has a small relative error.
TriangleSvd triangle_svd(double f, double g, double h);

}  // namespace tram::blas
