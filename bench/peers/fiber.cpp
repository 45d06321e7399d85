// Commstime with Boost.Fiber's unbuffered channels, on one thread: four messages a cycle.
#include <boost/fiber/fiber.hpp>
#include <boost/fiber/unbuffered_channel.hpp>

#include "peer.hpp"

namespace {

using Channel = boost::fibers::unbuffered_channel<long>;

peer::Report commstime(const peer::Arguments& arguments) {
  const long cycles = std::stol(arguments[0]);
  Channel a, b, c, d;
  boost::fibers::fiber prefix([&] {
    a.push(0);
    for (long x : c) a.push(x);
  });
  boost::fibers::fiber delta([&] {
    for (long x : a) {
      d.push(x);
      b.push(x);
    }
  });
  boost::fibers::fiber successor([&] {
    for (long x : b) c.push(x + 1);
  });

  long last = -1;
  const double seconds = peer::time([&] {
    for (long i = 0; i < cycles; ++i) last = d.value_pop();
  });

  for (auto* channel : {&a, &b, &c, &d}) channel->close();
  for (auto* fiber : {&prefix, &delta, &successor}) fiber->join();
  peer::require(last == cycles - 1, "wrong value");
  return peer::message_report(seconds, 4 * cycles);
}

}  // namespace

int main(int argc, char** argv) { return peer::run(argc, argv, 1, "CYCLES", commstime); }
