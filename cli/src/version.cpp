#include <cblas.h>
#include <fmt/format.h>

#include "help.hpp"
#include "tram/algorithms/detail/arithmetic.hpp"

namespace tram::cli {

std::string version_number() { return TRAM_VERSION; }

std::string version_text() {
  return fmt::format("tram {}\nBLAS: {}, the {} build\nBLAS kernel: {}\n", version_number(), openblas_get_config(),
                     detail::blas_build(), detail::kernel_name());
}

}  // namespace tram::cli
