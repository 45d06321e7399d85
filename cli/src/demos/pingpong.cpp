// A ball of bytes goes to and fro between the first worker and the last.
//
//     ping <--> pong
//
// There is one ball, and the side that lacks it waits for it. Between threads it is moved; between nodes, copied.
#include <algorithm>

#include "demos/demo.hpp"

namespace tram::cli::demos {
namespace {

using Ball = std::vector<unsigned char>;

/// The prime period shows a piece that has slipped by any power of two.
unsigned char pattern(std::size_t position) { return static_cast<unsigned char>(position % 251 + 1); }

void ping(Out<Ball> out, In<Ball> in, std::size_t bytes, std::int64_t trips, Out<double> seconds) {
  Ball ball(bytes);
  for (std::size_t i = 0; i < bytes; ++i) ball[i] = pattern(i);
  const auto rally = [&](std::int64_t count) {
    for (std::int64_t trip = 0; trip < count; ++trip) {
      out.send(std::move(ball));
      ball = in.receive();
    }
  };
  rally(1 + trips / 10);
  const Time start = now();
  rally(trips);
  const double elapsed = seconds_since(start);
  require(ball.size() == bytes, "the ball changed its size");
  for (std::size_t i = 0; i < bytes; ++i) require(ball[i] == pattern(i), "the ball was damaged");
  seconds.send(elapsed);
}

void pong(In<Ball> in, Out<Ball> out) {
  for (Ball ball : in) out.send(std::move(ball));
}

}  // namespace

Measurement pingpong(Machine& machine, const Settings& settings) {
  const std::int64_t trips = (settings.messages + 1) / 2;
  const Linear row(std::max(2, machine.workers()));
  const std::vector<int> workers = machine.assign(row);
  const auto [first, last] = std::minmax_element(workers.begin(), workers.end());

  Network net(machine, row);
  auto there = net.channel<Ball>("there");
  auto back = net.channel<Ball>("back");
  auto timing = net.channel<double>("timing");
  net.place<ping>(static_cast<int>(first - workers.begin()), there.out(), back.in(), settings.bytes, trips,
                  timing.out());
  net.place<pong>(static_cast<int>(last - workers.begin()), there.in(), back.out());
  auto result = timing.in();
  net.start();
  const double seconds = result.receive();
  net.wait();
  return {seconds, 2 * trips, 2, "the ball came back unchanged"};
}

}  // namespace tram::cli::demos
