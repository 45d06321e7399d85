// PAR, priorities, timers, cancellation and blocking calls, on one worker.
#include <future>
#include <limits>
#include <thread>
#include <tram/netconfig/network.hpp>

#include "support/test.hpp"

using namespace std::chrono_literals;
using namespace tram;

namespace {

struct OneWorker {
  Machine machine{{.threads = 1}};
  std::string log;
};

template <class Action>
struct AtExit {
  explicit AtExit(Action act) : action(act) {}
  AtExit(const AtExit&) = delete;
  ~AtExit() { action(); }
  Action action;
};

void block_for_good() { sleep_for(std::chrono::hours::max()); }

[[noreturn]] void fail() { throw std::range_error("failed"); }

std::string message_in_hand() {
  try {
    throw;
  } catch (const std::exception& error) {
    return error.what();
  }
}

}  // namespace

TEST_CASE("processes need a machine") {
  CHECK_THROWS_WITH(par([] {}), test::contains("Machine"));
  CHECK_THROWS_AS(sleep_for(1ms), Error);
  CHECK_THROWS_AS(channel<int>(), Error);
}

TEST_CASE_METHOD(OneWorker, "par interleaves its children, and returns when all have ended") {
  const auto steps = [&](char name, int count) {
    for (int i = 0; i < count; ++i) {
      log += name;
      yield();
    }
  };
  par([&] { steps('a', 3); }, [&] { steps('b', 1); }, [&] { steps('c', 2); });
  CHECK(log == "abcaca");
}

TEST_CASE_METHOD(OneWorker, "replicated par runs each index once, and nests") {
  par_for(0, [&](std::size_t) { log += "ran"; });
  CHECK(log.empty());
  std::vector<int> runs(600);
  par_for(20, [&](std::size_t i) {
    par_for(30, [&](std::size_t j) {
      yield();
      ++runs[30 * i + j];
    });
  });
  CHECK(runs == std::vector<int>(600, 1));
}

TEST_CASE_METHOD(OneWorker, "an end moved into a branch closes when the branch ends") {
  auto [out, in] = channel<std::unique_ptr<int>>();
  int sum = 0;
  par([writer = std::move(out)]() mutable { writer.send(std::make_unique<int>(7)); },
      [&, &reader = in] {
        for (auto value : reader) sum += *value;
      });
  CHECK(sum == 7);
}

TEST_CASE_METHOD(OneWorker, "an exception unwinds the siblings and their children, and then reaches the parent") {
  const auto wait_as = [&](char name) {
    const AtExit unwound([&] { log += name; });
    try {
      block_for_good();
    } catch (const std::exception&) {
      log += "caught";
    }
    log += "returned";
  };
  const auto fail_later = [] {
    sleep_for(1ms);
    fail();
  };
  CHECK_THROWS_AS(par([&] { wait_as('a'); }, [&] { par_for(2, [&](std::size_t) { wait_as('b'); }); }, fail_later),
                  std::range_error);
  CHECK(log == "abb");
}

TEST_CASE_METHOD(OneWorker, "cancellation reaches a process in every kind of wait") {
  auto idle = channel<int>();
  auto full = channel<int>(1);
  Barrier member = barrier();
  const Barrier absent = member.share();
  const std::function<void()> waits[] = {
      [&] { idle.in.receive(); },
      [&] { idle.out.send(1); },
      [&] { std::ignore = idle.in.receive_for(1h); },
      [&] { std::ignore = idle.in.try_receive(); },
      [&] { full.out.send(1); },
      [&] { member.sync(); },
      [] { sleep_for(1h); },
      [] { yield(); },
      [] { blocking([] {}); },
  };
  for (const auto& wait : waits) {
    const auto keep_waiting = [&] {
      for (;;) wait();
    };
    CHECK_THROWS_AS(par(keep_waiting, fail), std::range_error);
  }
  CHECK(idle.in.try_receive().status == Status::timeout);
  CHECK(idle.out.try_send(1) == Status::timeout);
}

TEST_CASE_METHOD(OneWorker, "the first exception wins, and swallowing a cancellation does not undo it") {
  const auto stubborn = [&] {
    for (int i = 0; i < 2; ++i) {
      try {
        block_for_good();
      } catch (const Cancelled&) {
        log += 'c';
      }
    }
    throw std::logic_error("second");
  };
  CHECK_THROWS_AS(par(stubborn, fail), std::range_error);
  CHECK(log == "cc");
}

