// A user's program with mistakes in it, each of which must end in words.
//
//   held HOW WHO   something throws while a process is in a `call` that blocks, in a `loop` that never yields,
//                  or in one that it enters `late`, once it is cancelled; or `swallows` its cancellation. WHO is the
//                  `first` or the `last` processor, a `sibling` of the thrower, or the last again while the `driver`
//                  throws
//   crash HOW      the last processor has a segmentation `fault`, or fails an `assertion`
//   foreign        destroys a Machine on another thread
//   dine           prints the last node's process ID, where five philosophers are blocked, until its input ends
#undef NDEBUG
#include <unistd.h>

#include <atomic>
#include <cassert>
#include <iostream>
#include <thread>
#include <tram/netconfig.hpp>

namespace {

using namespace std::chrono_literals;

void linger(const std::string& how) {
  if (how == "call") tram::blocking([] { std::this_thread::sleep_for(1h); });
  while (how == "swallows" || how == "late") {
    try {
      tram::sleep_for(1h);
    } catch (...) {
      if (how == "late") break;
    }
  }
  for (const std::atomic<bool> forever = true; forever;) {
  }
}

void fail() {
  tram::sleep_for(200ms);
  throw std::runtime_error("the true cause");
}

void linger_beside_a_failure(const std::string& how) {
  tram::par([&] { linger(how); }, fail);
}

void held(tram::Machine& machine, const std::string& how, const std::string& who) {
  tram::Network net(machine, tram::Linear(2));
  if (who == "sibling") {
    net.place<linger_beside_a_failure>(1, how);
  } else {
    net.place<linger>(who == "first" ? 0 : 1, how);
    if (who != "driver") net.place<fail>(who == "first" ? 1 : 0);
  }
  net.start();
  if (who == "driver") fail();
}

void stumble(const std::string& how) {
  assert(how != "assertion");
  volatile int* volatile nowhere = nullptr;
  *nowhere = 1;  // NOLINT(clang-analyzer-core.NullDereference)
}

[[gnu::noinline]] void philosopher(const tram::Site& /*site*/, tram::In<int> forks) {
  for (const int fork : forks) std::cout << fork;
}

void announce() { std::cout << getpid() << " running" << std::endl; }

void dine(tram::Machine& machine) {
  tram::Network net(machine, tram::Linear(10));
  auto forks = net.channel<int>("forks");
  net.place_all<philosopher>(forks.in());
  net.place<announce>(9);
  const tram::Out<int> out = forks.out();
  net.start();
  tram::blocking([] { std::cin.get(); });
}

}  // namespace

int main(int argc, char** argv) {
  if (argc == 2 && std::string(argv[1]) == "foreign") {
    std::thread([machine = std::make_unique<tram::Machine>()]() mutable { machine.reset(); }).join();
    return 0;
  }
  return tram::run(argc, argv, [](tram::Machine& machine, const std::vector<std::string>& words) {
    if (words.at(0) == "held") return held(machine, words.at(1), words.at(2));
    if (words[0] == "dine") return dine(machine);
    tram::Network net(machine, tram::Linear(2));
    net.place<stumble>(1, words.at(1));
    net.wait();
  });
}
