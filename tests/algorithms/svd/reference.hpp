// Test matrices, and the serial arithmetic that the SVD's results are held to.
#pragma once

#include <vector>

#include "tram/algorithms/svd.hpp"

namespace tram::test {

template <Scalar T = double>
Matrix<T> random_matrix(Index rows, Index columns, std::uint64_t seed = 1);
template <Scalar T>
Matrix<T> times(const Matrix<T>& a, Op op, const Matrix<T>& b);
template <Scalar T>
Matrix<T> adjoint_of(const Matrix<T>& a);
/// A with column j multiplied by scales[j].
template <Scalar T>
Matrix<T> scaled_columns(Matrix<T> a, const std::vector<double>& scales);
/// A random matrix with a heavy diagonal, whose condition number is about 10.
template <Scalar T = double>
Matrix<T> well_conditioned(Index rows, Index columns);
/// Random orthonormal columns.
Matrix<double> orthonormal(Index rows, Index columns, std::uint64_t seed);
/// Scales that fall evenly from 1 over so many decades, in a scrambled order.
std::vector<double> grading(Index count, double decades);

/// The singular values of a matrix that is not wide, by LAPACK's dgejsv or zgejsv.
template <Scalar T>
std::vector<double> accurate_values(Matrix<T> a);
double worst_relative_error(const std::vector<double>& found, const std::vector<double>& exact);

/// The SVD on a 2×2 grid of small tiles, without its own check.
template <Scalar T>
Svd<T> decompose(Machine& machine, const Matrix<T>& a, SvdOptions options = {});
/// Checks that the values descend, that U and V are orthonormal, and that A V = U Σ and Aᴴ U = V Σ.
template <Scalar T>
void check_decomposition(const Matrix<T>& a, const Svd<T>& svd);

}  // namespace tram::test
