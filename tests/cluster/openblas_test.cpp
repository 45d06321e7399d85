// Debian's other two builds of OpenBLAS.
#include <fmt/format.h>

#include "shell.hpp"
#include "support/test.hpp"

using namespace tram::test;

namespace {

class OtherBuilds : public LocalShell {
 public:
  OtherBuilds() { skip_unless("ls /usr/lib/*/openblas-{serial,openmp}/libopenblas.so.0", "the builds of OpenBLAS"); }
  static std::string use(const std::string& build) {
    return fmt::format("export LD_LIBRARY_PATH=$(echo /usr/lib/*/openblas-{}) TRAM_KERNELS=blas\n", build);
  }
};

}  // namespace

TEST_CASE_METHOD(OtherBuilds, "every build gives two workers the bits of one, and doctor names it", "[.openblas]") {
  const std::string build = GENERATE("serial", "openmp");
  must(use(build) + R"(tram svd random:200x200 --block 2 --grid 1x2 --threads 1 -o one.npy
                       for try in $(seq 12); do
                         tram svd random:200x200 --block 2 --grid 1x2 --threads 2 -o two.npy
                         cmp one.npy two.npy
                       done)");
  CHECK_THAT(must(use(build) + "tram doctor --threads 2 --json"), contains("\"blas_build\":\"" + build));
}

TEST_CASE_METHOD(OtherBuilds, "the OpenMP build starts no threads of its own on any worker", "[.openblas]") {
  const std::string solve = "tram solve random:1000x1000 --threads 2 --json";
  const Outcome outcome = run(use("openmp") + "OMP_NUM_THREADS=4 OMP_DISPLAY_AFFINITY=true " + solve);
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.errors, !contains("affinity"));
}
