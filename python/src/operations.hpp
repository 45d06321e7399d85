// What the package asks of the library, for matrices of either type. All of it runs on the machine's thread. The node
// program is linked with this too, so that it has the same processes.
#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "tram/toolkit.hpp"
#include "tram/tram.hpp"

namespace tram::python {

/// Operands that meet are of one type. One that is passed as an rvalue is used up.
using AnyMatrix = std::variant<DistMatrix<double>, DistMatrix<Complex>>;

/// An array in the interpreter's memory, whose columns, or rows if it is `turned`, have no gaps.
struct Block {
  void* data = nullptr;
  Index rows = 0;
  Index columns = 0;
  Index stride = 0;
  bool turned = false;
  bool is_complex = false;
};

/// Whatever a call gives.
struct Outcome {
  std::vector<AnyMatrix> matrices;
  std::vector<double> values;
  std::vector<Index> indices;
  std::optional<Report> report;
  std::vector<std::string> warnings;
  bool singular = false;  ///< Whether LU met a zero pivot, of which the report's first warning tells.
};

Outcome zeros(Machine& machine, Index rows, Index columns, bool is_complex);
Outcome eye(Machine& machine, Index rows, Index columns, bool is_complex);
/// Throws Error unless the workers have room for so many square matrices, and the interpreter for `own_bytes` more.
Outcome require_squares(Machine& machine, Index order, int count, bool is_complex, double own_bytes);
Outcome upload(Machine& machine, const Block& block);
Outcome load(Machine& machine, const std::string& path, const std::string& variable);
Outcome save(const AnyMatrix& a, const std::string& path);
/// The block must not be turned.
Outcome download(const AnyMatrix& a, const Block& block);
Outcome paste(const AnyMatrix& from, AnyMatrix& to, Index row, Index column);

/// In the layout that suits its shape.
Outcome copy_of(const AnyMatrix& a, bool as_complex);
Outcome transposed(const AnyMatrix& a, bool conjugated);
/// These rows and columns, which are distinct.
Outcome pick(const AnyMatrix& a, const std::vector<Index>& rows, const std::vector<Index>& columns);
Outcome triangle(const AnyMatrix& a, bool lower, bool unit);
/// From the lower triangle.
Outcome mirrored(AnyMatrix&& a, bool conjugated);
/// αA + β, and then B if there is one.
Outcome combined(AnyMatrix&& a, Complex alpha, Complex beta, const AnyMatrix* b);
Outcome with_columns_divided(AnyMatrix&& a, const std::vector<double>& divisors);
Outcome product_of(const AnyMatrix& a, const AnyMatrix& b);
Outcome norms_of_columns(const AnyMatrix& a);
Outcome check_finite(const AnyMatrix& a);
Outcome basis_from(const AnyMatrix& q);

/// op(A)⁻¹B, for a triangle of A, with no check. The op is 0, 1 or 2, as SciPy's `trans`.
Outcome substitute(const AnyMatrix& a, AnyMatrix&& b, bool lower, int op, bool unit);
Outcome solve_system(AnyMatrix&& a, const AnyMatrix& b, const std::string& method);
/// L and U, or both in one matrix; and the permutation.
Outcome factor_lu(AnyMatrix&& a, bool packed);
Outcome factor_cholesky(AnyMatrix&& a);
Outcome invert(AnyMatrix&& a);
/// The sign's two parts, and the logarithm.
Outcome determinant(AnyMatrix&& a);
/// R, and then Q if it is wanted; and the permutation.
Outcome factor_qr(AnyMatrix&& a, bool pivot, bool with_q);
/// For an A of full rank. The values are the residuals' norms.
Outcome least_squares(AnyMatrix&& a, const AnyMatrix& b);
/// B, if there is one, is used up too.
Outcome eigenproblem(AnyMatrix&& a, AnyMatrix* b, bool vectors, Index lowest, Index highest);
Outcome decompose(AnyMatrix&& a, bool vectors);

}  // namespace tram::python
