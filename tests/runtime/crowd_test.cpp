// The order in which many ready processes run.
#include <algorithm>
#include <atomic>
#include <numeric>
#include <tram/netconfig.hpp>

#include "support/test.hpp"

using namespace tram;
using namespace std::chrono_literals;

namespace {

constexpr std::size_t pairs = 600;

/// Pairs of processes play for as long as `go_on` says, and count their rounds.
void play(std::vector<long>& rounds, const std::atomic<bool>& go_on) {
  par_for(rounds.size(), [&](std::size_t pair) {
    LocalChannel<long> ends = channel<long>(pair % 3);
    par(
        [&] {
          for (long round = 1; go_on; ++round) ends.out.send(round);
          ends.out.close();
        },
        [&] {
          for (const long round : ends.in) rounds[pair] += round == rounds[pair] + 1 ? 1 : 0;
        });
  });
}

}  // namespace

TEST_CASE("a crowd that passes messages starves none of its own, and nobody else") {
  const Machine machine({.threads = 1});
  std::vector<long> rounds(pairs);
  std::atomic<bool> go_on = true;
  Barrier first = barrier();
  Barrier second = first.share();
  long syncs = 0;
  const auto keep_syncing = [&](Barrier member) {
    for (; go_on; ++syncs) member.sync();
  };
  long least = 0;
  par([&] { play(rounds, go_on); }, [&] { keep_syncing(std::move(first)); }, [&] { keep_syncing(std::move(second)); },
      [&] {
        sleep_for(1ms);
        for (int i = 0; i < 50; ++i) yield();
        least = std::ranges::min(rounds);
        go_on = false;
      });
  CHECK(least >= 20);
  CHECK(syncs >= 20);
}

// The sanitizers keep too much for each process.
#if !defined(TRAM_ASAN) && !defined(TRAM_TSAN)
TEST_CASE("a crowd that is swept in windows starves none of its own") {
  const Machine machine({.threads = 1});
  std::vector<long> rounds(12 * pairs);
  std::atomic<bool> go_on = true;
  long least = 0;
  par([&] { play(rounds, go_on); },
      [&] {
        for (int i = 0; i < 100; ++i) yield();
        least = std::ranges::min(rounds);
        go_on = false;
      });
  CHECK(least >= 5);
}
#endif

TEST_CASE("processes start in order amid a crowd, which comes to no harm as they come and go") {
  const Machine machine({.threads = 1});
  std::vector<long> rounds(pairs);
  std::atomic<bool> go_on = true;
  const auto come_and_go = [&] {
    for (std::size_t count = 100; count < 1700; count += 300) {
      std::vector<std::size_t> started;
      par_for(count, [&](std::size_t i) {
        started.push_back(i);
        if (i + 1 == count) par_for(count, [](std::size_t /*child*/) { yield(); });
      });
      CHECK((started.size() == count && std::ranges::is_sorted(started)));
    }
    go_on = false;
  };
  par([&] { play(rounds, go_on); }, come_and_go);
  CHECK(std::ranges::min(rounds) > 0);
}
