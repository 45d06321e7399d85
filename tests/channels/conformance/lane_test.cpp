// A mesh's idle lanes are freed, which a program can tell only by its memory.
#include <unistd.h>

#include <atomic>
#include <fstream>
#include <tram/channels/detail/domain.hpp>

#include "suite.hpp"

namespace tram::test {
namespace {

constexpr int kept_lane = 1000;
constexpr int first_fresh_lane = 2000;
constexpr int enough_for_sweeps = 3 * detail::lanes_between_sweeps;

/// Opens so many lanes that the worker frees all that were idle.
void force_sweeps(const Mesh& mesh) {
  static std::atomic<int> next = first_fresh_lane;
  const int first = next.fetch_add(enough_for_sweeps);
  for (int i = 0; i < enough_for_sweeps; ++i) mesh.to<char>(mesh.address(), first + i);
}

bool is_dormant(const detail::End& end) { return detail::EndAccess::is_dormant(end); }

void answer_on_lanes(const Mesh& mesh, int requests) {
  for (int i = 0; i < requests; ++i) {
    const int lane = mesh.from<int>(2).receive();
    mesh.to<int>(2, lane).send(~lane);
  }
}

void ask_on_lanes(const Mesh& mesh, const std::vector<int>& lanes) {
  for (const int lane : lanes) {
    mesh.to<int>(1).send(lane);
    INSIST(mesh.from<int>(1, lane).receive() == ~lane);
  }
}

void write_by_kept_references(const Mesh& mesh) {
  std::vector<Out<int>*> outs;
  for (const int lane : numbers(7, kept_lane)) outs.push_back(&mesh.to<int>(2, lane));
  force_sweeps(mesh);
  for (const Out<int>* out : outs) INSIST(is_dormant(*out) && *out);
  outs[0]->send(0);
  INSIST(outs[1]->send_for(1, 50s) == Status::done);
  INSIST(alt(on_send(*outs[2], 2)));
  outs[3]->share().send(3);
  Out<int> moved = std::move(*outs[4]);
  moved.send(4);
  outs[5]->close();
  *outs[6] = std::move(moved);
  force_sweeps(mesh);
  INSIST(!mesh.to<int>(2, kept_lane + 4) && !mesh.to<int>(2, kept_lane + 5));
  mesh.to<int>(2, kept_lane + 6).send(5);
  INSIST(&mesh.to<int>(2, kept_lane) == outs[0]);
}

void read_by_kept_references(const Mesh& mesh) {
  std::vector<In<int>*> ins;
  for (const int lane : numbers(7, kept_lane)) ins.push_back(&mesh.from<int>(1, lane));
  force_sweeps(mesh);
  INSIST(ins[0]->receive() == 0);
  INSIST(ins[1]->receive_for(50s).value == 1);
  int value = 0;
  alt(on_receive(*ins[2], [&](int received) { value = received; }), on_receive(*ins[0], [](int) {}));
  INSIST(value == 2);
  INSIST(ins[3]->receive() == 3);
  INSIST(ins[4]->receive() == 4);
  INSIST(ins[4]->receive() == 5);
  INSIST(!ins[5]->next() && !ins[6]->next());
  force_sweeps(mesh);
  INSIST(!ins[5]->next() && !ins[6]->next());
}

void overfill_lane(const Mesh& mesh) {
  Out<int>& out = mesh.to<int>(2, kept_lane);
  for (int round = 0; round < 2; ++round) {
    out.send(1);
    out.send(2);
    force_sweeps(mesh);
    INSIST(out.try_send(3) == Status::timeout);
    mesh.to<int>(2).send(0);
    mesh.from<int>(2).receive();
    force_sweeps(mesh);
  }
}

void empty_lane_late(const Mesh& mesh) {
  In<int>& in = mesh.from<int>(1, kept_lane);
  for (int round = 0; round < 2; ++round) {
    mesh.from<int>(1).receive();
    force_sweeps(mesh);
    INSIST(in.receive() == 1);
    INSIST(in.receive() == 2);
    force_sweeps(mesh);
    INSIST(is_dormant(in));
    mesh.to<int>(1).send(0);
  }
}

void sweep_around_waits(const Mesh& mesh) {
  In<int>& in = mesh.from<int>(1, kept_lane);
  once_blocked([&] { INSIST(in.receive() == 1); },
               [&] {
                 force_sweeps(mesh);
                 INSIST(!is_dormant(in));
                 mesh.to<int>(1, kept_lane).send(1);
                 force_sweeps(mesh);
               });
  const In<int> shared = in.share();
  force_sweeps(mesh);
  INSIST(!is_dormant(in));
}

void come_back_to_lanes(const Mesh& mesh) {
  const std::vector<int> lanes = numbers(enough_for_sweeps, kept_lane);
  std::vector<const In<int>*> ins;
  for (int round = 0; round < 8; ++round) {
    for (const int lane : lanes) ins.push_back(&mesh.from<int>(0, lane));
  }
  for (const In<int>* in : ins) INSIST(!is_dormant(*in));
}

double resident_bytes() {
  double pages = 0;
  std::ifstream("/proc/self/statm") >> pages >> pages;
  return pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

void use_lanes_in_flat_memory(const Mesh& mesh) {
  constexpr int count = 500'000;
  const auto use = [&](int first) {
    for (int lane = first; lane < first + count; ++lane) {
      mesh.to<int>(0, lane).send(lane);
      INSIST(mesh.from<int>(0, lane).receive() == lane);
    }
  };
  use(0);
  const double before = resident_bytes();
  use(count);
  INSIST(resident_bytes() - before < count * sizeof(detail::End) / 2.0);
}

}  // namespace

COSTLY_CONFORMANCE("replies on fresh lanes arrive, and count as traffic after the lanes are freed") {
  std::vector<int> lanes = numbers(enough_for_sweeps / 2, 1);
  for (int i = 1; i <= 1000; ++i) lanes.insert(lanes.end(), {-i, INT32_MAX - 7 * i, 100'000 + 5 * i, 999 * i, i});
  std::uint64_t messages = 0;
  for (const std::size_t capacity : {0, 2}) {
    Network net(machine, Linear(3));
    const Mesh mesh = net.mesh("mesh", capacity);
    net.place<answer_on_lanes>(1, mesh, static_cast<int>(lanes.size()));
    net.place<ask_on_lanes>(2, mesh, lanes);
    net.start();
    net.wait();
    messages += 2 * lanes.size();
    CHECK(machine.traffic().messages == messages);
    CHECK(machine.traffic().bytes == messages * sizeof(int));
  }
}

COSTLY_CONFORMANCE("a reference to a freed lane can be used, shared, moved from, closed and assigned to") {
  for (const std::size_t capacity : {0, 2}) {
    Network net(machine, Linear(3));
    const Mesh mesh = net.mesh("mesh", capacity);
    net.place<write_by_kept_references>(1, mesh);
    net.place<read_by_kept_references>(2, mesh);
    net.start();
    CHECK_NOTHROW(net.wait());
  }
}

COSTLY_CONFORMANCE("a buffered lane keeps its values and its capacity while others are freed") {
  Network net(machine, Linear(3));
  const Mesh mesh = net.mesh("mesh", 2);
  net.place<overfill_lane>(1, mesh);
  net.place<empty_lane_late>(2, mesh);
  net.start();
  CHECK_NOTHROW(net.wait());
}

COSTLY_CONFORMANCE("a lane is not freed while a process waits on it or shares it") {
  Network net(machine, Linear(2));
  net.place<sweep_around_waits>(1, net.mesh("mesh"));
  net.start();
  CHECK_NOTHROW(net.wait());
}

COSTLY_CONFORMANCE("the driver's freed lanes are closed once the network has ended") {
  Network net(machine, Linear(2));
  const Mesh mesh = net.mesh("mesh");
  net.start();
  In<int>& in = mesh.from<int>(1, kept_lane);
  Out<int>& out = mesh.to<int>(1, kept_lane);
  force_sweeps(mesh);
  net.wait();
  CHECK_FALSE(in.next());
  CHECK(out.try_send(1) == Status::closed);
  CHECK(in);
  CHECK(out);
}

COSTLY_CONFORMANCE("lanes that a program keeps coming back to stop being freed") {
  Network net(machine, Linear(2));
  net.place<come_back_to_lanes>(1, net.mesh("mesh"));
  net.start();
  CHECK_NOTHROW(net.wait());
}

TEST_CASE("consecutive lanes leave less in memory than their ends would take") {
  if (sanitized) return;  // The sanitizers hold on to freed memory.
  Machine machine({.threads = 1});
  Network net(machine, Linear(1));
  net.place<use_lanes_in_flat_memory>(0, net.mesh("mesh", 1));
  net.start();
  CHECK_NOTHROW(net.wait());
}

}  // namespace tram::test
