// Counts the primes below 2,000,000 on all the cores of a machine.
#include <iostream>
#include <numeric>
#include <tram/netconfig.hpp>

bool is_prime(int n) {
  for (int d = 2; d * d <= n; ++d) {
    if (n % d == 0) return false;
  }
  return n >= 2;
}

int count_primes(int first, int length) {
  int primes = 0;
  for (int n = first; n < first + length; ++n) primes += is_prime(n) ? 1 : 0;
  return primes;
}

int main(int argc, char** argv) {
  return tram::run(argc, argv, [](tram::Machine& machine) {
    constexpr int limit = 2'000'000;
    constexpr int length = 10'000;
    std::vector<int> firsts;
    for (int first = 0; first < limit; first += length) firsts.push_back(first);
    const std::vector<int> counts = tram::farm<count_primes>(machine, firsts, length);
    std::cout << std::accumulate(counts.begin(), counts.end(), 0) << " primes below " << limit << '\n';
  });
}
