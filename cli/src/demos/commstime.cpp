// The occam community's measure of a channel: three processes count in a loop, and a fourth reads the count.
//
//     prefix --a--> delta --d--> consume
//       ^             |b
//       +--c-- successor
//
// One number is in the loop at any time, so some process can always go on. A cycle is four messages.
#include "demos/demo.hpp"

namespace tram::cli::demos {
namespace {

using Count = std::int64_t;

void prefix(In<Count> in, Out<Count> out, Count cycles) {
  out.send(0);
  for (const Count x : in) {
    if (x > cycles) return;
    out.send(x);
  }
}

void delta(In<Count> in, Out<Count> first, Out<Count> second) {
  for (const Count x : in) {
    first.send(x);
    second.send(x);
  }
}

void successor(In<Count> in, Out<Count> out) {
  for (const Count x : in) out.send(x + 1);
}

void consume(In<Count> in, Count cycles, Out<double> seconds) {
  require(in.receive() == 0, "the count does not start at 0");
  const Time start = now();
  for (Count i = 1; i <= cycles; ++i) require(in.receive() == i, "a number is out of sequence");
  seconds.send(seconds_since(start));
}

}  // namespace

Measurement commstime(Machine& machine, const Settings& settings) {
  const Count cycles = (settings.messages + 3) / 4;
  Network net(machine, Linear(4));
  auto a = net.channel<Count>("a");
  auto b = net.channel<Count>("b");
  auto c = net.channel<Count>("c");
  auto d = net.channel<Count>("d");
  auto timing = net.channel<double>("timing");
  net.place<successor>(0, b.in(), c.out());
  net.place<prefix>(1, c.in(), a.out(), cycles);
  net.place<delta>(2, a.in(), d.out(), b.out());
  net.place<consume>(3, d.in(), cycles, timing.out());
  auto result = timing.in();
  net.start();
  const double seconds = result.receive();
  net.wait();
  return {seconds, 4 * cycles, 4, "counted to " + std::to_string(cycles) + " in order"};
}

}  // namespace tram::cli::demos
