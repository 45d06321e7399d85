// One reader chooses among four writers, each of which counts from 0.
//
//     count --+
//     count --+--> choose
//     count --+
//     count --+
//
// The reader waits on every channel that is still open, so it serves whichever writer is left.
#include "tram/channels/alt.hpp"

#include <array>

#include "demos/demo.hpp"

namespace tram::cli::demos {
namespace {

using Count = std::int64_t;
constexpr int writers = 4;

void count(Out<Count> out, Count n) {
  for (Count i = 0; i < n; ++i) out.send(i);
}

void choose(std::vector<In<Count>> ins, Count each, Out<double> seconds) {
  std::array<Count, writers> expected{};
  const auto take = [&](std::size_t writer, Count x) { require(x == expected[writer]++, "a number is out of order"); };
  const Time start = now();
  while (tram::alt(on_receive_any(ins, take))) {
  }
  const double elapsed = seconds_since(start);
  for (const Count taken : expected) require(taken == each, "a number was lost");
  seconds.send(elapsed);
}

}  // namespace

Measurement alt(Machine& machine, const Settings& settings) {
  const Count each = (settings.messages + writers - 1) / writers;
  Network net(machine, Tree(1 + writers, writers));
  std::vector<In<Count>> ins;
  for (int writer = 1; writer <= writers; ++writer) {
    auto numbers = net.channel<Count>("numbers " + std::to_string(writer));
    net.place<count>(writer, numbers.out(), each);
    ins.push_back(numbers.in());
  }
  auto timing = net.channel<double>("timing");
  net.place<choose>(0, std::move(ins), each, timing.out());
  auto result = timing.in();
  net.start();
  const double seconds = result.receive();
  net.wait();
  return {seconds, writers * each, 1 + writers, "every writer's numbers came once and in order"};
}

}  // namespace tram::cli::demos
