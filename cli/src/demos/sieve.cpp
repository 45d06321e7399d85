// The sieve of Eratosthenes as a pipeline, after McIlroy and Hoare.
//
//     2, 3, 4, ... --> [2] --> [3] --> [5] --> ...
//
// The first number to reach a filter is its prime, and it passes on those that the prime does not divide. Numbers
// flow one way and the last filter takes all that come, so nothing waits in a circle. At the close, each filter
// reports to the driver.
#include <cmath>

#include "demos/demo.hpp"

namespace tram::cli::demos {
namespace {

struct Finding {
  int filter = 0;
  int prime = 0;
  std::int64_t received = 0;
};

/// Rosser's bound on the n-th prime, which holds from the sixth on.
int bound_on_prime(int n) { return n < 6 ? 11 : static_cast<int>(n * (std::log(n) + std::log(std::log(n)))); }

void sieve_stage(const Site& site, Links<int> links, Out<Finding> findings, int limit) {
  if (site.processor == 0) {
    for (int x = 2; x <= limit; ++x) links.out(east).send(x);
    return;
  }
  Finding finding{site.processor - 1, links.in(west).receive(), 1};
  Out<int>* next = links.has(east) ? &links.out(east) : nullptr;
  for (const int x : links.in(west)) {
    ++finding.received;
    if (next && x % finding.prime != 0) next->send(x);
  }
  findings.send(finding);
}

std::vector<int> primes_by_trial_division(int count) {
  std::vector<int> primes;
  for (int x = 2; std::ssize(primes) < count; ++x) {
    int divisor = 2;
    while (divisor * divisor <= x && x % divisor != 0) ++divisor;
    if (divisor * divisor > x) primes.push_back(x);
  }
  return primes;
}

}  // namespace

Measurement sieve(Machine& machine, const Settings& settings) {
  const int filters = settings.processes - 1;
  Network net(machine, Linear(settings.processes));
  net.set_stack_bytes(small_stack_bytes);
  auto findings = net.channel<Finding>("findings");
  net.place_all<sieve_stage>(net.links<int>("numbers"), findings.out(), bound_on_prime(filters));
  auto results = findings.in();

  const Time start = now();
  net.start();
  std::vector<int> primes(filters);
  std::int64_t messages = 0;
  for (const Finding finding : results) {
    primes.at(finding.filter) = finding.prime;
    messages += finding.received + 1;
  }
  const double seconds = seconds_since(start);
  net.wait();
  require(primes == primes_by_trial_division(filters), "the filters do not hold the primes");
  return {seconds, messages, settings.processes,
          "prime number " + std::to_string(filters) + " is " + std::to_string(primes.back())};
}

}  // namespace tram::cli::demos
