// Runs the ordinary workers, schedulers and channel protocol on one thread, in virtual time.
//
// Each worker has a clock, which its processes advance by declaring arithmetic. The earliest event always happens
// next: a worker runs one process until it blocks, or a message crosses a link. A worker may so get ahead of the rest,
// but only by computing.
//
// A computation that is long enough for a stand-in does not end until its time has come: its process is suspended where
// it next enters the runtime, and mail that arrives meanwhile is served as a stand-in would.
#include <list>
#include <queue>
#include <random>
#include <thread>

#include "config/host_facts.hpp"
#include "interconnect.hpp"
#include "machine/fabric.hpp"
#include "machine/observation.hpp"
#include "simulate/processor_speed.hpp"

namespace tram::detail {
namespace {

using namespace std::chrono_literals;

/// What a switch costs. Without it, a process that polls would stop time.
constexpr double dispatch_seconds = 1e-8;

double words_in(const Message& message) {
  const std::size_t bytes = message.payload ? Wire::remaining(Wire::reader(message.payload->packet)) : 0;
  return std::max(1.0, static_cast<double>(bytes) / 8);
}

class Simulator;

class SimulatedWorker final : public Worker {
 public:
  SimulatedWorker(Simulator& simulator, int number, Process& loop, std::unique_ptr<Recorder> recorder,
                  Watchdog& watchdog, const Model& model)
      : Worker(number, number / model.threads, loop, std::move(recorder), watchdog),
        simulator_(&simulator),
        model_(&model),
        speed_(model) {}

  Time now() override { return clock; }
  void spend(double seconds) {
    const Time before = std::exchange(clock, later(clock, seconds + remainder_));
    remainder_ = std::clamp(remainder_ + seconds - std::chrono::duration<double>(clock - before).count(), -1e-9, 1e-9);
  }

  /// Into a message for another node, or out of one.
  void copy_words(double words) { spend(speed_.seconds({.moves = words})); }

  Time clock;
  Time due = Time::max();  ///< Of its next round.
  std::vector<Message> inbox;
  Time slice_began;
  Time resumed;               ///< When its process last got the thread, which a suspension makes later than that.
  Time stand_in_free;         ///< When its stand-in has finished the last mail.
  bool is_computing = false;  ///< Whether a process is suspended until `clock`.

 private:
  void charge(const Work& work) override {
    spend(speed_.seconds(work));
    if (!this_gate.inside && clock - slice_began > stand_in_delay) this_gate.borrowed |= Gate::by_simulation;
  }
  void wait_for_stand_in() override;
  [[nodiscard]] bool is_simulated() const override { return true; }
  void simulate_beside(FunctionRef<void()> work) override;
  void rouse() override {}
  [[nodiscard]] bool shares_memory(int worker) const override { return node_of(worker) == node(); }
  [[nodiscard]] int node_of(int worker) const override { return worker / model_->threads; }
  [[nodiscard]] int workers() const override { return model_->processors; }
  [[nodiscard]] bool shares_addresses(int /*worker*/) const override { return true; }
  void carry(int worker, Message message, Urgency urgency) override;

  Simulator* simulator_;
  const Model* model_;
  ProcessorSpeed speed_;
  double remainder_ = 0;  ///< Of a nanosecond.
};

class Simulator final : public Fabric, private Task {
 public:
  Simulator(const Simulation& simulation, const std::string& recording, const Alarms& alarms)
      : watchdog_([this, alarm = alarms.holdup](const Holdup& holdup) { held_up_ = alarm(holdup); }),
        model_(simulation.model),
        links_(model_),
        perturbed_(simulation.seed != 0),
        random_(simulation.seed) {
    const HostFacts host = measure_host();
    const int nodes = model_.processors / model_.threads;
    nodes_.assign(nodes, {"simulated", model_.threads, 1, std::min(host.free_bytes, host.process_limit) / nodes});
    for (int number = 0; number < model_.processors; ++number) {
      workers_.emplace_back(*this, number, loop_, Recorder::create(recording, model_.processors), watchdog_, model_);
    }
    this_scheduler = &workers_[0].scheduler();
    this_scheduler->adopt_caller(*this);
  }
  ~Simulator() override {
    const InRuntime in_runtime;
    stopping_ = true;
    workers_[0].scheduler().release_caller();
    this_scheduler = nullptr;
  }

  [[nodiscard]] const std::vector<NodeInfo>& nodes() const override { return nodes_; }
  Worker& first_worker() override { return workers_[0]; }
  Worker* simulated_worker(int number) override { return &workers_[number]; }

