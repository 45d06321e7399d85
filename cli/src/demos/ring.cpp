// One token goes round a ring, and each process adds 1 to it.
//
//     0 --> 1 --> 2 --> ... --> n-1 --> 0
//
// Whoever holds the token can always pass it on. When process 0 ends, the close follows the token round.
#include "demos/demo.hpp"

namespace tram::cli::demos {
namespace {

/// Times the laps that follow the first, by which every process has started.
double time_laps(In<int>& in, Out<int>& out, int size, std::int64_t laps) {
  const auto lap = [&] {
    out.send(1);
    require(in.receive() == size, "the token missed a process");
  };
  lap();
  const Time start = now();
  for (std::int64_t i = 0; i < laps; ++i) lap();
  return seconds_since(start);
}

void ring_member(const Site& site, Links<int> links, const Mesh& mesh, std::int64_t laps) {
  In<int> in = std::move(links.in(west));
  Out<int> out = std::move(links.out(east));
  links = {};
  if (site.processor == 0) return mesh.to<double>(mesh.driver()).send(time_laps(in, out, site.topology.size(), laps));
  for (const int token : in) out.send(token + 1);
}

}  // namespace

Measurement ring(Machine& machine, const Settings& settings) {
  const int size = settings.processes;
  const std::int64_t laps = (settings.messages + size - 1) / size;
  Network net(machine, Ring(size));
  net.set_stack_bytes(small_stack_bytes);
  const Mesh mesh = net.mesh("timing");
  net.place_all<ring_member>(net.links<int>("token"), mesh, laps);
  net.start();
  const double seconds = mesh.from<double>(0).receive();
  net.wait();
  return {seconds, laps * size, size, "the token met every process on every lap"};
}

}  // namespace tram::cli::demos
