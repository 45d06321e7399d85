// The farm of farm.cpp, written by hand with ALT. The driver hands a job to whichever labourer is free, takes results
// as they come, and says so when nothing has happened for a while.
//
//     driver --jobs, one channel each--> labourers --results, one shared channel--> driver
#include <iostream>
#include <tram/netconfig.hpp>

using namespace std::chrono_literals;

constexpr int labourers = 4;
constexpr int job_size = 100'000;
constexpr int limit = 2'000'000;

struct Job {
  int first = 0;
  int end = 0;
};

bool is_prime(int n) {
  for (int d = 2; d * d <= n; ++d) {
    if (n % d == 0) return false;
  }
  return n >= 2;
}

void labourer(tram::In<Job> jobs, tram::Out<int> results) {
  for (Job job : jobs) {
    int primes = 0;
    for (int n = job.first; n < job.end; ++n) primes += is_prime(n) ? 1 : 0;
    results.send(primes);
  }
}

int farmer(std::vector<tram::Out<Job>> jobs, tram::In<int> results) {
  int next = 0;
  int pending = 0;
  int total = 0;
  const auto handed_out = [&](std::size_t /*labourer*/) {
    next += job_size;
    ++pending;
  };
  const auto finished = [&](int primes) {
    total += primes;
    --pending;
  };
  while (next < limit || pending > 0) {
    tram::alt(tram::on_send_any(jobs, Job{next, next + job_size}, handed_out).when(next < limit),
              tram::on_receive(results, finished),
              tram::on_timeout(1s, [&] { std::cerr << "still waiting for " << pending << '\n'; }));
  }
  return total;
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine) {
    tram::Network net(machine, tram::Linear(labourers));
    auto results = net.channel<int>("results");
    auto report = results.out();
    std::vector<tram::Out<Job>> jobs;
    for (int k = 0; k < labourers; ++k) {
      auto channel = net.channel<Job>("jobs " + std::to_string(k));
      net.place<labourer>(k, channel.in(), report.share());
      jobs.push_back(channel.out());
    }
    report.close();
    auto counts = results.in();
    net.start();
    const int primes = farmer(std::move(jobs), std::move(counts));
    std::cout << primes << " primes below " << limit << '\n';
  });
}
