#include "tram/algorithms/table_fit.hpp"

#include <limits>

#include "tram/algorithms/toolkit.hpp"

namespace tram {
namespace {

template <Scalar T>
T one(Index /*i*/, Index /*j*/) {
  return 1;
}

/// X = [1, the table without its last column], where the column of ones may be absent.
template <Scalar T>
DistMatrix<T> design_matrix(const DistMatrix<T>& table, bool intercept) {
  const Index predictors = table.columns() - 1;
  auto x = fill<one<T>>(table.machine(), table.layout(), table.rows(), predictors + (intercept ? 1 : 0));
  copy_block(table, {0, table.rows()}, {0, predictors}, x, 0, x.columns() - predictors);
  return x;
}

/// ‖y − mean(y)‖, as the residual of a fit to a constant, which is refined and cannot overflow.
template <Scalar T>
double spread(const DistMatrix<T>& y) {
  return lstsq(design_matrix(y, true), y, {.check = false}).residual_norms.at(0);
}

}  // namespace

template <Scalar T>
TableFit<T> fit_table(DistMatrix<T> table, const TableFitOptions& options) {
  if (table.columns() < (options.intercept ? 1 : 2)) {
    throw Error(ErrorKind::input, "there is no column of numbers to fit the target to, and no intercept");
  }
  const DistMatrix<T> y = submatrix(table, {0, table.rows()}, {table.columns() - 1, table.columns()});
  DistMatrix<T> design = design_matrix(table, options.intercept);
  table = {};
  TableFit<T> fit{lstsq(std::move(design), y, options.solver)};

  const double length = norm(y, Norm::frobenius);
  const double total = options.intercept ? spread(y) : length;
  if (total > std::numeric_limits<double>::epsilon() * length) {
    const double unexplained = std::min(fit.solution.residual_norms.at(0) / total, 1.0);
    fit.r_squared = (1 - unexplained) * (1 + unexplained);
  }
  return fit;
}

template TableFit<double> fit_table(DistMatrix<double>, const TableFitOptions&);
template TableFit<Complex> fit_table(DistMatrix<Complex>, const TableFitOptions&);

}  // namespace tram