  bool call_from_outside(std::function<void()> call) override {
    if (!gate_->try_borrow()) return false;
    call();
    gate_->give_back();
    return true;
  }

  void for_each_in_flight(FunctionRef<void(const Header&)> visit) const override {
    for (const auto& [pair, flights] : flights_) {
      for (const Flight& flight : flights) visit(flight.message.header);
    }
    for (const SimulatedWorker& worker : workers_) {
      for (const Message& message : worker.inbox) visit(message.header);
    }
  }

  void send(SimulatedWorker& sender, int to, Message message, Urgency urgency) {
    const double words = words_in(message);
    Journey journey{sender.node(), to / model_.threads, sender.node(), words, urgency != Urgency::now};
    // The other control messages are no part of the algorithms that are modelled.
    const bool is_modelled =
        message.header.kind <= static_cast<std::uint8_t>(Control::start) || is_about_a_spawn(message.header);
    const bool free = !is_modelled || journey.from == journey.to;
    if (free) journey.at = journey.to;
    if (!free) sender.copy_words(words);
    const Time leaves = free ? sender.clock : links_.start(sender.number(), journey, sender.clock);
    std::list<Flight>& flights = flights_[pair_of(sender.number(), to)];
    flights.push_back({std::move(message), journey});
    schedule(later(leaves, jitter(2 * model_.c0 + 1e-6)), to, &flights.back());
  }

  /// Has the stand-in come at that time, or as soon after as it would, unless the computation has ended by then.
  void call_stand_in(SimulatedWorker& worker, Time time) {
    time = std::max({time, worker.slice_began + stand_in_delay, worker.stand_in_free});
    if (worker.is_computing && time < worker.clock) events_.push({time, ++scheduled_, worker.number(), nullptr, true});
  }

 private:
  struct Flight {
    Message message;
    Journey journey;
    bool landed = false;
  };
  struct Event {
    Time time;
    std::uint64_t order;
    int worker;
    Flight* flight;  ///< Null for the worker's round.
    bool is_for_stand_in = false;
    bool operator<(const Event& other) const { return std::tie(time, order) > std::tie(other.time, other.order); }
  };

  static std::uint64_t pair_of(int from, int to) {
    return static_cast<std::uint64_t>(from) << 32 | static_cast<std::uint32_t>(to);
  }

  /// Mostly small, so that an occasional long delay stands out and overtakes.
  double jitter(double scale) {
    if (!perturbed_) return 0;
    const double uniform = static_cast<double>(random_() >> 11) * 0x1p-53;
    return scale * uniform * (random_() % 16 == 0 ? 16 : 1);
  }
  void schedule(Time time, int worker, Flight* flight) { events_.push({time, ++scheduled_, worker, flight}); }
  void wake(SimulatedWorker& worker, Time time) {
    time = std::max(time, worker.clock);
    if (time < worker.due) schedule(worker.due = time, worker.number(), nullptr);
  }

  void run(Process& /*self*/) override {
    wake(workers_[0], {});
    while (!stopping_) {
      if (gate_->borrowed.load(std::memory_order_relaxed) & Gate::by_thread) gate_->wait_for_borrower();
      if (!slow_calls_.empty()) collect_slow_calls();
      if (held_up_.load(std::memory_order_relaxed) && held_up_.exchange(false)) {
        workers_[0].driver_events()->stop_waiting();
        wake(workers_[0], {});
      }
      if (events_.empty()) {
        if (slow_calls_.empty()) suspect_deadlock();
        continue;
      }
      const Event event = events_.top();
      events_.pop();
      if (event.flight) {
        fly(*event.flight, event.worker, event.time);
      } else if (event.is_for_stand_in) {
        stand_in(workers_[event.worker], event.time);
      } else if (workers_[event.worker].due == event.time) {
        run_round(workers_[event.worker]);
      }
    }
    this_scheduler = &workers_[0].scheduler();
  }
  void finished(Process& /*self*/, std::exception_ptr /*error*/) noexcept override {}

  void suspect_deadlock() {
    workers_[0].driver_events()->suspect_deadlock();
    wake(workers_[0], {});
  }

  void fly(Flight& flight, int to, Time time) {
    if (flight.journey.at != flight.journey.to) return schedule(links_.advance(flight.journey, time), to, &flight);
    flight.landed = true;
    // Messages between two workers keep their order, so this one may have to wait, or may free others.
    const auto pair = flights_.find(pair_of(flight.message.header.sender, to));
    for (auto& flights = pair->second; !flights.empty() && flights.front().landed; flights.pop_front()) {
      workers_[to].inbox.push_back(std::move(flights.front().message));
      wake(workers_[to], time);
      call_stand_in(workers_[to], time);
    }
    if (pair->second.empty()) flights_.erase(pair);
  }

