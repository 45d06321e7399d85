// The classic mistake: round a ring, every process sends before it receives.
//
//     0 --> 1 --> 2 --> 0
//
// A send waits for its receive, so each process waits for the next, and the runtime reports the cycle.
#include "demos/demo.hpp"

namespace tram::cli::demos {
namespace {

void send_first(const Site& site, Links<int> links) {
  links.out(east).send(site.processor);
  links.in(west).receive();
}

}  // namespace

Measurement deadlock(Machine& machine, const Settings& settings) {
  Network net(machine, Ring(settings.processes));
  net.place_all<send_first>(net.links<int>("token"));
  net.wait();
  require(false, "sends ended although nobody received");
  return {};
}

}  // namespace tram::cli::demos
