// Ends travel as values, and their channels mean what they meant.
#include <map>
#include <tram/netconfig/spawn.hpp>

#include "suite.hpp"

namespace tram::test {
namespace {

struct Request {
  int x;
  Out<int> reply;
};

void serve_squares(In<Request> requests) {
  for (Request request : requests) {
    if (request.x >= 0) request.reply.send(request.x * request.x);
  }
}

template <class T>
void pass_on(In<T> in, Out<T> out) {
  for (T value : in) out.send(std::move(value));
}

/// Sends a few values, and hands the end to the next.
struct Baton {
  int next;
  Out<int> out;
};

void run_leg(In<Baton> in, Out<Baton> onward, int last) {
  for (Baton baton : in) {
    for (int k = 0; k < 3; ++k) baton.out.send(baton.next++);
    if (baton.next >= last) return;
    onward.send(std::move(baton));
  }
}

void run_first_leg(Out<int> out, In<Baton> in, Out<Baton> onward, int last) {
  for (int value = 0; value < 3; ++value) out.send(value);
  onward.send({3, std::move(out)});
  run_leg(std::move(in), std::move(onward), last);
}

In<int> take_some(In<int> in, int first, int count) {
  for (int value = first; value < first + count; ++value) INSIST(in.receive() == value);
  return in;
}

void produce_on_site(const Site& site, Out<int> out) { out.send(site.processor); }

void use_all(In<std::map<int, std::optional<Out<int>>>> in) {
  for (auto& [value, out] : in.receive()) {
    if (out && *out) out->send(value);
  }
}

/// Its Serializer hides the end from the type system.
class Envelope {
 public:
  explicit Envelope(Out<int> end) : out(std::move(end)) {}
  Out<int> out;
};

struct Chain {
  int depth;
  Out<Chain> more;
};

void answer_chain(In<Chain> in) {
  for (Chain link = in.receive(); link.depth < 5;) {
    auto next = channel<Chain>();
    link.more.send({link.depth + 1, std::move(next.out)});
    link = next.in.receive();
  }
}

void never_read(In<Request> /*in*/) { sleep_for(2ms); }

int choose_among(std::vector<In<int>> ins) {
  int sum = 0;
  while (alt(on_receive_any(ins, [&](std::size_t /*index*/, int value) { sum += value; }))) {
  }
  return sum;
}

}  // namespace
CONFORMANCE("values that a network left in a buffer are read on its worker, and reported on another") {
  In<int> in;
  {
    Network net(machine, Linear(1));
    auto values = net.channel<int>("values", 4);
    Out<int> out = values.out();
    in = values.in();
    net.start();
    out.send(7);
    net.wait();
  }
  Future<std::vector<int>> reader = spawn_on<drain>(machine.workers() - 1, std::move(in));
  if (machine.workers() == 1) {
    CHECK(reader.get() == std::vector{7});
  } else {
    CHECK_THAT(error_from([&] { reader.get(); }).what(), contains("ended with values in its buffer"));
  }
}

}  // namespace tram::test

template <>
struct tram::Serializer<tram::test::Envelope> {
  static void write(Writer& writer, const test::Envelope& envelope) { writer.write(envelope.out); }
  static test::Envelope read(Reader& reader) { return test::Envelope(reader.read<Out<int>>()); }
};

