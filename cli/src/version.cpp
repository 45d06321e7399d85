#include <cblas.h>
#include <fmt/core.h>

#include "help.hpp"
#include "tram/algorithms/detail/arithmetic.hpp"

namespace tram::cli {

std::string version_number() { return TRAM_VERSION; }

std::string version_text() {
  return fmt::format("tram {}\nBLAS: {}\nBLAS kernel: {}\n", version_number(), openblas_get_config(),
                     detail::kernel_name());
}

}  // namespace tram::cli
