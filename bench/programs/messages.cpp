// Times messages on a simulated machine, for bench/claims. It needs the simulator, whose processors share one clock.
//
//   messages delay WORDS TO    one message of WORDS doubles from worker 0 to worker TO
//   messages broadcast WORDS   a broadcast from worker 0 to all, until the last has it
#include <iostream>
#include <string>
#include <vector>

#include "tram/algorithms/collectives.hpp"
#include "tram/netconfig/network.hpp"
#include "tram/netconfig/run.hpp"
#include "tram/runtime/time.hpp"

namespace {

using Message = std::vector<double>;

// Waits until a moment by which every process has been placed, and the links are quiet again.
tram::Time start_together() {
  const tram::Time start = std::chrono::ceil<std::chrono::hours>(tram::now() + std::chrono::minutes(1));
  tram::sleep_until(start);
  return start;
}

// Reports only after a pause, so that reports do not share links with the messages that are timed.
void report(tram::Time start, tram::Out<double>& out) {
  const double seconds = std::chrono::duration<double>(tram::now() - start).count();
  start_together();
  out.send(seconds);
}

void sender(tram::Out<Message> out, int words) {
  start_together();
  out.send(Message(words));
}

void receiver(tram::In<Message> in, tram::Out<double> seconds) {
  const tram::Time start = start_together();
  in.receive();
  report(start, seconds);
}

void member(const tram::Site& site, tram::Mesh mesh, int words, tram::Out<double> seconds) {
  const tram::Time start = start_together();
  tram::broadcast(tram::Group::all(mesh, site), 0, Message(words));
  report(start, seconds);
}

void measure(tram::Machine& machine, const std::vector<std::string>& arguments) {
  tram::Network net(machine, tram::Linear(machine.workers()));
  auto seconds = net.channel<double>("seconds");
  if (arguments.size() == 3 && arguments[0] == "delay") {
    auto channel = net.channel<Message>("message");
    net.place<sender>(0, channel.out(), std::stoi(arguments[1]));
    net.place<receiver>(std::stoi(arguments[2]), channel.in(), seconds.out());
  } else if (arguments.size() == 2 && arguments[0] == "broadcast") {
    net.place_all<member>(net.mesh("broadcast"), std::stoi(arguments[1]), seconds.out());
  } else {
    throw tram::Error(tram::ErrorKind::input, "usage: messages {delay WORDS TO | broadcast WORDS} --simulate MODEL");
  }
  auto reports = seconds.in();
  net.start();
  double latest = 0;
  for (const double report : reports) latest = std::max(latest, report);
  std::cout << "{\"seconds\": " << latest << "}\n";
}

}  // namespace

int main(int argc, char** argv) { return tram::run(argc, argv, measure); }
