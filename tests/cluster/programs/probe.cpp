// A user's program, which gives the cluster tests runs that they can watch and disturb.
//
//   laps          prints each worker's process ID and "running", then passes a token round until its input ends
//   busy SECONDS  keeps every worker but the driver's in a loop that never yields
//   bulk BYTES    sends that much to the last worker
//   speak NAME    has the last worker print that environment variable, and some awkward lines
#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <tram/netconfig/network.hpp>
#include <tram/netconfig/run.hpp>
#include <tram/runtime/process.hpp>

namespace {

using namespace std::chrono_literals;
using Token = std::vector<int>;

void stamp(tram::In<Token> in, tram::Out<Token> out) {
  for (Token token : in) {
    token.push_back(getpid());
    out.send(std::move(token));
  }
}

void laps(tram::Machine& machine) {
  tram::Network net(machine, tram::Linear(machine.workers()));
  auto stage = net.channel<Token>("first");
  auto first = stage.out();
  for (int worker = 0; worker < machine.workers(); ++worker) {
    auto next = net.channel<Token>("next");
    net.place<stamp>(worker, stage.in(), next.out());
    stage = std::move(next);
  }
  auto last = stage.in();
  net.start();

  first.send({});
  const Token pids = last.receive();
  for (const int pid : pids) std::cout << pid << ' ';
  std::cout << "running" << std::endl;
  for (pollfd input{STDIN_FILENO, POLLIN, 0}; poll(&input, 1, 0) <= 0; tram::sleep_for(20ms)) {
    first.send({});
    if (last.receive() != pids) throw std::runtime_error("the token was damaged");
  }
}

void spin(const tram::Site& site, int seconds) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::seconds(seconds);
  while (site.processor > 0 && std::chrono::steady_clock::now() < end) {
  }
}

void count_marks(const std::string& text) { std::cout << std::count(text.begin(), text.end(), 'x') << " bytes\n"; }

void speak(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  std::cout << (value != nullptr ? value : "unset") << "\nin " << std::flush;
  tram::sleep_for(50ms);
  std::cerr << "a warning\n";
  std::cout << "two parts\n" << std::string(100'000, 'y') << "\nunfinished";
}

}  // namespace

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine, const std::vector<std::string>& words) {
    if (words.at(0) == "laps") return laps(machine);
    tram::Network net(machine, tram::Linear(machine.workers()));
    const int last = machine.workers() - 1;
    if (words[0] == "busy") net.place_all<spin>(std::stoi(words.at(1)));
    if (words[0] == "bulk") net.place<count_marks>(last, std::string(std::stoul(words.at(1)), 'x'));
    if (words[0] == "speak") net.place<speak>(last, words.at(1));
    net.wait();
  });
}