TEST_CASE_METHOD(OneWorker, "a shield puts off cancellation, for the process and its children") {
  const auto careful = [&] {
    {
      const Shield shield;
      sleep_for(1ms);
      par([&] {
        sleep_for(1ms);
        log += "child ";
      });
      log += "parent";
    }
    yield();
    log += " too far";
  };
  CHECK_THROWS_AS(par(careful, fail), std::range_error);
  CHECK(log == "child parent");
}

TEST_CASE_METHOD(OneWorker, "processes that block in catch blocks keep their own exceptions") {
  par_for(4, [&](std::size_t i) {
    try {
      throw std::runtime_error(std::to_string(i));
    } catch (const std::exception&) {
      for (std::size_t turn = i; turn < 4; ++turn) yield();
      par([] { CHECK_FALSE(std::current_exception()); });
      log += message_in_hand();
    }
    CHECK_FALSE(std::current_exception());
  });
  CHECK(log == "3210");
}

TEST_CASE_METHOD(OneWorker, "a destructor may block during unwinding, and no other process sees that exception") {
  auto words = channel<int>();
  const auto unwinder = [&] {
    try {
      const AtExit farewell([&] {
        words.out.send(1);
        words.out.send(std::uncaught_exceptions());
      });
      fail();
    } catch (const std::exception&) {
      log += message_in_hand();
    }
  };
  par(unwinder, [&] {
    words.in.receive();
    CHECK(std::uncaught_exceptions() == 0);
    CHECK_THROWS_WITH(throw std::logic_error("other"), "other");
    CHECK(words.in.receive() == 1);
  });
  CHECK(log == "failed");
}

TEST_CASE_METHOD(OneWorker, "a cancelled process may block in a destructor") {
  const auto tidy = [&] {
    const AtExit slow([&] {
      sleep_for(1ms);
      par([&] { log += "tidied"; });
    });
    block_for_good();
  };
  CHECK_THROWS_AS(par(tidy, fail), std::range_error);
  CHECK(log == "tidied");
}

TEST_CASE_METHOD(OneWorker, "a ready process of high priority runs before those of low priority") {
  Barrier start = barrier();
  std::vector<Barrier> members(3);
  for (Barrier& member : members) member = start.share();
  const auto runner = [&](std::size_t i) {
    CHECK(set_priority(i == 2 ? Priority::high : Priority::low) == Priority::low);
    members[i].sync();
    for (int turn = 0; turn < 2; ++turn) {
      log += "abH"[i];
      yield();
    }
  };
  par([&] { par_for(3, runner); },
      [&] {
        sleep_for(1ms);
        start.close();
      });
  CHECK(log == "HHabab");
}

TEST_CASE_METHOD(OneWorker, "children inherit their parent's priority") {
  set_priority(Priority::high);
  par([] { CHECK(set_priority(Priority::low) == Priority::high); });
  CHECK(set_priority(Priority::low) == Priority::high);
}

TEST_CASE_METHOD(OneWorker, "timers fire in the order of their deadlines, and never early") {
  const Time start = now() + 100ms;
  par_for(5, [&](std::size_t i) {
    const int rank = static_cast<int>(i * 3 % 5);
    sleep_until(start + rank * 2ms);
    CHECK(now() >= start + rank * 2ms);
    log += std::to_string(rank);
  });
  CHECK(log == "01234");
  sleep_until(start - 1h);
  sleep_for(-1s);
}

TEST_CASE("a timeout too long to count means for ever, and a negative one means none") {
  constexpr auto longest = std::chrono::nanoseconds::max();
  CHECK(Timeout(longest).length() == longest);
  CHECK(Timeout(std::chrono::hours::max()).length() == longest);
  CHECK(Timeout(std::chrono::duration<double>(std::numeric_limits<double>::infinity())).length() == longest);
  CHECK(Timeout(std::chrono::hours::min()).length() == 0ns);
  CHECK(Timeout(1.5ms).length() == 1500us);
}

TEST_CASE_METHOD(OneWorker, "a blocking call leaves the worker free") {
  std::promise<int> promise;
  std::future<int> future = promise.get_future();
  par([&] { CHECK(*blocking([&] { return std::make_unique<int>(future.get()); }) == 5); },
      [&] {
        sleep_for(5ms);
        promise.set_value(5);
      });
  CHECK_THROWS_AS(blocking([] { fail(); }), std::range_error);
}

TEST_CASE_METHOD(OneWorker, "a cancelled process waits for its blocking call") {
  const auto caller = [&] {
    blocking([&] {
      std::this_thread::sleep_for(20ms);
      log += "finished";
    });
  };
  CHECK_THROWS_AS(par(caller, fail), std::range_error);
  CHECK(log == "finished");
}
