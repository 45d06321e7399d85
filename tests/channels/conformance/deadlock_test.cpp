// What the report of a deadlock says, beyond a plain cycle.
#include "suite.hpp"

namespace tram::test {
namespace {

void fork_on_table(In<int> take, In<int> put_back) {
  while (take.next()) put_back.receive();
}

void philosopher(Barrier all_hold_one, Out<int> left, Out<int> right, Out<int> /*left_back*/, Out<int> /*right_back*/) {
  left.send(0);
  all_hold_one.sync();
  right.send(0);
}

void listener(In<int> in) { in.receive(); }

void send_an_int(const Mesh& mesh) { mesh.to<int>(1).send(1); }
void receive_a_long(const Mesh& mesh) { mesh.from<long>(0).receive(); }

std::string report_of(Network& net) {
  const Error error = error_from([&] { net.wait(); });
  CHECK(error.kind() == ErrorKind::deadlock);
  return error.what();
}

}  // namespace

COSTLY_CONFORMANCE("five philosophers on shared ends are all listed, with their hosts") {
  Network net(machine, Linear(5));
  {
    const Barrier barrier = net.barrier("seated");
    std::vector<Out<int>> take;
    std::vector<Out<int>> back;
    for (int i = 0; i < 5; ++i) {
      auto taken = net.channel<int>("take " + std::to_string(i));
      auto returned = net.channel<int>("back " + std::to_string(i));
      net.place<fork_on_table>(i, taken.in(), returned.in());
      take.push_back(taken.out());
      back.push_back(returned.out());
    }
    for (int i = 0; i < 5; ++i) {
      const int j = (i + 1) % 5;
      net.place<philosopher>(i, barrier.share(), take[i].share(), take[j].share(), back[i].share(), back[j].share());
    }
  }
  const std::string report = report_of(net);
  CHECK_THAT(report, !contains("waits for the next"));
  for (int i = 0; i < 5; ++i) {
    const int node = machine.node_of(i % machine.workers());
    CHECK_THAT(report, contains("philosopher on virtual processor " + std::to_string(i) + " (node " +
                                std::to_string(node) + " on " + machine.nodes()[node].host +
                                ") waits to send on channel \"take " + std::to_string((i + 1) % 5)));
  }
}

COSTLY_CONFORMANCE("a deadlock says that the other end was never taken, or is held by the driver") {
  for (const bool taken : {false, true}) {
    Network net(machine, Linear(2));
    auto news = net.channel<int>("news");
    net.place<listener>(1, news.in());
    const Out<int> held = taken ? news.out() : Out<int>();
    CHECK_THAT(report_of(net), contains(std::string("\"news\", whose writing end ") +
                                        (taken ? "is still held by the driver" : "was never taken")));
  }
}

COSTLY_CONFORMANCE("a deadlock over a mesh channel's type names the mismatch") {
  for (const std::size_t capacity : {0, 4}) {
    Network net(machine, Linear(2));
    const Mesh mesh = net.mesh("mesh", capacity);
    net.place<send_an_int>(0, mesh);
    net.place<receive_a_long>(1, mesh);
    CHECK_THAT(report_of(net), contains("but as another type"));
  }
}

}  // namespace tram::test
