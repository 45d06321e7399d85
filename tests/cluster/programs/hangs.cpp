// Runs that hang, or only seem to. Each prints the process IDs of its driver and its last node, and "running". Most go
// on until their input ends.
//
//   cycle HOW      two processes deadlock beside one that ticks: on `channels`, on a `mesh` or at a `barrier`; or one
//                  does with the driver, whose `own` end it waits for
//   patient        processes wait for each other for some seconds, but none for ever
//   slow           two processes wait for each other while a value is in flight
//   ring N         N processes wait in a ring, beside one that ticks
//   busy           the driver and the last worker compute for ever, after some traffic
//   farm           a task takes for ever
#include <unistd.h>

#include <atomic>
#include <iostream>
#include <thread>
#include <tram/netconfig.hpp>

namespace {

using namespace std::chrono_literals;

/// Longer than it takes to warn of a deadlock.
constexpr auto patience = 3500ms;

void tell_pid(tram::Out<int> out) { out.send(getpid()); }

void take_a_turn(const tram::Site& /*site*/) {}

/// By then, processes that were started earlier have had their first turn.
void announce(tram::Machine& machine) {
  tram::Network net(machine, tram::Linear(machine.workers()));
  auto pid = net.channel<int>("pid");
  net.place<tell_pid>(machine.workers() - 1, pid.out());
  net.place_all<take_a_turn>();
  net.start();
  const int last = pid.in().receive();
  net.wait();
  std::cout << getpid() << ' ' << last << " running" << std::endl;
}

void await_end_of_input() {
  tram::blocking([] { std::cin.get(); });
}

void spin() {
  for (const std::atomic<bool> forever = true; forever;) {
  }
}

void ticker() {
  for (;;) tram::sleep_for(100ms);
}

void send_first(tram::Out<int> out, tram::In<int> in) {
  out.send(1);
  in.receive();
}

void receive_first(tram::Out<int> out, tram::In<int> in) { out.send(in.receive()); }

void await_post(const tram::Mesh& mesh) { mesh.from<int>(1 - mesh.address()).receive(); }

void sync_first(tram::Barrier barrier, tram::Out<int> out) {
  barrier.sync();
  out.send(1);
}

void sync_last(tram::Barrier barrier, tram::In<int> in) {
  in.receive();
  barrier.sync();
}

void cycle(tram::Machine& machine, const std::string& how) {
  tram::Network net(machine, tram::Linear(3));
  auto east = net.channel<int>("east");
  auto west = net.channel<int>("west");
  net.place<ticker>(2);
  if (how == "own") {
    net.place<send_first>(1, east.out(), west.in());
    const tram::In<int> unread = east.in();
    const tram::Out<int> unwritten = west.out();
    return net.wait();
  }
  if (how == "channels") {
    net.place<send_first>(0, east.out(), west.in());
    net.place<send_first>(1, west.out(), east.in());
  } else if (how == "mesh") {
    const tram::Mesh mesh = net.mesh("post");
    for (const int processor : {0, 1}) net.place<await_post>(processor, mesh);
  } else {
    tram::Barrier barrier = net.barrier("gate");
    net.place<sync_first>(0, barrier.share(), east.out());
    net.place<sync_last>(1, std::move(barrier), east.in());
  }
  net.start();
  await_end_of_input();
  net.cancel();
}

void dawdle(tram::Out<int> out, tram::In<int> in, const std::string& how) {
  const auto sleep = [] { std::this_thread::sleep_for(patience); };
  if (how == "timeout") (void)in.receive_for(patience);
  if (how == "call") tram::blocking(sleep);
  if (how == "computation") sleep();
  if (how == "child") {
    tram::par([&] { in.receive(); },
              [&] {
                tram::sleep_for(patience);
                out.send(1);
              });
  } else {
    send_first(std::move(out), std::move(in));
  }
}

void patient(tram::Machine& machine) {
  tram::Network net(machine, tram::Linear(8));
  for (int pair = 0; const std::string how : {"timeout", "call", "child", "computation"}) {
    auto east = net.channel<int>("east");
    auto west = net.channel<int>("west");
    net.place<receive_first>(pair, west.out(), east.in());
    net.place<dawdle>(4 + pair++, east.out(), west.in(), how);
  }
  net.wait();
}

void volley(tram::Out<std::string> out, tram::In<std::string> in, bool serves) {
  const std::string ball(1 << 20, 'o');
  for (int round = 0; round < 5; ++round) {
    if (serves) out.send(ball);
    in.receive();
    if (!serves) out.send(ball);
  }
}

/// In a simulation, all else stands still for as long as this takes.
void hold_the_simulator() {
  tram::sleep_for(3500ms);
  std::this_thread::sleep_for(patience);
}

void slow(tram::Machine& machine) {
  tram::Network net(machine, tram::Linear(3));
  auto east = net.channel<std::string>("east", 1);
  auto west = net.channel<std::string>("west", 1);
  net.place<volley>(0, west.out(), east.in(), false);
  net.place<volley>(1, east.out(), west.in(), true);
  net.place<hold_the_simulator>(2);
  net.wait();
}

void cell(const tram::Site& /*site*/, tram::Links<int> links) { links.in(0).receive(); }

void ring(tram::Machine& machine, int size) {
  tram::Network net(machine, tram::Ring(size));
  net.set_stack_bytes(64 << 10);
  net.place_all<cell>(net.links<int>("ring"));
  net.place<ticker>(size - 1);
  net.start();
  announce(machine);
  await_end_of_input();
  net.cancel();
}

void echo_and_spin(tram::Out<int> out, tram::In<int> in) {
  out.send(in.receive());
  std::cout << "computing" << std::endl;
  spin();
}

void busy(tram::Machine& machine) {
  announce(machine);
  tram::Network net(machine, tram::Linear(2));
  auto there = net.channel<int>("there");
  auto back = net.channel<int>("back", 1);
  net.place<echo_and_spin>(1, back.out(), there.in());
  net.start();
  send_first(there.out(), back.in());
  spin();
}

int endless(int task) {
  std::cout << "task begun" << std::endl;
  std::this_thread::sleep_for(1h);
  return task;
}

}  // namespace

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine, const std::vector<std::string>& words) {
    const std::string& name = words.at(0);
    if (name == "ring") return ring(machine, std::stoi(words.at(1)));
    if (name == "busy") return busy(machine);
    announce(machine);
    if (name == "cycle") return cycle(machine, words.at(1));
    if (name == "patient") return patient(machine);
    if (name == "slow") return slow(machine);
    (void)tram::farm<endless>(machine, std::vector<int>{7});
  });
}
