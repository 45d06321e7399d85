// A newcomer's mistakes end in an error that names them, and never in a crash, a hang or a quiet wrong result.
#include <tram/netconfig/resident.hpp>

#include "suite.hpp"

namespace tram::test {
namespace {

void spin_on_closed(In<int> in, int how) {
  if (how == 3) in.close();
  for (;;) {
    if (how == 0) alt(on_receive(in, [](int) {}));
    if (how == 1) in.next();
    if (how >= 2) (void)in.try_receive();
  }
}

void fail_soon() {
  sleep_for(2ms);
  throw std::runtime_error("the neighbour failed");
}

struct Restless {
  Restless() { yield(); }
};

void touch(const Site& /*site*/, const Resident<Restless>& /*value*/) {}

struct Watched {
  explicit Watched(int& count) : copies(&count) {}
  Watched(const Watched& other) : copies(other.copies) { ++*copies; }
  Watched(Watched&&) = default;
  int* copies;
};

void pass_east(Links<int> links) {
  Links<int> mine = std::move(links);
  INSIST(!links.has(east));  // NOLINT(bugprone-use-after-move)
  mine.out(east).send(7);
}

void take_from_west(Links<int> links, Out<int> out) { out.send(links.in(west).receive()); }

void report_presence(In<int> in, Out<int> out) { out.send(in ? 1 : 0); }

}  // namespace

COSTLY_CONFORMANCE("a loop on a closed channel lets its worker go on, and can be cancelled") {
  for (int how = 0; how < 4; ++how) {
    Network net(machine, Linear(2));
    net.place<spin_on_closed>(1, net.channel<int>("closed").in(), how);
    net.place<fail_soon>(1);
    CHECK_THAT(error_from([&] { net.wait(); }).what(), contains("the neighbour failed"));
  }
}

CONFORMANCE("a send guard copies its value only if it takes part") {
  (void)machine;
  int copies = 0;
  const Watched value(copies);
  auto [out, in] = channel<Watched>(1);
  CHECK(!alt(on_send(out, value).when(false)));
  CHECK(copies == 0);
  CHECK(alt(on_send(out, value)));
  CHECK(copies == 1);
}

CONFORMANCE("a resident value that yields in its constructor is refused") {
  Network net(machine, Linear(3));
  net.place_all<touch>(Resident<Restless>(machine, Linear(3)));
  CHECK_THAT(error_from([&] { net.wait(); }).what(), contains("only a process can block"));
}

CONFORMANCE("a network that is never started says so, unless it was cancelled") {
  const auto forget = [&] { Network(machine, Linear(1)).place<fail_soon>(0); };
  CHECK_THAT(error_from(forget).what(), contains("never started"));
  Network net(machine, Linear(1));
  net.place<fail_soon>(0);
  net.cancel();
  CHECK_THAT(error_from([&] { net.wait(); }).what(), contains("cancelled cannot be started"));
}

COSTLY_CONFORMANCE("only the driver's thread waits for a network") {
  Network net(machine, Linear(1));
  net.start();
  CHECK_THAT(error_from([&] { blocking([&] { net.wait(); }); }).what(), contains("only the driver"));
}

CONFORMANCE("an end that was moved from cannot be placed, but one that never had a channel can") {
  Network net(machine, Linear(3));
  auto answers = net.channel<int>("answers");
  Out<int> out = answers.out();
  In<int> in = net.channel<int>("once").in();
  net.place<report_presence>(1, std::move(in), out.share());
  // NOLINTNEXTLINE(bugprone-use-after-move)
  const Error error = error_from([&] { net.place<report_presence>(2, std::move(in), out.share()); });
  CHECK_THAT(error.what(), contains("report_presence is given an end that was moved from"));
  net.place<report_presence>(2, In<int>(), std::move(out));
  In<int> results = answers.in();
  net.start();
  CHECK(results.receive() + results.receive() == 1);
}

CONFORMANCE("shares of links join different functions, once for each processor") {
  Network net(machine, Linear(2));
  auto links = net.links<int>("links");
  auto result = net.channel<int>("result");
  net.place<pass_east>(0, links.share());
  CHECK_THAT(error_from([&] { net.place<pass_east>(0, links.share()); }).what(), contains("given twice"));
  net.place<take_from_west>(1, std::move(links), result.out());
  In<int> in = result.in();
  net.start();
  CHECK(in.receive() == 7);
}

CONFORMANCE("a channel is called by its name even before its network starts") {
  Network net(machine, Linear(1));
  auto orders = net.channel<int>("orders");
  orders.in().close();
  CHECK_THAT(error_from([&] { orders.out().send(1); }).what(), contains("\"orders\""));
  CHECK_THAT(error_from([&] { orders.in(); }).what(), contains("the reading end of channel \"orders\" was taken"));
  CHECK_THAT(error_from([&] { orders.out(); }).what(), contains("the writing end of channel \"orders\" was taken"));
}

}  // namespace tram::test
