// Processes that are started one at a time.
#include <tram/netconfig.hpp>
#include <tram/runtime/detail/scheduler.hpp>

#include "support/test.hpp"

using namespace tram;
using namespace std::chrono_literals;

namespace {

void spread(Forks* forks, int depth, int* leaves) {
  yield();
  if (depth == 0) ++*leaves;
  for (int i = 0; depth > 0 && i < 2; ++i) forks->fork(spread, forks, depth - 1, leaves);
}

}  // namespace

TEST_CASE("a scope joins all that was forked in it, by its body or by other forks") {
  const Machine machine({.threads = 1});
  int leaves = 0;
  forking([&](Forks& forks) { forks.fork(spread, &forks, 6, &leaves); });
  CHECK(leaves == 64);
}

TEST_CASE("a forked process owns its arguments, and drops them when it ends") {
  const Machine machine({.threads = 1});
  int sum = 0;
  forking([&](Forks& forks) {
    auto [out, in] = channel<int>();
    for (int i = 1; i <= 4; ++i)
      forks.fork([](const Out<int>& /*kept*/, Out<int> to, int x) { to.send(x); }, out.share(), out.share(), i);
    out.close();
    for (const int x : in) sum += x;
  });
  CHECK(sum == 10);
}

TEST_CASE("a fork that throws cancels the body and the other forks, and later ones never run") {
  const Machine machine({.threads = 1});
  int cancelled = 0;
  bool late_one_ran = false;
  const auto linger = [&] {
    try {
      sleep_for(1h);
    } catch (const Cancelled&) {
      ++cancelled;
    }
  };
  const auto body = [&](Forks& forks) {
    forks.fork(linger);
    forks.fork([] { throw std::runtime_error("the cause"); });
    linger();
    forks.fork([&] { late_one_ran = true; });
  };
  CHECK_THROWS_WITH(forking(body), "the cause");
  CHECK(cancelled == 2);
  CHECK(!late_one_ran);
}

TEST_CASE("a scope is cancelled with its process") {
  const Machine machine({.threads = 1});
  const auto serve = [] { forking([](Forks& forks) { forks.fork([] { sleep_for(1h); }); }); };
  CHECK_THROWS_WITH(par(serve, [] { sleep_for(1ms), throw std::runtime_error("stop"); }), "stop");
}

TEST_CASE("a long-lived scope reuses the places of forks that have ended") {
  const Machine machine({.threads = 1});
  std::uint32_t highest = 0;
  int ran = 0;
  forking([&](Forks& forks) {
    for (int i = 0; i < 1000; ++i) {
      forks.fork([&] { ++ran, highest = std::max(highest, detail::scheduler().current().index); });
      yield();
    }
  });
  CHECK(ran == 1000);
  CHECK(highest < 4);
}
