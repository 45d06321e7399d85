// Rendezvous, buffers, close, timed operations, shared ends and barriers.
#include <algorithm>

#include "suite.hpp"

namespace tram::test {
namespace {

void send_and_report(Out<int> out, int count, Out<int> progress) {
  for (int i = 0; i < count; ++i) {
    out.send(i);
    progress.send(i);
  }
}

void wait_to_be_refused(Out<int> out, Out<int> signal) {
  announce([&] { INSIST(error_from([&] { out.send(1); }).kind() == ErrorKind::closed); }, signal);
  INSIST(out.try_send(1) == Status::closed);
}

void wait_for_nothing(In<int> in, Out<int> signal) {
  announce([&] { INSIST(!in.next()); }, signal);
  INSIST(in.try_receive().status == Status::closed);
  INSIST(error_from([&] { in.receive(); }).kind() == ErrorKind::closed);
}

/// Offers a value on each channel with so little patience that timeouts race the reader, and reports those taken.
void send_impatiently(std::vector<Out<int>> outs, Out<int> taken) {
  int round = 0;
  for (Out<int>& out : outs) {
    Status status = Status::timeout;
    while (status == Status::timeout) status = out.send_for(round, round % 7 * 20us);
    if (status == Status::done) taken.send(round);
    ++round;
  }
}

/// Takes one value or none from each channel, and closes it at once.
void receive_and_close(std::vector<In<int>> ins, Out<int> taken) {
  int round = 0;
  for (In<int>& in : ins) {
    const Received<int> received = round % 2 ? in.receive_for(round % 5 * 30us) : Received<int>{{}, in.receive()};
    in.close();
    if (received.value) taken.send(*received.value);
    ++round;
  }
}

void send_announced(Out<int> out, Out<int> signal) {
  announce([&] { out.send(7); }, signal);
}

void receive_announced(In<int> in, Out<int> signal) {
  announce([&] { INSIST(in.receive() == 7); }, signal);
}

void receive_late(In<int> in) {
  sleep_for(30ms);
  INSIST(in.receive() == 7);
}

void offer_in_vain(Out<std::string> out, Out<int> signal) {
  std::string text(100, 'x');
  const Time start = now();
  INSIST(out.send_for(std::move(text), 10ms) == Status::timeout);
  INSIST(now() - start >= 10ms);
  signal.send(0);
  out.send(text);  // NOLINT(bugprone-use-after-move): that it was not moved from is the point
}

void abandon_send(Out<int> out, Out<int> signal) {
  const auto give_up = [] {
    sleep_for(5ms);
    throw Error(ErrorKind::input, "enough");
  };
  error_from([&] { par([&] { out.send(1); }, give_up); });
  signal.send(0);
  out.send(2);
}

void write_own_numbers(const Site& site, Out<int> out, int count) {
  produce(std::move(out), count, site.processor * count);
}

void relay_at(const Site& /*site*/, In<int> in, Out<int> out) { relay(std::move(in), std::move(out)); }

struct Move {
  int distance;
  std::string why;
  bool operator==(const Move&) const = default;
};
struct Halt {
  bool operator==(const Halt&) const = default;
};
using Command = std::variant<Halt, Move, std::vector<double>>;

void echo_commands(In<Command> in, Out<Command> out) {
  for (Command command : in) out.send(std::move(command));
}

/// Processor p takes part in p + 1 phases, and then resigns.
void march(const Site& site, Barrier barrier, Out<int> log) {
  for (int phase = 0; phase <= site.processor; ++phase) {
    sleep_for((site.processor + phase) % 3 * 1ms);
    log.send(phase);
    barrier.sync();
  }
}

}  // namespace

CONFORMANCE("values come in order, and then the close") {
  for (const std::size_t capacity : {0, 1, 16}) {
    Network net(machine, Linear(3));
    auto first = net.channel<int>("first", capacity);
    auto second = net.channel<int>("second", capacity);
    net.place<produce>(1, first.out(), 200, 0);
    net.place<relay>(2, first.in(), second.out());
    net.start();
    CHECK(drain(second.in()) == numbers(200));
  }
}

CONFORMANCE("a sender gets ahead of its reader by exactly the capacity") {
  for (const int capacity : {0, 1, 5}) {
    Network net(machine, Linear(3));
    auto data = net.channel<int>("data", capacity);
    auto progress = net.channel<int>("progress", 100);
    net.place<send_and_report>(2, data.out(), capacity + 2, progress.out());
    auto in = data.in();
    auto sent = progress.in();
    net.start();
    for (int i = 0; i < capacity; ++i) CHECK(sent.receive() == i);
    for (int i = 0; i < 2; ++i) {
      CHECK(sent.receive_for(20ms).status == Status::timeout);
      CHECK(in.receive() == i);
      CHECK(sent.receive() == capacity + i);
    }
    const std::vector<int> rest = drain(std::move(in));
    CHECK(rest == numbers(capacity, 2));
  }
}

CONFORMANCE("close wakes every blocked sender and receiver") {
  Network net(machine, Linear(6));
  auto unread = net.channel<int>("unread");
  auto unwritten = net.channel<int>("unwritten");
  auto signals = net.channel<int>("signals");
  {
    const auto out = unread.out();
    const auto in = unwritten.in();
    const auto signal = signals.out();
    for (int p = 0; p < 6; ++p) {
      net.place<wait_to_be_refused>(p, out.share(), signal.share());
      net.place<wait_for_nothing>(p, in.share(), signal.share());
    }
  }
  auto reader = unread.in();
  auto writer = unwritten.out();
  auto blocked = signals.in();
  net.start();
  for (int i = 0; i < 12; ++i) blocked.receive();
  reader.close();
  writer.close();
  CHECK_NOTHROW(net.wait());
}

CONFORMANCE("the error for a closed channel names it") {
  Network net(machine, Linear(3));
  auto data = net.channel<int>("dry well");
  net.place<produce>(2, data.out(), 0, 0);
  auto in = data.in();
  net.start();
  CHECK_THROWS_WITH(in.receive(), contains("dry well"));
}

CONFORMANCE("a value taken just before a close counts as delivered, also when timeouts race it") {
  constexpr int rounds = 200;
  Network net(machine, Linear(3));
  std::vector<Out<int>> outs;
  std::vector<In<int>> ins;
  for (int i = 0; i < rounds; ++i) {
    auto data = net.channel<int>("data");
    outs.push_back(data.out());
    ins.push_back(data.in());
  }
  auto sent = net.channel<int>("sent", rounds);
  auto received = net.channel<int>("received", rounds);
  net.place<send_impatiently>(1, std::move(outs), sent.out());
  net.place<receive_and_close>(2, std::move(ins), received.out());
  net.start();
  const std::vector<int> taken = drain(received.in());
  CHECK(drain(sent.in()) == taken);
  CHECK(taken.size() >= rounds / 2);
}

CONFORMANCE("a zero timeout takes a ready value, and finds a waiting reader") {
  Network net(machine, Linear(3));
  auto up = net.channel<int>("up");
  auto down = net.channel<int>("down");
  auto stored = net.channel<int>("stored", 1);
  auto signals = net.channel<int>("signals");
  auto signal = signals.out();
  net.place<send_announced>(2, up.out(), signal.share());
  net.place<send_announced>(2, stored.out(), signal.share());
  net.place<receive_announced>(1, down.in(), std::move(signal));
  auto blocked = signals.in();
  net.start();
  for (int i = 0; i < 3; ++i) blocked.receive();
  CHECK(up.in().try_receive().value == 7);
  CHECK(stored.in().receive_for(0s).value == 7);
  CHECK(down.out().try_send(7) == Status::done);
}

CONFORMANCE("the largest timeout waits") {
  Network net(machine, Linear(3));
  auto up = net.channel<int>("up");
  auto down = net.channel<int>("down");
  net.place<send_late>(2, up.out(), 7);
  net.place<receive_late>(2, down.in());
  net.start();
  par([&] { CHECK(up.in().receive_for(std::chrono::nanoseconds::max()).value == 7); },
      [&] { CHECK(down.out().send_for(7, std::chrono::hours::max()) == Status::done); });
}

CONFORMANCE("a send that times out keeps its value and leaves no trace") {
  Network net(machine, Linear(3));
  auto data = net.channel<std::string>("data");
  auto signals = net.channel<int>("signals");
  net.place<offer_in_vain>(2, data.out(), signals.out());
  auto in = data.in();
  net.start();
  signals.in().receive();
  CHECK(in.receive() == std::string(100, 'x'));
  CHECK_FALSE(in.next());
}

CONFORMANCE("a cancelled send leaves no trace") {
  Network net(machine, Linear(3));
  auto data = net.channel<int>("data");
  auto signals = net.channel<int>("signals");
  net.place<abandon_send>(2, data.out(), signals.out());
  net.start();
  signals.in().receive();
  CHECK(drain(data.in()) == std::vector{2});
}

CONFORMANCE("hundreds of writers on one end lose nothing, and each one's order is kept") {
  constexpr int writers = 300;
  constexpr int each = 8;
  for (const std::size_t capacity : {0, 7}) {
    Network net(machine, Linear(writers));
    auto data = net.channel<int>("data", capacity);
    net.place_all<write_own_numbers>(data.out(), each);
    net.start();
    std::vector<int> values = drain(data.in());
    std::stable_sort(values.begin(), values.end(), [](int a, int b) { return a / each < b / each; });
    CHECK(values == numbers(writers * each));
  }
}

CONFORMANCE("each value goes to exactly one of many readers") {
  for (const std::size_t capacity : {0, 7}) {
    Network net(machine, Linear(20));
    auto jobs = net.channel<int>("jobs", capacity);
    auto results = net.channel<int>("results");
    net.place<produce>(2, jobs.out(), 500, 0);
    net.place_all<relay_at>(jobs.in(), results.out());
    net.start();
    std::vector<int> values = drain(results.in());
    std::sort(values.begin(), values.end());
    CHECK(values == numbers(500));
  }
}

CONFORMANCE("a variant carries a tagged protocol, with values of any size") {
  std::vector<double> large(700'001);
  for (std::size_t i = 0; i < large.size(); ++i) large[i] = 0.5 * static_cast<double>(i);
  Network net(machine, Linear(3));
  auto down = net.channel<Command>("down");
  auto up = net.channel<Command>("up", 1);
  net.place<echo_commands>(2, down.in(), up.out());
  auto out = down.out();
  auto in = up.in();
  net.start();
  for (const Command& command :
       {Command(Move{3, "north"}), Command(large), Command(std::vector<double>()), Command()}) {
    out.send(command);
    CHECK((in.receive() == command));
  }
}

CONFORMANCE("nobody passes a barrier until every member has come or resigned") {
  constexpr int members = 7;
  Network net(machine, Linear(members));
  auto log = net.channel<int>("log");
  net.place_all<march>(net.barrier("step"), log.out());
  net.start();
  std::vector<int> expected;
  for (int phase = 0; phase < members; ++phase) expected.insert(expected.end(), members - phase, phase);
  CHECK(drain(log.in()) == expected);
}

}  // namespace tram::test
