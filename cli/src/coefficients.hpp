// The result of fitting a table, for a summary.
#pragma once

#include "summary.hpp"
#include "tram/algorithms/table_fit.hpp"

namespace tram::cli {

/// Records each coefficient by name, the residual's norm and R². `columns` names the table's, with the target last.
template <Scalar T>
void record_coefficients(Summary& summary, const TableFit<T>& fit, std::vector<std::string> columns, bool intercept);

}  // namespace tram::cli
