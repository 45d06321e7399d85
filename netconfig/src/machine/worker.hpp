// What a worker does, whether it is a thread or is simulated: it runs sessions, and obeys the driver.
#pragma once

#include <any>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <unordered_map>
#include <vector>

#include "machine/control.hpp"
#include "machine/inspector.hpp"
#include "machine/spawner.hpp"
#include "machine/watchdog.hpp"
#include "network/session.hpp"

namespace tram::detail {

class Recorder;
struct Arrival;

/// A ticket and a header have 16 bits for the worker.
constexpr std::size_t max_workers = 65535;

/// A worker that has been away from its loop for this long has its mail served by a stand-in.
constexpr std::chrono::milliseconds stand_in_delay{1};

/// The driver, as worker 0 sees it. All calls come from that worker's loop, and the first from its stand-in too.
class DriverEvents {
 public:
  virtual ~DriverEvents() = default;
  /// Takes the control messages that go to worker 0.
  virtual void hear(Control kind, int sender, std::uint32_t network, const Packet& body) = 0;
  /// Called after each round from one in which worker 0 heard of a channel, until no process is ready.
  virtual void after_answers() = 0;
  /// Worker 0 has had nothing to do, or to wait for, for a while.
  virtual void suspect_deadlock() = 0;
  virtual void lose_node(const Error& error) = 0;
  /// A node is lost, and a restart is left for it, or it `has_left` on SIGTERM and needs none.
  virtual void do_without(int node, const Error& error, bool has_left) = 0;
  virtual void add_node(const Arrival& arrival) = 0;
  /// An exception is to leave the driver without waiting for its networks.
  virtual void stop_waiting() = 0;
};

class Worker : public Environment, public SessionHost {
 public:
  /// `recorder` may be null.
  Worker(int number, int node, Process& loop, std::unique_ptr<Recorder> recorder, Watchdog& watchdog);
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() override;

  [[nodiscard]] int number() const { return scheduler_.worker(); }
  [[nodiscard]] int node() const { return node_; }
  [[nodiscard]] Scheduler& scheduler() final { return scheduler_; }
  [[nodiscard]] bool is_worker() const final { return true; }
  [[nodiscard]] bool is_lost(int worker) const final { return worker < std::ssize(lost_) && lost_[worker]; }
  [[nodiscard]] MovedEnds& moved_ends() final { return moved_ends_; }
  [[nodiscard]] Spawner& spawner() { return spawner_; }
  /// Ends the run with a failure that belongs to no network.
  void report_untaken(const Failure& failure);
  /// See Control::cut_off.
  void cut_off();
  /// Does it now, unless the caller is the stand-in. It is for work that runs the user's code.
  void on_own_thread(std::function<void()> work);
  [[nodiscard]] Recorder* recorder() const { return recorder_.get(); }
  [[nodiscard]] Inspector& inspector() { return inspector_; }
  [[nodiscard]] Watchdog& watchdog() const { return *watchdog_; }
  /// Whether the driver, or a child of it, is in a blocking call. Any thread may ask.
  [[nodiscard]] bool driver_is_calling() const { return drivers_calls_ > 0; }
  [[nodiscard]] DriverEvents* driver_events() const { return driver_events_; }
  void set_driver_events(DriverEvents* driver_events) { driver_events_ = driver_events; }

  /// Whether that worker is in this OS process, even if it is modelled as another node.
  [[nodiscard]] virtual bool shares_addresses(int worker) const { return shares_memory(worker); }

  /// How many the machine has.
  [[nodiscard]] virtual int workers() const = 0;

  /// For how long it has been awake, where that is known.
  [[nodiscard]] virtual float busy_seconds() { return 0; }

  // For a farm's labourers.
  [[nodiscard]] virtual bool is_simulated() const { return false; }
  /// In a simulation: calls `work`, and lets the worker's other processes run during the time that it declares.
  virtual void simulate_beside(FunctionRef<void()> work) { work(); }
  /// Counts the threads that compute beside this worker, and will wake a process: +1 as one begins, -1 as it ends.
  void count_task_thread(int change) {
    task_threads_ += change;
    scheduler_.count_call(change);
  }
  [[nodiscard]] bool has_task_threads() const { return task_threads_ > 0; }
  /// Tells the driver that a cancelled process has not ended within the grace, and what it is `doing`.
  void report_overdue(const Process& process, const std::string& doing);

  void post(int worker, Message message, Urgency urgency) final;
  void tell(int worker, Control kind, std::uint32_t network = 0, Packet body = {});
  void send_plan(int worker, std::uint32_t network, const std::shared_ptr<const Plan>& plan);

