// Runs whose nodes are MPI's ranks. $TRAM_TEST_MPIRUN names another launcher than Open MPI's, with its options.
#include <fmt/format.h>

#include <cstdlib>

#include "shell.hpp"
#include "support/test.hpp"

namespace {

using namespace std::chrono_literals;
using namespace tram::test;

void skip_without_mpi() {
  if (LocalShell().run("command -v cluster_ranks").status != 0) skip_unless("false", "MPI, before Tram is built,");
}

/// Keeps an Open MPI that starts without its launcher on this host's loopback.
const std::string alone = "OMPI_MCA_pml=ob1 OMPI_MCA_btl=self OMPI_MCA_oob_tcp_if_include=lo ";

std::string mpirun(int ranks) {
  skip_without_mpi();
  const char* const other = std::getenv("TRAM_TEST_MPIRUN");
  return fmt::format(
      "{} -n {} ",
      other != nullptr
          ? other
          : "mpirun --allow-run-as-root --oversubscribe --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo",
      ranks);
}

}  // namespace

TEST_CASE("without the library for MPI, --mpi says what to install") {
  const Outcome outcome = LocalShell().run("TRAM_MPI_LIBRARY=none.so tram solve random:9x9 --mpi");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.errors, contains("libopenmpi-dev"));
}

TEST_CASE("the conformance suite passes over MPI", "[.mpi]") {
  const auto [placement, ranks] = GENERATE(table<std::string, int>({{"mpi", 3}, {"mpi mixed", 2}}));
  const std::string command =
      fmt::format("TRAM_TEST_PLACEMENT='{}' {} test_channels_conformance --mpi", placement, mpirun(ranks));
  CHECK_THAT(LocalShell().must(command), contains("All tests passed"));
}

TEST_CASE("ranks give the same bits as threads", "[.mpi]") {
  const LocalShell shell;
  const std::string command =
      GENERATE("solve a.npy a.npy -o", "qr a.npy --save-q", "eig random-symmetric:500 --save-v", "svd a.npy --save-u");
  shell.must(fmt::format("tram convert random:500x500 -o a.npy; tram {} one.npy --grid 2x3 --threads 2", command));
  const std::string report =
      shell.must(fmt::format("{} tram {} x.npy --grid 2x3 --mpi --json && cmp one.npy x.npy", mpirun(3), command));
  CHECK_THAT(report, contains(R"("transport":"mpi")") && contains(R"("nodes":3)"));
}

TEST_CASE("a failure over MPI is reported once, with its status", "[.mpi]") {
  const auto [arguments, status, said] = GENERATE(table<std::string, int, std::string>({
      {"tram demo deadlock", 3, "error: deadlock"},
      {"tram solve absent.npy", 2, "error: absent.npy"},
      {"tram solve random:9x9 --restarts 1", 2, "error: MPI ends a job"},
      {"cluster_mistakes held loop last --threads 1", 3, "error: "},
  }));
  const Outcome outcome = LocalShell().run(mpirun(2) + arguments + " --mpi");
  CAPTURE(arguments, outcome.errors);
  CHECK(outcome.status == status);
  CHECK_THAT(outcome.errors, contains(said));
  CHECK(outcome.errors.find(said) == outcome.errors.rfind(said));
}

TEST_CASE("a launcher that MPI does not understand is refused", "[.mpi]") {
  skip_without_mpi();
  const LocalShell shell;
  const std::string variable = GENERATE("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS");
  const std::string solve = " tram solve random:9x9 -o x.npy --mpi";
  const Outcome outcome = shell.run(alone + variable + "=3" + solve);
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.errors, contains("the launcher started 3 processes (" + variable + ")"));
  shell.must("test ! -e x.npy");
  shell.must(alone + variable + "=1" + solve);
}

TEST_CASE("one rank under mpirun may lie within a larger step of Slurm", "[.mpi]") {
  LocalShell().must(mpirun(1) + "env SLURM_STEP_NUM_TASKS=3 tram solve random:9x9 --mpi");
}

TEST_CASE("a program that has loaded another MPI is refused", "[.mpi]") {
  skip_without_mpi();
  const Outcome outcome = LocalShell().run(alone + "LD_PRELOAD='" TRAM_OTHER_MPI "' tram solve random:9x9 --mpi");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.errors, contains("uses the MPI in " TRAM_OTHER_MPI) && contains("TRAM_MPI_LIBRARY"));
}

TEST_CASE("Tram runs inside an MPI program, at any thread level", "[.mpi]") {
  const std::string level = GENERATE("single", "serialized");
  CHECK(LocalShell().must(mpirun(5) + "cluster_ranks " + level) == "fine\nfine\nfine\nfine\nfine\n");
}
