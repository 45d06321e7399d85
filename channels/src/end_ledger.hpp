// How a home counts the ends of one side that have moved between workers.
//
// A single count would not do: B's drop can overtake A's news that it has sent B an end, and bring the count to zero
// too soon. So the home counts for each worker the ends that it holds, and for each pair of workers those on the way:
//
//     A sends an end to B     A says `end_sent`       on the way (A, B) + 1
//     B takes it in           B says `end_arrived`    on the way (A, B) - 1, held (B) + 1
//     B shares or drops it    B says so               held (B) ± 1
//
// Each worker's news comes in order, so all counts are zero only when no end is left; this is Mattern's channel
// counting. A count may be negative for a while. Unlike weights, the counts also say what a lost node took with it.
// When the home itself sends an end it counts that as held at once, so a reply channel costs one `drop` and no more.
// channels/model/moving.pml checks all this.
#pragma once

#include <algorithm>
#include <boost/container/small_vector.hpp>
#include <cstdint>

namespace tram::detail {

class EndLedger {
 public:
  /// In place of `from`, for the ends that `to` holds.
  static constexpr int held = -1;

  [[nodiscard]] bool empty() const { return counts_.empty(); }
  void add(int from, int to, int change) {
    const auto count =
        std::ranges::find_if(counts_, [&](const Count& each) { return each.from == from && each.to == to; });
    if (count == counts_.end()) return counts_.push_back({from, to, change});
    count->ends += change;
    if (count->ends == 0) counts_.erase(count);
  }
  template <class IsLost>
  void forget(IsLost is_lost) {
    const auto is_gone = [&](const Count& each) {
      return is_lost(each.to) || (each.from != held && is_lost(each.from));
    };
    counts_.erase(std::remove_if(counts_.begin(), counts_.end(), is_gone), counts_.end());
  }

 private:
  struct Count {
    int from;
    int to;
    std::int64_t ends;
  };
  boost::container::small_vector<Count, 1> counts_;  ///< Those that are not zero.
};

}  // namespace tram::detail
