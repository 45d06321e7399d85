#include <cblas.h>
#include <fmt/core.h>

#include "help.hpp"

namespace tram::cli {

std::string version_number() { return TRAM_VERSION; }

std::string version_text() {
  return fmt::format("tram {}\nBLAS: {}\nBLAS kernel: {}\n", version_number(), openblas_get_config(),
                     openblas_get_corename());
}

}  // namespace tram::cli
