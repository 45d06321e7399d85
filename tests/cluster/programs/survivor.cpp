// A user's program with resident data of its own, whose nodes end themselves at set steps.
//
//   cluster_survivor STYLE [STEP:WORKER]...    adds 1 to 20 on each of six processors, and prints the total
//
// The styles are `careful`; `plain`, whose data is not in checkpoints; `outside`, which takes no recoverable steps; and
// `deadlock`, which ends in one.
#include <csignal>
#include <iostream>
#include <tram/netconfig.hpp>

namespace {

using Sums = tram::Resident<std::vector<long>>;
constexpr int processors = 6;

void add(const tram::Site& site, Sums sums, int step, const std::vector<int>& victims, tram::Out<long> total) {
  sums->resize(100'000);
  sums->at(site.processor) += step;
  if (std::ranges::count(victims, tram::this_worker()) > 0) std::raise(SIGKILL);
  total.send(sums->at(site.processor));
}

void listen(tram::In<int> in, tram::Out<int> out) { out.send(in.receive()); }

void deadlock(tram::Machine& machine) {
  tram::Network net(machine, tram::Linear(2));
  auto there = net.channel<int>("there");
  auto back = net.channel<int>("back");
  net.place<listen>(0, back.in(), there.out());
  net.place<listen>(1, there.in(), back.out());
  net.wait();
}

void count(tram::Machine& machine, const std::vector<std::string>& words) {
  const tram::Linear line(processors);
  const Sums sums = words.at(0) == "plain" ? Sums(machine, line) : Sums(machine, line, tram::Checkpointed());
  long total = 0;
  for (int step = 1; step <= 20; ++step) {
    std::vector<int> victims;
    for (const std::string& word : words) {
      if (word.starts_with(std::to_string(step) + ':')) victims.push_back(std::stoi(word.substr(word.find(':') + 1)));
    }
    const auto work = [&] {
      tram::Network net(machine, line);
      auto parts = net.channel<long>("parts");
      net.place_all<add>(sums, step, victims, parts.out());
      auto in = parts.in();
      net.start();
      long sum = 0;
      for (const long part : in) sum += part;
      net.wait();
      return sum;
    };
    total = words[0] == "outside" ? work() : tram::recoverable(machine, work);
  }
  std::cout << total << " after " << machine.restarts() << '\n';
  if (words[0] == "deadlock") deadlock(machine);
}

}  // namespace

int main(int argc, char** argv) { return tram::run(argc, argv, count); }
