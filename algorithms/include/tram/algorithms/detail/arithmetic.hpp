// The arithmetic that this OS process uses, for the command's reports.
#pragma once

#include <string>

#include "tram/algorithms/matrix.hpp"
#include "tram/runtime/detail/function_ref.hpp"

namespace tram::detail {

/// OpenBLAS's name for its kernel, and whether Tram's own take over the products.
std::string kernel_name();

/// Which build of OpenBLAS this is: "pthread", "openmp" or "serial".
std::string blas_build();

/// Runs code that calls OpenBLAS itself, as the algorithms would.
void with_blas(FunctionRef<void()> calls);

/// C += AB, as the algorithms would compute it.
void local_product(View<const double> a, View<const double> b, View<double> c);

}  // namespace tram::detail
