// One worker's spawned processes, and the stealing that balances them.
//
// A spawn is *pending* until it starts: only a record of its arguments. A worker starts its own newest first, when it
// has nothing else to run or a get asks for one. An idle worker steals another's oldest, which in a recursion is the
// largest piece (the lazy task creation of Mohr, Kranz and Halstead). So a recursion holds few spawns at once.
//
//     a worker with pending spawns          an idle worker
//                          has_spawns  ->                   once, until that worker has been told of none
//                                      <-  steal
//              run_spawn | no_spawns   ->                   spawn_on sends run_spawn unasked
//                        cancel_spawn  ->
//                                      <-  spawn_ended      with the result or the failure
//
// Nobody polls, so a machine with nothing to do is silent, and a deadlock is still found. The stand-in answers for a
// worker that computes.
#pragma once

#include <deque>
#include <memory>
#include <unordered_map>
#include <vector>

#include "machine/control.hpp"
#include "tram/netconfig/detail/spawned.hpp"

namespace tram::detail {

class Worker;

class Spawner final : public Task {
 public:
  explicit Spawner(Worker& worker) : worker_(&worker) {}
  Spawner(const Spawner&) = delete;
  Spawner& operator=(const Spawner&) = delete;
  /// Futures that outlive the machine count as cancelled.
  ~Spawner() override;

  // For the future's holder.
  void start(Spawned& spawned, std::optional<int> worker);
  /// Returns false if the deadline comes first.
  bool await_end(Spawned& spawned, Time deadline = Time::max());
  void cancel(Spawned& spawned);
  /// Cancels it and waits, and passes on a failure that nobody has taken.
  void drop(Spawned& spawned);

  // For the worker's loop and its stand-in.
  void receive(Control kind, Message message);
  /// Starts a pending spawn or steals one, if it is time to, and offers the others. It is for the end of a round.
  void balance() {
    if (!pending_.is_alone() || !victims_.empty()) share_work();
  }
  void offer_pending();
  /// Ends the spawns that ran on lost workers, and cancels those whose futures were there.
  void forget_lost();
  /// For a worker that is to have no share of the work.
  void never_steal() { steals_ = false; }
  [[nodiscard]] bool has_pending() const { return !pending_.is_alone(); }
  [[nodiscard]] std::uint32_t entry_of(const Process& process) const { return running_[process.index]->entry; }

 private:
  void run(Process& self) override;
  void finished(Process& self, std::exception_ptr error) noexcept override;
  void describe(const Process& self, std::span<char> name) const noexcept override;
  void describe(const Spawned& spawned, int worker, std::span<char> name) const noexcept;

  void share_work();
  void steal();
  void run_here(Spawned& spawned, int spawned_by);
  void send_to(Spawned& spawned, int worker, bool is_stolen);
  void take_guest(const Message& message);
  void send_outcome(std::unique_ptr<Spawned> guest);
  void take_outcome(const Message& message);
  void fail(Spawned& spawned, const std::exception_ptr& error, int worker) const;
  static void end(Spawned& spawned);

  Worker* worker_;
  ListLink pending_;               ///< The oldest first.
  std::vector<Spawned*> running_;  ///< By the index of the process; null where that is vacant.
  std::vector<std::uint32_t> vacant_;
  std::unordered_map<std::uint64_t, Spawned*> sent_;  ///< By number, as are the guests, which other workers spawned.
  std::unordered_map<std::uint64_t, std::unique_ptr<Spawned>> guests_;
  int rounds_without_start_ = 0;

  std::vector<int> uninformed_;  ///< The workers that do not know that this one may have pending spawns.
  int known_workers_ = 0;
  std::deque<int> victims_;  ///< Those that may have some. The first is asked next.
  int asked_ = -1;           ///< The one whose answer is awaited.
  bool steals_ = true;
};

}  // namespace tram::detail
