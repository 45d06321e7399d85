// ALT in all its forms, and fairness.
#include <algorithm>

#include "suite.hpp"

namespace tram::test {
namespace {

void fill_and_signal(Out<int> out, int count, Out<int> signal) {
  produce(std::move(out), count, 0);
  signal.send(0);
}

/// Four channels, from processors 0 to 3, that each hold `count` values and are closed. Starts the network.
std::vector<In<int>> filled_channels(Network& net, int count) {
  auto signals = net.channel<int>("signals");
  auto signal = signals.out();
  std::vector<In<int>> ins;
  for (int p = 0; p < 4; ++p) {
    auto data = net.channel<int>("data", count);
    net.place<fill_and_signal>(p, data.out(), count, signal.share());
    ins.push_back(data.in());
  }
  signal.close();
  net.start();
  drain(signals.in());
  return ins;
}

void keep_taking(In<int> in) { drain(std::move(in)); }

/// Sends its numbers to each neighbour and takes theirs, in whatever order ALT finds, with both ends in ALTs.
void trade(std::vector<Out<int>> outs, std::vector<In<int>> ins, int count, bool impatient) {
  std::vector<int> received(ins.size());
  int sent = 0;
  const auto take = [&](std::size_t i, int value) { INSIST(value == received[i]++); };
  const auto give = [&] {
    if (++sent % count == 0) outs.pop_back();
  };
  for (int turn = 0; !outs.empty(); ++turn) {
    alt(on_receive_any(ins, take), on_send(outs.back(), sent % count, give),
        on_timeout(turn % 4 * 10us).when(impatient));
  }
  while (pri_alt(on_receive_any(ins, take))) {
  }
  INSIST(received == std::vector<int>(ins.size(), count));
}

/// Makes one exchange a round, as sender or as receiver, and reports +1 or -1.
void give_or_take(const Site& /*site*/, Out<int> out, In<int> in, int rounds, Out<int> report) {
  for (int round = 0; round < rounds; ++round) {
    alt(on_send(out, 1, [&] { report.send(1); }), on_receive(in, [&](int value) { report.send(-value); }));
  }
}

/// Keeps its worker busy with a pair that never pauses, until `wait` returns.
void beside_busy_pair(Priority priority, detail::FunctionRef<void()> wait) {
  auto link = channel<int>();
  bool done = false;
  set_priority(priority);
  par(
      [&] {
        while (!done) link.out.send(0);
        link.out.close();
      },
      [&] { drain(std::move(link.in)); },
      [&] {
        wait();
        done = true;
      });
}

void outlast_busy_pairs(In<int> in, Out<int> out) {
  for (const Priority priority : {Priority::low, Priority::high}) {
    beside_busy_pair(priority, [] { yield(); });
    beside_busy_pair(priority, [] { sleep_for(2ms); });
    beside_busy_pair(priority, [] { blocking([] {}); });
  }
  beside_busy_pair(Priority::low, [&] { out.send(in.receive()); });
}

}  // namespace

CONFORMANCE("a fair ALT takes ready guards in turn") {
  Network net(machine, Linear(4));
  std::vector<In<int>> ins = filled_channels(net, 5);
  std::vector<int> values;
  while (alt(on_receive_any(ins, [&](std::size_t /*index*/, int value) { values.push_back(value); }))) {
  }
  CHECK(values.size() == 20);
  CHECK(std::is_sorted(values.begin(), values.end()));
}

CONFORMANCE("a prioritized ALT takes the first ready guard, and a skip only if there is none") {
  Network net(machine, Linear(4));
  std::vector<In<int>> ins = filled_channels(net, 2);
  std::string log;
  const auto note = [&](char mark) { return [&log, mark](auto... /*value*/) { log += mark; }; };
  for (int i = 0; i < 7; ++i) {
    pri_alt(on_skip(note('-')), on_receive(ins[2], note('c')), on_receive(ins[0], note('a')),
            on_receive(ins[1], note('b')));
  }
  CHECK(log == "ccaabb-");
}

CONFORMANCE("a guard whose precondition is false takes no part") {
  Network net(machine, Linear(4));
  std::vector<In<int>> ins = filled_channels(net, 1);
  std::string log;
  const auto note = [&](std::size_t index, int /*value*/) { log += std::to_string(index); };
  while (pri_alt(on_receive_any(ins, note).where([](std::size_t index) { return index % 2 == 1; }))) {
  }
  CHECK(log == "13");
  CHECK_FALSE(alt(on_receive_any(ins, note).when(false), on_skip().when(false), on_timeout(1h).when(false)));
  CHECK(alt(on_receive_any(ins, note).when(true)));
  CHECK(log == "130");
}

CONFORMANCE("a fair ALT starves no writer and no reader, wherever it is") {
  Network net(machine, Linear(4));
  std::vector<In<int>> ins;
  std::vector<Out<int>> outs;
  for (int p = 0; p < 4; ++p) {
    auto up = net.channel<int>("up");
    auto down = net.channel<int>("down");
    net.place<produce_until_closed>(p, up.out(), p);
    net.place<keep_taking>(p, down.in());
    ins.push_back(up.in());
    outs.push_back(down.out());
  }
  net.start();
  std::vector<int> served(8);
  const auto fewest = [&] { return *std::min_element(served.begin(), served.end()); };
  for (const Time start = now(); fewest() < 20 && now() - start < 30s;) {
    alt(on_receive_any(ins, [&](std::size_t /*index*/, int writer) { ++served.at(writer); }),
        on_send_any(outs, 0, [&](std::size_t index) { ++served.at(4 + index); }));
  }
  CHECK(fewest() == 20);
}

CONFORMANCE("the shortest timeout fires when nothing is ready, and not before its time") {
  Network net(machine, Linear(3));
  auto down = net.channel<int>("down");
  auto up = net.channel<int>("up");
  net.place<relay>(2, down.in(), up.out());
  auto out = down.out();
  auto in = up.in();
  net.start();
  out.send(1);  // The relay now waits to send, and takes no more.
  auto local = channel<int>();
  std::string log;
  const Time start = now();
  CHECK(alt(on_send(out, 2, [&] { log += "sent"; }), on_receive(local.in, [&](int) { log += "received"; }),
            on_timeout(1h, [&] { log += "long"; }), on_timeout(10ms, [&] { log += "short"; })));
  CHECK(now() - start >= 10ms);
  CHECK(log == "short");
  out.close();
  CHECK(in.next() == 1);
  CHECK_FALSE(in.next());
}

CONFORMANCE("an ALT of local and remote guards wakes for either, and learns of a close") {
  Network net(machine, Linear(3));
  auto far = net.channel<int>("far");
  net.place<send_late>(2, far.out(), 2);
  auto in = far.in();
  net.start();
  auto near = channel<int>();
  int sum = 0;
  int closes = 0;
  const auto add = [&](int value) { sum += value; };
  const auto closed = [&] {
    ++closes;
    in.close();
  };
  par([&] { send_late(std::move(near.out), 1); },
      [&] {
        while (alt(on_receive(near.in, add), on_receive(in, add).on_close(closed))) {
        }
      });
  CHECK(sum == 3);
  CHECK(closes == 1);
}

CONFORMANCE("a send guard that does not fire keeps its value") {
  Network net(machine, Linear(3));
  auto unread = net.channel<std::string>("unread");
  auto late = net.channel<int>("late");
  net.place<send_late>(2, late.out(), 1);
  auto out = unread.out();
  auto in = late.in();
  const auto reader = unread.in();
  net.start();
  std::string text(100, 'x');
  const bool fired = alt(on_send(out, std::move(text)), on_receive(in, [](int) {}));
  CHECK(fired);
  CHECK(text == std::string(100, 'x'));  // NOLINT(bugprone-use-after-move): that it was not moved from is the point
}

CONFORMANCE("with both ends of every channel in ALTs, no value is lost or doubled") {
  constexpr int traders = 4;
  for (const auto& [capacity, impatient] : {std::pair(0, false), {0, true}, {2, true}}) {
    Network net(machine, Linear(traders));
    std::vector<std::vector<Out<int>>> outs(traders);
    std::vector<std::vector<In<int>>> ins(traders);
    for (int from = 0; from < traders; ++from) {
      for (int step = 1; step < traders; ++step) {
        auto data = net.channel<int>("data", capacity);
        outs[from].push_back(data.out());
        ins[(from + step) % traders].push_back(data.in());
      }
    }
    for (int p = 0; p < traders; ++p) net.place<trade>(p, std::move(outs[p]), std::move(ins[p]), 40, impatient);
    CHECK_NOTHROW(net.wait());
  }
}

CONFORMANCE("an ALT on both ends of one channel pairs with another, and never with itself") {
  for (const auto& [processes, rounds] : {std::pair(2, 50), {12, 1}}) {
    Network net(machine, Linear(processes));
    auto data = net.channel<int>("data");
    auto reports = net.channel<int>("reports", 100);
    net.place_all<give_or_take>(data.out(), data.in(), rounds, reports.out());
    net.start();
    const std::vector<int> roles = drain(reports.in());
    CHECK(std::count(roles.begin(), roles.end(), 1) == processes * rounds / 2);
    CHECK(std::count(roles.begin(), roles.end(), -1) == processes * rounds / 2);
  }
}

CONFORMANCE("a busy pair starves neither a third process, nor a timer, nor a link") {
  Network net(machine, Linear(3));
  auto down = net.channel<int>("down");
  auto up = net.channel<int>("up");
  net.place<outlast_busy_pairs>(2, down.in(), up.out());
  net.start();
  beside_busy_pair(Priority::low, [&] {
    down.out().send(5);
    CHECK(up.in().receive() == 5);
  });
}

}  // namespace tram::test
