// Ping-pong between two ranks with MPI_Ssend, which is MPI's rendezvous.
#include <mpi.h>

#include "peer.hpp"

namespace {

peer::Report pingpong(const peer::Arguments& arguments) {
  const int bytes = std::stoi(arguments[0]);
  const long trips = std::stol(arguments[1]);
  int rank = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);

  std::vector<char> ball(bytes);
  const auto play = [&](long count) {
    for (long turn = 0; turn < 2 * count; ++turn) {
      if (turn % 2 == rank) {
        MPI_Ssend(ball.data(), bytes, MPI_BYTE, 1 - rank, 0, MPI_COMM_WORLD);
      } else {
        MPI_Recv(ball.data(), bytes, MPI_BYTE, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
      }
    }
  };
  play(1 + trips / 10);
  const double seconds = peer::time([&] { play(trips); });
  return rank == 0 ? peer::message_report(seconds, 2 * trips) : peer::Report();
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  const int status = peer::run(argc, argv, 2, "BYTES ROUND_TRIPS", pingpong);
  MPI_Finalize();
  return status;
}
