// An MPI program with Tram inside it, at the thread level that its argument names: single or serialized.
// Each rank prints "fine", or else what went wrong.
#include <iostream>
#include <tram/scalapack.hpp>
#include <tram/toolkit.hpp>

namespace {

using tram::Complex;
using tram::Index;

void require(bool holds, const std::string& what) {
  if (holds) return;
  std::cout << "not so that " << what << std::endl;
  MPI_Abort(MPI_COMM_WORLD, 1);
}

template <class Action>
std::string failure_of(Action action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return {};
}

void fail_here() { throw std::runtime_error("a process failed"); }

/// Two communicators at once, twice, while a receive of the program's own would match anything.
void run_in_halves(int rank) {
  MPI_Comm half = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &half);
  int size = 0;
  int me = 0;
  int letter = 0;
  MPI_Comm_size(half, &size);
  MPI_Comm_rank(half, &me);
  MPI_Request request{};
  MPI_Irecv(&letter, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, half, &request);
  require(failure_of([&] {
            tram::mpi::run(half, [](tram::Machine& machine) {
              tram::Network net(machine, tram::Linear(machine.workers()));
              net.place<fail_here>(machine.workers() - 1);
              net.wait();
            });
          }) == "a process failed",
          "every rank gets the exception");
  require(tram::mpi::run(half, [](tram::Machine& machine) { return machine.workers(); }, {.threads = 2}) == 2 * size,
          "every rank gets the result");
  const int own = 7;
  MPI_Send(&own, 1, MPI_INT, (me + 1) % size, 0, half);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  require(letter == own, "the program gets only its own messages");
  MPI_Comm_free(&half);
}

Complex element(Index i, Index j) { return {static_cast<double>(i), static_cast<double>(j)}; }

/// A 2×2 grid by columns without rank 0, whose first block is on (1, 1), with gaps between the local columns.
void trade_arrays(int rank) {
  const tram::mpi::GridPlace at{2, 2, rank == 0 ? -1 : (rank - 1) % 2, (rank - 1) / 2};
  const tram::Axis rows{203, 7, 2, 7};
  const tram::Axis columns{150, 40, 2, 40};
  const Index height = rank == 0 ? 0 : rows.count(at.row);
  const Index width = rank == 0 ? 0 : columns.count(at.column);
  std::array<int, 9> descriptor{1, 0, 203, 150, 7, 40, 1, 1, static_cast<int>(height + 3)};
  tram::Matrix<Complex> local(height + 3, width);
  tram::Matrix<Complex> doubled = local;
  for (Index j = 0; j < width; ++j) {
    for (Index i = 0; i < height; ++i)
      doubled(i, j) = 2.0 * (local(i, j) = element(rows.index(at.row, i), columns.index(at.column, j)));
  }
  const tram::mpi::Array array(MPI_COMM_WORLD, at, local.data(), descriptor.data());
  require(tram::mpi::run(MPI_COMM_WORLD,
                         [&](tram::Machine& machine) {
                           auto a = array.load(machine);
                           const bool same = a.gather() == tram::fill<element>(machine, 203, 150).gather();
                           tram::scale<Complex>(2, a);
                           array.store(a);
                           return same;
                         }),
          "an array is loaded");
  require(local == doubled, "an array is stored, and nothing round it is touched");

  require(failure_of([&] {
            tram::mpi::run(MPI_COMM_SELF, [&](tram::Machine& machine) { (void)array.load(machine); });
          }).find("communicator") != std::string::npos,
          "another communicator is refused");
  if (rank == 3) descriptor[8] = 5;
  require(failure_of([&] { (void)tram::mpi::Array(MPI_COMM_WORLD, at, local.data(), descriptor.data()); }) ==
              "rank 3's part of an array has more rows than its leading dimension",
          "all hear of a bad descriptor");
}

}  // namespace

int main(int argc, char** argv) {
  const auto early = failure_of([] { tram::mpi::run(MPI_COMM_WORLD, [](tram::Machine& /*machine*/) {}); });
  int granted = 0;
  int rank = 0;
  MPI_Init_thread(&argc, &argv, std::string_view(argv[1]) == "single" ? MPI_THREAD_SINGLE : MPI_THREAD_SERIALIZED,
                  &granted);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  require(early.find("initialized") != std::string::npos, "Tram leaves it to the program to start MPI");
  run_in_halves(rank);
  trade_arrays(rank);
  std::cout << "fine\n";
  return MPI_Finalize();
}
