// Waiting for pipes, alone and beside channels.
#include <fcntl.h>
#include <unistd.h>

#include <thread>
#include <tram/channels/detail/posix.hpp>

#include "suite.hpp"

namespace tram::test {
namespace {

struct Pipe {
  Pipe() {
    std::array<int, 2> ends{};
    INSIST(pipe2(ends.data(), O_CLOEXEC) == 0);
    from = detail::Descriptor(ends[0]);
    to = detail::Descriptor(ends[1]);
  }
  void put(char c) const { INSIST(write(to.get(), &c, 1) == 1); }
  [[nodiscard]] char take() const {
    char c = 0;
    INSIST(read(from.get(), &c, 1) >= 0);
    return c;
  }
  detail::Descriptor from;
  detail::Descriptor to;
};

/// Passes on what comes from a channel and from a pipe, which a thread fills once the channel has closed.
void merge_with_pipe(In<int> in, Out<int> out) {
  Pipe pipe;
  std::jthread writer;
  for (bool open = true; open;) {
    alt(on_receive(in, [&](int x) { out.send(x); }).on_close([&] {
      in.close();
      writer = std::jthread([&] {
        std::this_thread::sleep_for(250ms);  // Long enough for a deadlock to be suspected.
        pipe.put(7);
        pipe.to.close();
      });
    }),
        on_readable(pipe.from.get(), [&] {
          const char c = pipe.take();
          open = c != 0;
          if (open) out.send(c);
        }));
  }
}

void wait_for_ever(bool in_alt) {
  const Pipe pipe;
  in_alt ? void(alt(on_readable(pipe.from.get()))) : wait_readable(pipe.from.get());
}

}  // namespace

COSTLY_CONFORMANCE("an ALT chooses between a channel and a pipe, and waiting for the pipe is no deadlock") {
  Network net(machine, Linear(3));
  auto data = net.channel<int>("data");
  auto merged = net.channel<int>("merged");
  net.place<produce>(1, data.out(), 3, 0);
  net.place<merge_with_pipe>(2, data.in(), merged.out());
  net.start();
  CHECK(drain(merged.in()) == std::vector{0, 1, 2, 7});
}

CONFORMANCE("a pipe's guard is served beside a channel whose other end is elsewhere") {
  Network net(machine, Linear(3));
  auto data = net.channel<int>("data");
  auto idle = net.channel<int>("idle");
  net.place<relay>(2, idle.in(), data.out());
  In<int> in = data.in();
  const Out<int> never = idle.out();
  net.start();
  const Pipe pipe;
  char got = 0;
  par([&] { alt(on_receive(in, [](int) {}), on_readable(pipe.from.get(), [&] { got = pipe.take(); })); },
      [&] { sleep_for(1ms), pipe.put('x'); });
  CHECK(got == 'x');
}

COSTLY_CONFORMANCE("a wait for a descriptor can be cancelled, and deadlock is found again afterwards") {
  Network net(machine, Linear(3));
  for (const bool in_alt : {false, true}) net.place<wait_for_ever>(2, in_alt);
  net.start();
  sleep_for(5ms);
  net.cancel();
  CHECK(error_from([] { channel<int>().in.receive(); }).kind() == ErrorKind::deadlock);
}

TEST_CASE("a wait for a descriptor can time out, changes no flag, and refuses one that is closed") {
  const Machine machine({.threads = 1});
  Pipe pipe;
  CHECK(!wait_readable(pipe.from.get(), 2ms));
  bool timed_out = false;
  alt(on_readable(pipe.from.get()), on_timeout(2ms, [&] { timed_out = true; }));
  CHECK(timed_out);
  CHECK((fcntl(pipe.from.get(), F_GETFL) & O_NONBLOCK) == 0);
  CHECK(!alt(on_writable(pipe.to.get()).when(false)));

  const std::string page(4096, 'x');
  while (wait_writable(pipe.to.get(), 0s)) REQUIRE(write(pipe.to.get(), page.data(), page.size()) > 0);
  std::string drained(1 << 20, '\0');
  par([&] { wait_writable(pipe.to.get()), pipe.put('y'); },
      [&] { CHECK(read(pipe.from.get(), drained.data(), drained.size()) > 0); });
  CHECK(pipe.take() == 'y');

  const int closed = pipe.to.get();
  pipe.to.close();
  CHECK_THAT(error_from([&] { wait_writable(closed); }).what(), contains("Bad file descriptor"));
}

TEST_CASE("a ready descriptor and a ready channel take turns, unless one has priority") {
  const Machine machine({.threads = 1});
  const Pipe pipe;
  auto ends = channel<int>(100);
  std::array<int, 2> fair{};
  std::array<int, 2> ranked{};
  for (int i = 0; i < 20; ++i) {
    alt(on_writable(pipe.to.get(), [&] { ++fair[0]; }), on_send(ends.out, 0, [&] { ++fair[1]; }));
  }
  for (int i = 0; i < 20; ++i) {
    pri_alt(on_writable(pipe.to.get(), [&] { ++ranked[0]; }), on_send(ends.out, 0, [&] { ++ranked[1]; }));
  }
  CHECK(fair == std::array{10, 10});
  CHECK(ranked == std::array{20, 0});
}

TEST_CASE("of two processes that wait for one byte, only one is told of it") {
  const Machine machine({.threads = 1});
  const Pipe pipe;
  std::string got;
  const auto reader = [&] { alt(on_readable(pipe.from.get(), [&] { got += pipe.take(); })); };
  par(reader, reader, [&] { sleep_for(1ms), pipe.put('a'), sleep_for(20ms), pipe.put('b'); });
  CHECK(got == "ab");
}

}  // namespace tram::test
