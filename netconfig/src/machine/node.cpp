// A real node: its worker threads, and its membership of the run.
#include <fmt/format.h>

#include <mutex>

#include "machine/fabric.hpp"
#include "machine/membership.hpp"
#include "machine/observation.hpp"
#include "machine/thread_worker.hpp"
#include "support/refuse.hpp"

namespace tram::detail {
namespace {

class Node final : public LinkListener {
 public:
  Node(std::unique_ptr<Membership> membership, Alarms alarms)
      : alarms_(std::move(alarms)),
        watchdog_([this](const Holdup& holdup) { on_holdup(holdup); }),
        membership_(std::move(membership)) {
    state_.watchdog = &watchdog_;
    state_.node = membership_->node();
    std::size_t workers = 0;
    for (const NodeInfo& info : nodes()) workers += info.threads;
    if (workers > max_workers) refuse(fmt::format("a machine has at most {} workers", max_workers));
    state_.node_of_worker = std::vector<std::atomic<int>>(is_elastic() ? max_workers : workers);
    for (int node = 0; const NodeInfo& info : nodes()) {
      if (node == state_.node) state_.first_worker = state_.workers;
      list_workers({node++, state_.workers, info});
    }
    const NodeInfo& own = nodes()[state_.node];
    for (int thread = 0; thread < own.threads; ++thread)
      state_.mailboxes.emplace_back(own.threads + 2, state_.stand_in.bell());
    state_.stand_in.start(workers == 1 && !is_elastic());
    state_.link = membership_->link();
    state_.may_spin = !own.oversubscribed;
    state_.recording = membership_->settings();
    membership_->on_arrival([this](const Arrival& arrival) { add_node(arrival); });
    membership_->start(*this);
  }
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  ~Node() override { stop(); }

  [[nodiscard]] const std::vector<NodeInfo>& nodes() const { return membership_->nodes(); }
  [[nodiscard]] bool is_elastic() const { return membership_->is_elastic(); }
  NodeState& state() { return state_; }
  void wait_for_stop() { membership_->wait_for_stop(); }
  void kill_others() { membership_->kill_nodes(); }
  void post_from_monitor(Message message) {
    state_.mailboxes[0].post(threads() + 1, std::move(message));
    state_.mailboxes[0].wake();
  }

  /// Gives a thread to each of the node's workers from the `first` on.
  void start_threads(int first) {
    try {
      for (int thread = first; thread < threads(); ++thread) threads_.emplace_back([this, thread] { work(thread); });
    } catch (const std::system_error& error) {
      throw Error(ErrorKind::launch, fmt::format("cannot start {} threads: {}", threads(), error.what()));
    }
  }

  void stop() {
    state_.stopping = true;
    for (Mailbox& mailbox : state_.mailboxes) mailbox.wake();
    for (std::thread& thread : std::exchange(threads_, {})) thread.join();
  }

 private:
  [[nodiscard]] int threads() const { return static_cast<int>(state_.mailboxes.size()); }

  void work(int thread) {
    pthread_setname_np(pthread_self(), fmt::format("tram-{}", state_.first_worker + thread).c_str());
    Process loop;
    ThreadWorker(state_, thread, loop).serve();
  }

  void deliver(int worker, Message message) override {
    const int thread = worker - state_.first_worker;
    if (thread < 0 || thread >= threads()) throw_malformed("it is for a worker of another node");
    state_.mailboxes[thread].post(threads(), std::move(message));
    if (!this_scheduler || this_scheduler->worker() != worker) state_.mailboxes[thread].wake();
  }

  /// Only the driver's node raises these.
  void on_holdup(const Holdup& holdup) {
    if (!alarms_.holdup(holdup)) return;
    state_.held_up = true;
    state_.mailboxes[0].wake();
  }

  void fail(const Error& error) override {
    std::call_once(failed_, [&] {
      {
        const std::lock_guard lock(state_.mutex);
        state_.loss = error;
      }
      state_.lost = true;
      state_.mailboxes[0].wake();
      if (alarms_.lost_node) alarms_.lost_node(error);
    });
  }

  void list_workers(const Arrival& arrival) {
    const int end = arrival.first_worker + arrival.info.threads;
    for (int worker = arrival.first_worker; worker < end; ++worker) state_.node_of_worker.at(worker) = arrival.node;
    state_.workers = end;
  }

  void add_node(const Arrival& arrival) {
    list_workers(arrival);
    if (state_.node != 0) return;
    const std::lock_guard lock(state_.mutex);
    state_.arrivals.push_back(arrival);
    state_.lost = true;
    state_.mailboxes[0].wake();
  }

  void lose(int node, const Error& error) override { add_casualty({node, error, false}); }
  void leave(int node, const Error& error) override { add_casualty({node, error, true}); }
  void add_casualty(Casualty casualty) {
    const std::lock_guard lock(state_.mutex);
    state_.casualties.push_back(std::move(casualty));
    state_.lost = true;
    state_.mailboxes[0].wake();
  }

  void pause(bool paused) override {
    state_.paused = paused;
    state_.paused.notify_all();
  }

  NodeState state_;
  Alarms alarms_;
  Watchdog watchdog_;
  std::once_flag failed_;
  std::vector<std::thread> threads_;
  std::unique_ptr<Membership> membership_;  ///< Last, since it calls on the rest until it is gone.
};

/// Node 0, whose first worker is the calling thread.
class RealFabric final : public Fabric, private Task {
 public:
  RealFabric(const MachineOptions& options, Alarms alarms)
      : node_(Membership::launch(options, Recorder::settings(options)), std::move(alarms)),
        worker_(node_.state(), 0, loop_) {
    node_.start_threads(1);
    worker_.scheduler().adopt_caller(*this);
  }
  ~RealFabric() override {
    const InRuntime in_runtime;
    node_.stop();
    worker_.scheduler().release_caller();
  }

  [[nodiscard]] const std::vector<NodeInfo>& nodes() const override { return node_.nodes(); }
  Worker& first_worker() override { return worker_; }
  [[nodiscard]] bool is_elastic() const override { return node_.is_elastic(); }
  void kill_other_nodes() override { node_.kill_others(); }
  bool call_from_outside(std::function<void()> call) override {
    Message message{{.kind = static_cast<std::uint8_t>(Control::call)}, std::make_unique<Payload>()};
    message.payload->value = std::make_shared<std::function<void()>>(std::move(call));
    node_.post_from_monitor(std::move(message));
    return true;
  }

 private:
  void run(Process& /*self*/) override { worker_.serve(); }
  void finished(Process& /*self*/, std::exception_ptr /*error*/) noexcept override {}

  Node node_;
  Process loop_;
  ThreadWorker worker_;
};

}  // namespace

std::unique_ptr<Fabric> make_real_fabric(const MachineOptions& options, Alarms alarms) {
  return std::make_unique<RealFabric>(options, std::move(alarms));
}

void serve_as_node(std::unique_ptr<Membership> membership) {
  Node node(std::move(membership), {});
  node.start_threads(0);
  node.wait_for_stop();
}

}  // namespace tram::detail