namespace tram::test {
namespace {

void open_envelope(In<Envelope> in) { in.receive().out.send(5); }

}  // namespace

CONFORMANCE("a request carries the channel for its reply, also by way of a third") {
  Network net(machine, Linear(3));
  auto requests = net.channel<Request>("requests");
  auto passed = net.channel<Request>("passed", 2);
  net.place<pass_on<Request>>(1, requests.in(), passed.out());
  net.place<serve_squares>(2, passed.in());
  Out<Request> out = requests.out();
  net.start();
  for (int x = -1; x < 10; ++x) {
    auto [reply, answer] = channel<int>(x % 2 == 0 ? 0 : 1);
    out.send({x, std::move(reply)});
    const std::vector<int> answered = drain(std::move(answer));
    CHECK(answered == (x < 0 ? std::vector<int>() : std::vector{x * x}));
  }
}

CONFORMANCE("values keep their order while the writing end goes round") {
  for (const std::size_t capacity : {0, 8}) {
    Network net(machine, Linear(3));
    auto values = net.channel<int>("values", capacity);
    std::array<Channel<Baton>, 3> ring{net.channel<Baton>("a"), net.channel<Baton>("b"), net.channel<Baton>("c")};
    net.place<run_first_leg>(1, values.out(), ring[0].in(), ring[1].out(), 30);
    net.place<run_leg>(2, ring[1].in(), ring[2].out(), 30);
    net.place<run_leg>(0, ring[2].in(), ring[0].out(), 30);
    In<int> in = values.in();
    net.start();
    const std::vector<int> received = drain(std::move(in));
    CHECK(received == numbers(30));
  }
}

CONFORMANCE("a reading end moves with values in its buffer, and comes home") {
  auto [out, in] = channel<int>(16);
  for (int value = 0; value < 12; ++value) out.send(value);
  out.close();
  for (int k = 0; k < 3; ++k) in = spawn_on<take_some>((k + 1) % machine.workers(), std::move(in), 3 * k, 3).get();
  const std::vector<int> received = drain(std::move(in));
  CHECK(received == numbers(3, 9));
}

CONFORMANCE("a local channel's end is an argument, with a share for each process") {
  auto [out, in] = channel<int>();
  Network net(machine, Linear(5));
  net.place_all<produce_on_site>(std::move(out));
  net.start();
  std::vector<int> values = drain(std::move(in));
  std::ranges::sort(values);
  CHECK(values == numbers(5));
}

CONFORMANCE("an end given to a network that never starts is closed") {
  auto [out, in] = channel<int>();
  Network net(machine, Linear(2));
  net.place<produce>(1, std::move(out), 1, 0);
  net.cancel();
  CHECK(!in.next());
}

CONFORMANCE("ends travel in containers, in a Serializer, and on channels of their own kind") {
  Network net(machine, Linear(3));
  auto tables = net.channel<std::map<int, std::optional<Out<int>>>>("tables");
  auto envelopes = net.channel<Envelope>("envelopes");
  auto chain = net.channel<Chain>("chain");
  net.place<use_all>(1, tables.in());
  net.place<open_envelope>(2, envelopes.in());
  net.place<answer_chain>(1, chain.in());
  net.start();
  auto [out, in] = channel<int>(4);
  std::map<int, std::optional<Out<int>>> table;
  table[1] = out.share();
  table[2] = std::nullopt;
  table[3] = Out<int>();
  table[4] = out.share();
  tables.out().send(std::move(table));
  CHECK(in.receive() == 1);
  CHECK(in.receive() == 4);
  envelopes.out().send(Envelope(std::move(out)));
  const std::vector<int> received = drain(std::move(in));
  CHECK(received == std::vector{5});
  Out<Chain> more = chain.out();
  for (int depth = 0; depth < 6; depth += 2) {
    auto next = channel<Chain>();
    more.send({depth, std::move(next.out)});
    Chain link = next.in.receive();
    CHECK(link.depth == depth + 1);
    more = std::move(link.more);
  }
  more.send({6, {}});
}

CONFORMANCE("an end stays with a send that times out, and closes with a message that is never read") {
  Network net(machine, Linear(3));
  auto stalled = net.channel<Request>("stalled");
  auto buffered = net.channel<Request>("buffered", 2);
  auto served = net.channel<Request>("served");
  net.place<never_read>(1, stalled.in());
  net.place<never_read>(1, buffered.in());
  net.place<serve_squares>(2, served.in());
  Out<Request> to_stalled = stalled.out();
  Out<Request> to_served = served.out();
  net.start();
  auto unread = channel<int>();
  (void)buffered.out().try_send({1, std::move(unread.out)});
  auto [reply, answer] = channel<int>();
  Request request{3, std::move(reply)};
  const Status status = to_stalled.send_for(std::move(request), 100us);
  CHECK(status != Status::done);
  // NOLINTNEXTLINE(bugprone-use-after-move)
  CHECK(alt(on_send(to_served, std::move(request))));
  const std::vector<int> answered = drain(std::move(answer));
  CHECK(answered == std::vector{9});
  CHECK(!unread.in.next());
}

CONFORMANCE("an ALT chooses among ends that have moved") {
  std::vector<In<int>> ins;
  std::vector<Future<void>> writers;
  for (int k = 0; k < 3; ++k) {
    auto ends = channel<int>(k % 2);
    ins.push_back(std::move(ends.in));
    writers.push_back(spawn_on<produce>(k % machine.workers(), std::move(ends.out), 10, 10 * k));
  }
  const int sum = spawn_on<choose_among>(machine.workers() - 1, std::move(ins)).get();
  CHECK(sum == 29 * 30 / 2);
}

CONFORMANCE("a network's end that has moved closes when the network ends") {
  Out<int> out;
  Future<std::vector<int>> reader;
  {
    Network net(machine, Linear(1));
    auto values = net.channel<int>("values");
    out = values.out();
    In<int> in = values.in();
    net.start();
    reader = spawn_on<drain>(machine.workers() - 1, std::move(in));
    out.send(7);
  }
  CHECK(reader.get() == std::vector{7});
}

}  // namespace tram::test
