// A user's program whose farms lose and gain nodes.
//
//   cluster_farmer range|stream SIGNAL   one node gets the signal half-way; says which tasks ran twice
//   cluster_farmer killer|try_killer     task 1 kills every node that it reaches, but for the driver's
//   cluster_farmer meet N                farms until N other nodes have run a task, and prints their process IDs
//   cluster_farmer resident              keeps data through a leave, a join, and the loss of the node that joined
#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <numeric>
#include <set>
#include <thread>
#include <tram/netconfig.hpp>

namespace {

std::vector<int> numbers(int count) {
  std::vector<int> all(count);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

using namespace std::chrono_literals;

constexpr int task_count = 400;

int square(int task, pid_t driver, int signal) {
  std::ofstream("runs", std::ios::app) << task << ' ' << getpid() << '\n';
  std::this_thread::sleep_for(1ms);
  if (task < task_count / 2) return task * task;
  while (getpid() == driver && !std::filesystem::exists("victim")) std::this_thread::sleep_for(1ms);
  if (getpid() != driver && open("victim", O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR) >= 0) {
    std::ofstream("victim") << getpid();
    std::raise(signal);
  }
  return task * task;
}

std::vector<int> stream_squares(tram::Machine& machine, int signal) {
  auto tasks = tram::channel<int>();
  auto squares = tram::channel<int>();
  std::vector<int> results;
  tram::par(
      [&] {
        tram::Out<int> out = std::move(tasks.out);
        for (int task = 0; task < task_count; ++task) out.send(task);
      },
      [&] { tram::farm<square>(machine, std::move(tasks.in), std::move(squares.out), getpid(), signal); },
      [&] {
        for (const int result : squares.in) results.push_back(result);
      });
  return results;
}

void lose_one(tram::Machine& machine, bool as_stream, int signal) {
  const std::vector<int> results =
      as_stream ? stream_squares(machine, signal) : tram::farm<square>(machine, numbers(task_count), getpid(), signal);
  int right = 0;
  for (int task = 0; task < std::ssize(results); ++task) right += results[task] == task * task ? 1 : 0;
  pid_t victim = 0;
  std::ifstream("victim") >> victim;
  std::multiset<int> by_survivors;
  std::ifstream runs("runs");
  int repeats = -task_count;
  for (int task = 0, node = 0; runs >> task >> node; ++repeats) {
    if (node != victim) by_survivors.insert(task);
  }
  const std::size_t needless = by_survivors.size() - std::set(by_survivors.begin(), by_survivors.end()).size();
  std::cout << right << " right, " << needless << " run twice by survivors, " << machine.restarts() << " restarts\n"
            << repeats << '\n';
}

// The first task of the second labourer, which is on node 1.
constexpr int killer_task = 1;

int kill_node(int task, pid_t driver) {
  if (task == killer_task && getpid() != driver) std::raise(SIGKILL);
  if (task == killer_task) std::cout << "it reached the driver\n";
  return task;
}

void try_killer(tram::Machine& machine) {
  const auto results = tram::try_farm<kill_node>(machine, numbers(task_count), getpid());
  for (int task = 0; task < task_count; ++task) {
    if (results.at(task).value != task) std::cout << task << ": " << results[task].error << '\n';
  }
}

// The driver's node is slow, so that the later tasks go to the others. Tasks this long are batches of one.
int kill_node_late(int task, pid_t driver) {
  std::this_thread::sleep_for(getpid() == driver ? 300ms : 25ms);
  if (task == 20 && getpid() != driver) std::raise(SIGKILL);
  if (task == 20) throw std::runtime_error("it reached the driver");
  return task;
}

void try_late_killer(tram::Machine& machine) {
  const auto results = tram::try_farm<kill_node_late>(machine, numbers(28), getpid());
  for (std::size_t task = 0; task < results.size(); ++task) {
    if (!results[task].value) std::cout << "failed: " << task << '\n';
  }
}

pid_t name_node(int /*task*/) {
  std::this_thread::sleep_for(5ms);
  return getpid();
}

void meet(tram::Machine& machine, std::size_t count) {
  const tram::NodeInfo* const first = machine.nodes().data();
  auto tasks = tram::channel<int>();
  auto nodes = tram::channel<pid_t>();
  std::set<pid_t> met;
  tram::par(
      [&] {
        tram::Out<int> out = std::move(tasks.out);
        while (met.size() <= count) out.send(0);
      },
      [&] { tram::farm<name_node>(machine, {.window = 16}, std::move(tasks.in), std::move(nodes.out)); },
      [&] {
        met.insert(getpid());
        std::cout << "farming\n" << std::flush;
        for (const pid_t node : nodes.in) {
          if (met.insert(node).second) std::cout << node << " is number " << met.size() - 1 << '\n' << std::flush;
        }
      });
  std::cout << machine.workers() << " workers, " << machine.restarts() << " restarts"
            << (first == machine.nodes().data() ? "\n" : ", and the nodes have moved\n");
}

using Sums = tram::Resident<long>;

void add(const tram::Site& site, Sums from, Sums to, int victim, int signal, tram::Out<long> total) {
  if (tram::this_worker() == victim) std::raise(signal);
  *to += *from + site.processor;
  total.send(*to);
}

void keep_residents(tram::Machine& machine) {
  const auto step = [&](const tram::Topology& topology, const Sums& from, const Sums& to, int victim = -1,
                        int signal = 0) {
    const long total = tram::recoverable(machine, [&] {
      tram::Network net(machine, topology);
      auto parts = net.channel<long>("parts");
      net.place_all<add>(from, to, victim, signal, parts.out());
      auto in = parts.in();
      net.start();
      long sum = 0;
      for (const long part : in) sum += part;
      net.wait();
      return sum;
    });
    std::cout << total << ' ';
  };
  const tram::Linear line(6);
  const Sums older(machine, line, tram::Checkpointed());
  step(line, older, older);
  step(line, older, older, 1, SIGTERM);
  const int newcomer = 3;
  while (machine.workers() <= newcomer) tram::sleep_for(10ms);

  const tram::Ring ring(6);
  const Sums newer(machine, line, tram::Checkpointed());
  const Sums elsewhere(machine, ring, tram::Checkpointed());
  step(line, older, newer);
  step(ring, elsewhere, elsewhere);
  step(ring, elsewhere, elsewhere, newcomer, SIGKILL);
  step(line, older, newer);
  std::cout << "after " << machine.restarts() << '\n';
}

void drive(tram::Machine& machine, const std::vector<std::string>& words) {
  const std::string& style = words.at(0);
  if (style == "range" || style == "stream") lose_one(machine, style == "stream", std::stoi(words.at(1)));
  if (style == "killer") tram::farm<kill_node>(machine, numbers(task_count), getpid());
  if (style == "try_killer") try_killer(machine);
  if (style == "late_killer") try_late_killer(machine);
  if (style == "meet") meet(machine, std::stoul(words.at(1)));
  if (style == "resident") keep_residents(machine);
}

}  // namespace

int main(int argc, char** argv) { return tram::run(argc, argv, drive); }