  /// Sends it to all the other workers, down the tree. No other network may be running.
  void relay_plan(std::uint32_t network, const std::shared_ptr<const Plan>& plan);
  void start_session(std::shared_ptr<Session> session, std::uint32_t network, std::shared_ptr<const Plan> plan);
  void end_session(std::uint32_t network);
  std::shared_ptr<void>& resident(std::uint64_t number, int processor) final { return residents_[number][processor]; }
  void release_resident(std::uint64_t number) {
    const Scheduler::Interlude interlude(scheduler_);
    residents_.erase(number);
  }
  using Residents = std::unordered_map<std::uint64_t, std::unordered_map<int, std::shared_ptr<void>>>;
  /// By number, and then by processor.
  [[nodiscard]] Residents& residents() { return residents_; }
  /// What recovery keeps on this worker.
  [[nodiscard]] std::any& recovery_data() { return recovery_data_; }
  /// See Control::forget.
  void forget(int node, std::uint32_t newest_network);
  /// Who the process is, or whose descendant.
  [[nodiscard]] ProcessId id_of(const Process& process) const;

  void receive(Message message);
  /// Serves timers and the worker's messages to itself, and runs at most `budget` processes. Returns how many ran.
  int run_round(int budget);
  /// What the stand-in does after it has called receive() for the mail, within a StandingIn.
  void finish_standing_in();
  /// Does what the stand-in left for the worker. It comes before any further mail.
  void catch_up();
  /// Odd while the worker runs processes, and different for each slice. Any thread may ask.
  [[nodiscard]] std::uint64_t beats() const { return heartbeat_.beats.load(std::memory_order_acquire); }

  /// While it exists, the worker is in the middle of a process, and the caller acts for it.
  class StandingIn {
   public:
    explicit StandingIn(Worker& worker) : worker_(&worker), interlude_(worker.scheduler_) {
      worker.standing_in_ = true;
    }
    StandingIn(const StandingIn&) = delete;
    StandingIn& operator=(const StandingIn&) = delete;
    ~StandingIn() { worker_->standing_in_ = false; }

   private:
    Worker* worker_;
    Scheduler::Interlude interlude_;
  };

  /// Whether another round would do something, even if no message comes and no timer ends.
  [[nodiscard]] bool has_work() const {
    return scheduler_.has_ready() || !own_mail_.empty() || !left_by_stand_in_.empty() || spawner_.has_pending();
  }
  /// Grows with everything that the worker does, except answering probes.
  [[nodiscard]] std::uint64_t progress() const { return activity_.received + activity_.dispatches; }

 protected:
  /// Takes a message to another worker.
  virtual void carry(int worker, Message message, Urgency urgency) = 0;
  /// The same to worker 0 on another node, from any thread.
  virtual void carry_from_outside(Message /*message*/) {}
  virtual void disconnect(int /*node*/) {}

 private:
  friend class Inspector;
  void report_failure(std::uint32_t network, const Failure& failure) final;
  void report_done(std::uint32_t network, const ChannelTraffic& traffic, std::uint64_t balance) final;
  std::shared_ptr<void> watch_cancelled(std::uint32_t network) final;
  void record_phase(const char* name, Time start) final;
  void record_transfer(TransferStep step, std::uint64_t channel, int worker, Time start) final;
  void record_call(const Process& process, CallStep step) final;
  void record_swallowing(const Process& process) final;
  Session* find_session(std::uint32_t network);
  void dispatch(Message message);
  void obey(Control kind, Message message);
  void pass_on(std::uint32_t network, const Payload& plan);
  void receive_own_mail();
  void tidy();
  [[nodiscard]] bool counts_as_activity(const Header& header) const;
  std::vector<Wait> list_waits();

  Scheduler scheduler_;
  int node_;
  Watchdog* watchdog_;
  Heartbeat heartbeat_;
  Inspector inspector_{*this};
  std::shared_ptr<void> watched_;
  std::atomic<int> drivers_calls_ = 0;
  DriverEvents* driver_events_ = nullptr;
  std::unique_ptr<Recorder> recorder_;
  Residents residents_;
  std::any recovery_data_;
  std::vector<bool> lost_;       ///< By worker, up to the last at the latest loss.
  std::uint32_t uncounted_ = 0;  ///< The networks up to this one were abandoned.
  std::vector<std::shared_ptr<Session>> sessions_;
  std::uint32_t newest_network_ = 0;
  std::map<std::uint32_t, std::vector<Message>> early_;
  std::uint32_t newest_relayed_ = 0;  ///< On worker 0.
  KnownTables tables_;
  std::deque<Message> own_mail_;
  Activity activity_;
  std::vector<std::function<void()>> left_by_stand_in_;
  int task_threads_ = 0;
  bool standing_in_ = false;
  bool heard_ = false;
  /// The messages of spawns and moved ends, by the other worker. No loss abandons them, so they are always counted.
  std::unordered_map<int, Activity> lasting_counts_;
  Spawner spawner_{*this};
  MovedEnds moved_ends_{*this, scheduler_};  ///< It is destroyed first, so that no end posts while the rest is.
};

}  // namespace tram::detail
