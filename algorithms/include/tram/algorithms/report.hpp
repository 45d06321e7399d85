// What a computation tells its caller, while it runs and afterwards.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tram/algorithms/matrix.hpp"

namespace tram {

/// Called on the driver, now and then, with the stage's name and the fraction of its work done; last with 1.
/// An exception that leaves it cancels the computation.
using Progress = std::function<void(std::string_view stage, double fraction)>;

/// The diagnostics of a result. In the scaled residuals, ε is 2⁻⁵² for eig, as in LAPACK's tests, and otherwise 2⁻⁵³.
struct Report {
  std::string method;                 ///< The method that gave the result.
  Index block = 0;                    ///< The panel width used.
  double seconds = 0;                 ///< Time of the computation and its communication, without the check.
  double flops = 0;                   ///< The conventional count of real operations for the problem.
  std::optional<double> residual;     ///< The check's scaled residual, if it ran.
  std::optional<double> rcond;        ///< The estimated reciprocal condition number in the 1-norm, where there is one.
  std::vector<std::string> warnings;  ///< Empty when all is well.
  std::string pivoting;               ///< For Gaussian elimination: "partial" or "tournament".
  std::string precision;              ///< For a linear system: "double" or "mixed".
};

}  // namespace tram
