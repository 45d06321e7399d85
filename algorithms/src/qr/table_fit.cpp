#include "tram/algorithms/table_fit.hpp"

#include <limits>

#include "dist/driver.hpp"
#include "dist/operations.hpp"

namespace tram {
namespace {

/// X = [1, the table without its last column], where the column of ones may be absent.
template <Scalar T>
void fill_design(Site site, Mesh mesh, Tiles<T> table, Tiles<T> design) {
  const dist::Processor self(site, mesh);
  const dist::Part<T> x = self.part(design);
  const Index predictors = table.columns.size - 1;
  const Index ones = x.columns.size - predictors;
  x.column_range({0, ones}).for_each([](Index, Index, T& element) { element = 1; });
  dist::copy(self, Op::none, self.part(table).column_range({0, predictors}), x.column_range({ones, x.columns.size}));
}

template <Scalar T>
DistMatrix<T> design_matrix(const DistMatrix<T>& table, bool intercept) {
  DistMatrix<T> x(table.machine(), table.rows(), table.columns() - (intercept ? 0 : 1), table.layout());
  dist::GridRun run(x);
  run.start<fill_design<T>>(detail::tiles_to_read(table), x.mutable_tiles());
  run.wait();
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
  const DistMatrix<T> y = dist::submatrix(table, {0, table.rows()}, {table.columns() - 1, table.columns()});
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
