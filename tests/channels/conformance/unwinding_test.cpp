// What others see of a process while an exception is on its way out of it.
#include <thread>

#include "suite.hpp"

namespace tram::test {
namespace {

/// Runs an action, which may block, when it goes out of scope.
template <class Action>
struct Finally {
  Action action;
  ~Finally() {
    const Shield shield;
    action();
  }
};
template <class Action>
Finally(Action) -> Finally<Action>;

enum class Holdup { remote_send, blocking_call, destructor, many_siblings };

void fail_slowly(Out<int> stream, Out<int> unread, Holdup holdup) {
  auto first = [out = std::move(stream)]() mutable {
    Out<int> own = std::move(out);
    own.send(1);
    throw std::runtime_error("a spanner in the works");
  };
  if (holdup == Holdup::destructor) {
    const Finally linger{[] { sleep_for(20ms); }};
    first();
  }
  par([&] { first(); },
      [&] {
        if (holdup == Holdup::remote_send) unread.send(0);
        if (holdup == Holdup::blocking_call) blocking([] { std::this_thread::sleep_for(20ms); });
        par_for(300, [](std::size_t /*index*/) { sleep_for(1h); });
      });
}

void hold(In<int> /*in*/) { sleep_for(1h); }

void drain_links_at_the_end(const Site& site, Links<int> links) {
  if (site.processor == 2) {
    sleep_for(5ms);
    throw std::runtime_error("a spanner in the works");
  }
  const Finally drain{[&] {
    while (links.in(site.processor == 0 ? east : west).next()) {
    }
  }};
  sleep_for(1h);
}

/// Its destructor waits for the close of `echo`, which follows that of `out`.
void unwind_through_a_relay(Out<int> out, In<int> echo, Out<int> verdict) {
  try {
    const Finally wait{[&] { drain(std::move(echo)); }};
    const Out<int> own = std::move(out);
    throw std::runtime_error("caught below");
  } catch (const std::runtime_error&) {
    verdict.send(1);
  }
}

void end_soon(In<int> /*in*/) { sleep_for(2ms); }

}  // namespace

CONFORMANCE("a stream that an exception cuts never passes for a whole one, however slow the unwinding") {
  for (const Holdup holdup : {Holdup::remote_send, Holdup::blocking_call, Holdup::destructor, Holdup::many_siblings}) {
    Network net(machine, Linear(3));
    auto stream = net.channel<int>("stream");
    auto unread = net.channel<int>("unread");
    net.place<fail_slowly>(1, stream.out(), unread.out(), holdup);
    net.place<hold>(2, unread.in());
    auto in = stream.in();
    net.start();
    CHECK_THAT(error_from([&] { drain(std::move(in)); }).what(), contains("spanner"));
  }
}

CONFORMANCE("a failure closes the links that destructors are draining") {
  Network net(machine, Linear(3));
  net.place_all<drain_links_at_the_end>(net.links<int>("links"));
  CHECK_THAT(error_from([&] { net.wait(); }).what(), contains("spanner"));
}

CONFORMANCE("a destructor may wait for the effect of a close that its own exception caused") {
  Network net(machine, Linear(3));
  auto there = net.channel<int>("there");
  auto back = net.channel<int>("back");
  auto verdict = net.channel<int>("verdict");
  net.place<unwind_through_a_relay>(1, there.out(), back.in(), verdict.out());
  net.place<relay>(2, there.in(), back.out());
  auto in = verdict.in();
  net.start();
  CHECK(in.receive() == 1);
}

CONFORMANCE("an ALT throws a failed network's error, whatever guard comes first") {
  Network live(machine, Linear(2));
  auto unread = live.channel<int>("unread");
  live.place<hold>(1, unread.in());
  auto out = unread.out();
  live.start();

  Network failed(machine, Linear(3));
  auto in = failed.channel<int>("cut");
  failed.place<fail_slowly>(2, in.out(), Out<int>(), Holdup::many_siblings);
  auto cut = in.in();
  failed.start();
  cut.receive();
  error_from([&] { failed.wait(); });
  const Error error = error_from([&] { pri_alt(on_send(out, 0), on_receive(cut, [](int) {}).on_close([] {})); });
  CHECK_THAT(error.what(), contains("spanner"));
  live.cancel();
}

CONFORMANCE("waiting for a network ends while a sibling's send to it is being answered") {
  Network net(machine, Linear(2));
  auto unread = net.channel<int>("unread");
  net.place<end_soon>(1, unread.in());
  auto out = unread.out();
  net.start();
  par([&] { CHECK(error_from([&] { out.send(0); }).kind() == ErrorKind::closed); },
      [&] {
        set_priority(Priority::high);
        net.wait();
      });
}

CONFORMANCE("a driver whose first act is to block for good is told of the deadlock") {
  auto local = channel<int>();
  CAPTURE(machine.workers());
  CHECK(error_from([&] { local.out.send(1); }).kind() == ErrorKind::deadlock);
}

TEST_CASE("a channel that outlives its machine refuses to be used") {
  LocalChannel<int> local;
  {
    const Machine machine({.threads = 1});
    local = channel<int>();
  }
  CHECK(error_from([&] { local.out.send(1); }).kind() == ErrorKind::input);
}

}  // namespace tram::test