  void receive_inbox(SimulatedWorker& worker) const {
    for (Message& message : worker.inbox) {
      if (message.header.sender / model_.threads != worker.node()) worker.copy_words(words_in(message));
      worker.receive(std::move(message));
    }
    worker.inbox.clear();
  }

  /// The stand-in shares the worker's processor, so the time that it spends is added to the computation.
  void stand_in(SimulatedWorker& worker, Time time) {
    time = std::max(time, worker.stand_in_free);
    if (!worker.is_computing || time >= worker.clock) return;
    this_scheduler = &worker.scheduler();
    const auto still_to_compute = worker.clock - time;
    worker.clock = time;
    const Worker::StandingIn standing_in(worker);
    receive_inbox(worker);
    worker.finish_standing_in();
    worker.stand_in_free = worker.clock;
    worker.clock += still_to_compute;
  }

  void run_round(SimulatedWorker& worker) {
    Scheduler& scheduler = worker.scheduler();
    this_scheduler = &scheduler;
    worker.clock = std::max(worker.clock, std::exchange(worker.due, Time::max()));
    worker.catch_up();
    receive_inbox(worker);
    if (!std::exchange(worker.is_computing, false)) {
      worker.slice_began = worker.clock;
      if (perturbed_) scheduler.rotate(static_cast<int>(random_() % 8));
    }
    worker.resumed = worker.clock;
    const std::uint64_t calls_before = scheduler.calls_started();
    if (worker.run_round(1) > 0 && !worker.is_computing) worker.spend(dispatch_seconds + jitter(1e-6));
    if (scheduler.calls_started() > calls_before) await_call(worker);
    if (scheduler.calls_running() > 0 && std::ranges::count(slow_calls_, &worker) == 0) slow_calls_.push_back(&worker);
    wake(worker, worker.has_work() ? worker.clock : scheduler.next_deadline());
  }

  /// A blocking call takes no virtual time, so the run stays repeatable, unless the call waits for other processes.
  void await_call(SimulatedWorker& worker) {
    const auto limit = std::chrono::steady_clock::now() + 1s;
    while (!worker.scheduler().has_finished_calls() && std::chrono::steady_clock::now() < limit) {
      std::this_thread::sleep_for(20us);
    }
  }

  void collect_slow_calls() {
    if (events_.empty()) std::this_thread::sleep_for(20us);
    std::erase_if(slow_calls_, [&](SimulatedWorker* worker) {
      if (worker->scheduler().has_finished_calls()) wake(*worker, {});
      return worker->scheduler().calls_running() == 0;
    });
  }

  Gate* gate_ = &this_gate;
  std::atomic<bool> held_up_ = false;
  Watchdog watchdog_;
  Model model_;
  Interconnect links_;
  bool perturbed_;
  std::mt19937_64 random_;
  std::vector<NodeInfo> nodes_;
  Process loop_;
  std::deque<SimulatedWorker> workers_;
  std::priority_queue<Event> events_;
  std::uint64_t scheduled_ = 0;
  std::unordered_map<std::uint64_t, std::list<Flight>> flights_;
  std::vector<SimulatedWorker*> slow_calls_;
  bool stopping_ = false;
};

void SimulatedWorker::wait_for_stand_in() {
  this_gate.wait_for_borrower();
  if (!(this_gate.borrowed & Gate::by_simulation)) return;
  this_gate.borrowed &= ~Gate::by_simulation;
  is_computing = true;
  simulator_->call_stand_in(*this, {});
  scheduler().suspend();
}

// The clock is put back to where the work began, or last blocked, and the process sleeps for the difference.
void SimulatedWorker::simulate_beside(FunctionRef<void()> work) {
  const Time start = clock;
  std::exception_ptr error;
  try {
    work();
  } catch (...) {
    error = std::current_exception();
  }
  const Time end = std::exchange(clock, std::max(start, resumed));
  this_gate.borrowed &= ~Gate::by_simulation;
  if (end > clock) sleep_until(end);
  if (error) std::rethrow_exception(error);
}

void SimulatedWorker::carry(int worker, Message message, Urgency urgency) {
  simulator_->send(*this, worker, std::move(message), urgency);
}

}  // namespace

std::unique_ptr<Fabric> make_simulated_fabric(const MachineOptions& options, const Alarms& alarms) {
  return std::make_unique<Simulator>(options.simulation.value(), Recorder::settings(options), alarms);
}

}  // namespace tram::detail
