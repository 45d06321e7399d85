// Ping-pong between two OS processes with bare ZeroMQ over ipc. Each side sends on the very message that it received,
// so nothing is copied outside the kernel, and nothing is acknowledged.
#include <sys/wait.h>
#include <unistd.h>
#include <cstring>
#include <zmq.hpp>

#include "peer.hpp"

namespace {

// A side that waits this long has lost its partner.
constexpr int patience_ms = 20'000;

// Plays `trips` timed round trips after a tenth as many untimed, and returns the seconds taken.
double play(bool serves, const std::string& address, std::size_t bytes, long trips) {
  zmq::context_t context;
  zmq::socket_t socket(context, zmq::socket_type::dealer);
  socket.set(zmq::sockopt::linger, patience_ms);
  socket.set(zmq::sockopt::rcvtimeo, patience_ms);
  socket.set(zmq::sockopt::sndtimeo, patience_ms);
  serves ? socket.bind(address) : socket.connect(address);

  zmq::message_t ball(bytes);
  std::memset(ball.data(), 1, bytes);
  const auto rally = [&](long count) {
    for (long turn = 0; turn < 2 * count; ++turn) {
      const auto moved = (turn % 2 == 0) == serves ? socket.send(ball, zmq::send_flags::none) : socket.recv(ball);
      if (moved != bytes) throw std::runtime_error("a message was lost");
    }
  };
  rally(1 + trips / 10);
  return peer::time([&] { rally(trips); });
}

peer::Report pingpong(const peer::Arguments& arguments) {
  const std::size_t bytes = std::stoul(arguments[0]);
  const long trips = std::stol(arguments[1]);
  const std::string address = "ipc://" + arguments[2];

  const pid_t child = fork();  // before there is a context, which would not survive it
  peer::require(child >= 0, "cannot fork");
  const double seconds = play(child != 0, address, bytes, trips);
  if (child == 0) return {};
  int status = 0;
  peer::require(waitpid(child, &status, 0) == child && status == 0, "the other side failed");
  return peer::message_report(seconds, 2 * trips);
}

}  // namespace

int main(int argc, char** argv) { return peer::run(argc, argv, 3, "BYTES ROUND_TRIPS SOCKET_PATH", pingpong); }
