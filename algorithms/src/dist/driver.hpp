// Steps on whole matrices that the drivers of all algorithms share. Each runs a network of its own.
// Where several matrices take part, they must be on one grid.
#pragma once

#include <string_view>
#include <vector>

#include "blas/blas.hpp"
#include "tram/algorithms/dist_matrix.hpp"
#include "tram/algorithms/report.hpp"
#include "tram/runtime/time.hpp"

namespace tram::dist {

/// Measures by the worker's clock, which is virtual in a simulation.
class Stopwatch {
 public:
  [[nodiscard]] double seconds() const { return std::chrono::duration<double>(now() - start_).count(); }

 private:
  Time start_ = now();
};

/// Throws Error, naming `what` and the memory needed, unless every node has room beside the distributed matrices
/// that exist for `bytes` more, spread evenly over the processors of the topology. A DistMatrix checks for itself.
void require_memory(const Machine& machine, const Topology& topology, double bytes, std::string_view what);

/// Throws Error if a block size is negative.
void require_block(Index asked);

/// The panel width: `asked` if it is positive and the default if it is 0, at most the matrix's width.
/// Throws Error if it is negative.
Index panel_width(Index asked, const Layout& layout, Index rows, Index columns);

/// The largest magnitude of an element. Throws Error, naming the matrix as `name` and an entry, if one is not finite.
template <Scalar T>
double require_finite(const DistMatrix<T>& a, std::string_view name);

/// Throws Error, naming the worst pair of entries, unless A is square and Hermitian up to rounding.
template <Scalar T>
void require_hermitian(const DistMatrix<T>& a, std::string_view name);

/// A *= 2^exponent.
template <Scalar T>
void scale_by_power_of_two(int exponent, DistMatrix<T>& a);

/// 0 if `largest` is 0 or within 2^±200, and otherwise the exponent e that brings 2^e × largest into [1, 2).
int safe_exponent(double largest);

/// require_finite, then scaling by safe_exponent, which it returns. A generated matrix needs neither.
template <Scalar T>
int scale_into_range(DistMatrix<T>& a, std::string_view name);

/// The largest magnitude in each column, or NaN if there is one.
template <Scalar T>
std::vector<double> column_maxima(const DistMatrix<T>& a);

/// The largest magnitude in each row.
template <Scalar T>
std::vector<double> row_maxima(const DistMatrix<T>& a);

/// The 2-norm of each column.
template <Scalar T>
std::vector<double> column_norms(const DistMatrix<T>& a);

/// The elements on the diagonal.
template <Scalar T>
std::vector<T> diagonal(const DistMatrix<T>& a);

/// Multiplies eigenvalues or singular values, as `what` names one, by 2^-exponent. Throws Error if one overflows, and
/// warns if even the largest loses digits.
void scale_back(int exponent, std::vector<double>& values, std::string_view what, Report& report);

/// Row i *= 2^exponents[i].
template <Scalar T>
void scale_rows(const std::vector<int>& exponents, DistMatrix<T>& a);

/// Column j *= 2^exponents[j].
template <Scalar T>
void scale_columns(const std::vector<int>& exponents, DistMatrix<T>& a);

/// C = α op(A) op(B) + β C.
template <Scalar T>
void gemm(Coefficient<T> alpha, Op op_a, const DistMatrix<T>& a, Op op_b, const DistMatrix<T>& b, Coefficient<T> beta,
          DistMatrix<T>& c);

/// op(A) B, in A's layout.
template <Scalar T>
DistMatrix<T> product(Op op_a, const DistMatrix<T>& a, const DistMatrix<T>& b);

/// B += α A.
template <Scalar T>
void add(Coefficient<T> alpha, const DistMatrix<T>& a, DistMatrix<T>& b);

/// The leading rows and columns of the identity.
template <Scalar T>
DistMatrix<T> identity(Machine& machine, Index rows, Index columns, const Layout& layout);

/// Column j of A becomes what column source[j] was.
template <Scalar T>
void reorder_columns(const std::vector<Index>& source, DistMatrix<T>& a);

/// A copy of a block, in A's layout.
template <Scalar T>
DistMatrix<T> submatrix(const DistMatrix<T>& a, Range rows, Range columns);

/// A copy of A's leading rows and columns, with zeros outside the triangle.
template <Scalar T>
DistMatrix<T> triangle(Uplo uplo, Diagonal diagonal, const DistMatrix<T>& a, Index rows, Index columns);

}  // namespace tram::dist
