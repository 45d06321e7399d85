// A worker that is a thread of a real node.
#pragma once

#include <atomic>
#include <deque>
#include <mutex>
#include <optional>

#include "machine/mailbox.hpp"
#include "machine/membership.hpp"
#include "machine/stand_in.hpp"
#include "machine/worker.hpp"
#include "tram/channels/detail/node_link.hpp"

namespace tram::detail {

/// A node that the run may do without.
struct Casualty {
  int node;
  Error error;
  bool has_left;
};

/// What the threads of a node share.
struct NodeState {
  Watchdog* watchdog = nullptr;
  int node = 0;
  int first_worker = 0;
  std::vector<std::atomic<int>> node_of_worker;  ///< It has room for all that may join.
  std::atomic<int> workers = 0;
  std::deque<Mailbox> mailboxes;  ///< The last two senders of each are the link and the monitor.
  NodeLink* link = nullptr;
  bool may_spin = true;
  std::string recording;  ///< For Recorder::create.

  std::atomic<bool> stopping = false;
  std::atomic<bool> lost = false;     ///< Set after `loss`, and cleared by worker 0.
  std::optional<Error> loss;          ///< Under the mutex.
  std::atomic<bool> held_up = false;  ///< Likewise cleared, when it tells the driver to stop waiting.
  std::mutex mutex;
  std::vector<Casualty> casualties;  ///< `lost` tells of these too,
  std::vector<Arrival> arrivals;     ///< and of these.
  std::atomic<bool> paused = false;
  StandIn stand_in;
};

/// It must be made, run and destroyed on one thread.
class ThreadWorker final : public Worker {
 public:
  ThreadWorker(NodeState& node, int thread, Process& loop);
  ~ThreadWorker() override;

  /// The worker's loop. It returns when the node is stopping.
  void serve();
  /// On the stand-in's thread, which has borrowed the worker's state.
  void serve_as_stand_in();
  [[nodiscard]] const Mailbox& mailbox() const { return *mailbox_; }

 private:
  Time now() override { return std::chrono::steady_clock::now(); }
  void charge(const Work& work) override;
  void rouse() override { mailbox_->wake(); }
  [[nodiscard]] bool shares_memory(int worker) const override { return node_->node_of_worker[worker] == node_->node; }
  [[nodiscard]] int node_of(int worker) const override { return node_->node_of_worker[worker]; }
  [[nodiscard]] int workers() const override { return node_->workers; }
  [[nodiscard]] float busy_seconds() override { return std::chrono::duration<float>(now() - awake_since_).count(); }
  void carry(int worker, Message message, Urgency urgency) override;
  void carry_from_outside(Message message) override { node_->link->send(0, 0, std::move(message), Urgency::now); }
  void disconnect(int node) override { node_->link->forget(node); }
  void report_changes();

  /// Makes sure that what was posted without haste gets to its workers.
  void end_batches(bool whatever_their_age);
  void adapt_budget(int ran);
  [[nodiscard]] bool roused();
  void idle();
  bool spin(Time until, bool watching);
  void sleep(Time until, bool watching);

  NodeState* node_;
  int thread_;
  Mailbox* mailbox_;
  std::vector<Mailbox*> perhaps_asleep_;  ///< Posted to in this round, with wake-ups that may have missed.
  std::optional<Time> batch_began_;       ///< When the link was first given a message to hold for others.
  bool wants_watch_;  ///< Only this worker could use what arrives, so nothing is gained by waking the I/O thread.
  bool keeps_watch_ = false;  ///< The stand-in hands the watch to the I/O thread, and the loop takes it back.
  int budget_ = 1;
  Time awake_since_ = std::chrono::steady_clock::now();  ///< As if it had done all its sleeping first.
  std::size_t bytes_for_sockets_ = 0;                    ///< Since it was last idle.
  std::optional<Time> full_slice_ended_;
  std::uint64_t progress_when_idle_ = UINT64_MAX;  ///< No real value, so that the first idleness sets a chore.
  Time next_chore_ = Time::max();
  std::shared_ptr<void> stand_in_service_;
};

}  // namespace tram::detail
