// The thread of a node that serves a worker's mail while one of that worker's processes computes.
//
// It looks at the workers once a millisecond. When one is still in the slice that it was in at the last look, the
// stand-in borrows its state (see gate.hpp), does what its loop would do with the mail, and gives the state back. From
// then on each message wakes it, until the slice ends. It runs the protocols and no process, so a worker's processes
// still never run at once. While all the workers sleep, so does it.
#pragma once

#include <atomic>
#include <list>
#include <memory>
#include <mutex>
#include <thread>

#include "tram/channels/detail/posix.hpp"
#include "tram/runtime/detail/gate.hpp"

namespace tram::detail {

class ThreadWorker;

class StandIn {
 public:
  StandIn();
  StandIn(const StandIn&) = delete;
  StandIn& operator=(const StandIn&) = delete;
  ~StandIn();

  /// Throws Error if there can be no thread. The only worker of a machine keeps no other waiting, and is seldom looked
  /// at: just so that a failure is still heard of.
  void start(bool for_only_worker);
  [[nodiscard]] int bell() const { return bell_.get(); }
  /// On the worker's thread, as is the drop of the result, which ends the service. Neither may be in the runtime.
  [[nodiscard]] std::shared_ptr<void> add(ThreadWorker& worker);
  /// A worker calls this when it has slept.
  void on_worker_woke();

 private:
  struct Client {
    ThreadWorker* worker;
    Gate* gate;
    std::uint64_t seen = 0;  ///< Its beats at the last tick.
    bool is_overdue = false;
    int ticks_until_service = 0;  ///< Unless mail comes first.
  };

  void run(std::chrono::nanoseconds tick);
  void look_at(Client& client, bool is_tick);
  [[nodiscard]] bool all_workers_sleep();
  void wait_for_bell(const timespec* limit);

  Descriptor bell_;
  std::mutex mutex_;  ///< For the clients.
  std::list<Client> clients_;
  std::atomic<bool> dormant_ = false;
  std::atomic<bool> stopping_ = false;
  std::thread thread_;
};

}  // namespace tram::detail
