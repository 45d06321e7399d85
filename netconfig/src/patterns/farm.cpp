// The driver's side of a farm.
//
//                          ┌── orders, with tasks ───→ labourer ┐
//     tasks ──→ Farm ──────┤                                    ├ one network for each node
//     results ←─ (in order)└←─ reports, with results ─ labourer ┘
//
// Each node has a network of its own, so the loss of one disturbs no other. The driver has a process for each channel,
// which waits for nothing else, and a labourer always takes orders. So no send waits in a cycle. farm_schedule.hpp
// decides the orders, and labourer.cpp carries them out.
#include "tram/netconfig/farm.hpp"

#include <fmt/format.h>

#include <set>

#include "machine/driver.hpp"
#include "machine/network_state.hpp"
#include "patterns/condition.hpp"
#include "patterns/farm_schedule.hpp"
#include "support/refuse.hpp"
#include "tram/netconfig/detail/notices.hpp"
#include "tram/netconfig/detail/progress_bar.hpp"

namespace tram::detail {
namespace {

/// Two batches and a recall, with room for credits that are late.
constexpr std::size_t channel_capacity = 8;

std::string name_tasks(TaskRange tasks) {
  return tasks.count == 1 ? fmt::format("task {}", tasks.first)
                          : fmt::format("tasks {} to {}", tasks.first, tasks.end() - 1);
}

std::string name_suspects(const std::vector<FarmSchedule::Piece>& pieces) {
  std::string text;
  for (const FarmSchedule::Piece& piece : pieces) {
    if (piece.losses > 0) text += (text.empty() ? "" : " and ") + name_tasks(piece.tasks);
  }
  return text;
}

class Farm {
 public:
  Farm(Machine& machine, const FarmOptions& options, FarmJob& job, std::optional<std::uint64_t> total, bool collects)
      : driver_(driver_of(machine)),
        options_(&options),
        job_(&job),
        rules_{options.retries, collects, entry_info(job.entry()).name},
        total_(total) {}

  void run();

 private:
  /// The orders that are yet to be sent to one labourer.
  struct Outbox {
    std::deque<FarmOrder> orders;
    Condition changed;
  };

  // The main process.
  void lead(Forks& forks);
  void enlist_nodes(Forks& forks);
  void deliver_results();
  void show_progress();
  void stop(std::exception_ptr error);
  [[nodiscard]] bool is_over() const;

  // The others.
  void read_tasks();
  [[nodiscard]] bool is_window_full() const;
  void serve_node(int node, const std::vector<int>& workers, int first_labourer);
  void send_orders(const Mesh& mesh, int address, int labourer);
  void receive_reports(const Mesh& mesh, int address, int labourer);
  void on_lost_node(int node, const Error& loss);
  void keep(FinishedBatch batch);
  void give_order(int labourer, const FarmOrder& order);

  std::shared_ptr<Driver> driver_;
  const FarmOptions* options_;
  FarmJob* job_;
  FarmRules rules_;
  FarmSchedule schedule_{[this](int labourer, const FarmOrder& order) { give_order(labourer, order); }};
  std::deque<Outbox> outboxes_;  ///< By labourer.
  std::set<int> nodes_;          ///< Those that have labourers.
  Condition changed_;            ///< For the main process.

  std::optional<std::uint64_t> total_;  ///< A stream's is known when it closes.
  std::uint64_t read_ = 0;
  std::uint64_t done_ = 0;
  std::uint64_t delivered_ = 0;
  std::map<std::uint64_t, FinishedBatch> finished_;  ///< Those that wait for earlier ones, by their first task.
  Process* reader_ = nullptr;
  Condition has_room_;  ///< For the reader.
  std::exception_ptr error_;

  std::optional<ProgressBar> bar_;
  std::optional<Announcement> announcement_;  ///< In place of the bar, where the front end has one.
  std::pair<std::uint64_t, std::uint64_t> shown_;
};

void Farm::run() {
  driver_->require_driver("a farm");
  if (options_->retries < 0) refuse("a farm's retries cannot be negative");
  if (total_ == 0U) return;
  if (options_->bar && has_notice_board()) announcement_.emplace(rules_.function);
  if (options_->bar && !announcement_) bar_.emplace();
  try {
    tram::forking([this](Forks& forks) { lead(forks); });
  } catch (const Error& error) {
    const std::string suspects = error.kind() == ErrorKind::lost_node ? name_suspects(schedule_.held()) : "";
    if (suspects.empty()) throw;
    throw Error(error.kind(), fmt::format("{}; {} of {} had been on a node that was lost before, too", error.what(),
                                          suspects, rules_.function));
  }
  if (error_) std::rethrow_exception(error_);
}

void Farm::lead(Forks& forks) {
  if (total_) schedule_.add_tasks(*total_);
  if (!total_) forks.fork([this] { read_tasks(); });
  Time patience = Time::max();
  const std::shared_ptr<void> watch = driver_->watch_joins([this] { changed_.notify(); });
  for (;;) {
    const int joins = driver_->joins();
    enlist_nodes(forks);
    const bool was_stopping = error_ != nullptr;
    try {
      deliver_results();
      show_progress();
    } catch (const std::exception&) {
      stop(std::current_exception());
    }
    if (is_over()) break;
    // Delivering may have blocked, so more may be due.
    if (!error_ && (finished_.contains(delivered_) || !schedule_.has_labourers() || driver_->joins() > joins)) continue;
    if (error_ && !was_stopping) patience = deadline_after(grace);
    if (changed_.wait(patience) || is_over()) continue;
    patience = Time::max();
    post_warning(fmt::format("{}; the farm still waits for {}", Failure::of(error_, {}).message,
                             name_tasks(schedule_.held().front().tasks)));
  }
  for (int labourer = 0; labourer < std::ssize(outboxes_); ++labourer) give_order(labourer, {FarmMessage::stop});
}

bool Farm::is_over() const { return error_ ? schedule_.held().empty() : delivered_ == total_; }

// A node that only drives gets labourers when no other is left.
void Farm::enlist_nodes(Forks& forks) {
  std::map<int, std::vector<int>> newcomers;
  for (const int worker : driver_->living_workers()) {
    if (const int node = driver_->node_of(worker); !nodes_.contains(node)) newcomers[node].push_back(worker);
  }
  if (driver_->nodes()[0].drives_only && (schedule_.has_labourers() || newcomers.size() > 1)) newcomers.erase(0);
  for (const auto& entry : newcomers) {
    const int first_labourer = static_cast<int>(outboxes_.size());
    for (std::size_t k = 0; k < entry.second.size(); ++k) {
      schedule_.add_labourer(entry.first);
      outboxes_.emplace_back();
    }
    nodes_.insert(entry.first);
    forks.fork([this, entry, first_labourer] { serve_node(entry.first, entry.second, first_labourer); });
  }
  if (newcomers.empty()) return;
  schedule_.hand_out();
  has_room_.notify();
}

void Farm::deliver_results() {
  while (!error_ && finished_.contains(delivered_)) {
    const FinishedBatch batch = std::move(finished_.extract(delivered_).mapped());
    job_->deliver(batch);
    if (!rules_.collects_errors && !batch.report.errors.empty()) {
      const TaskError& error = batch.report.errors.front();
      const std::string message = fmt::format("task {} of {} failed: {}", error.task, rules_.function, error.message);
      return stop(std::make_exception_ptr(Failure{error.kind, message, {}, error.cause}.to_error()));
    }
    delivered_ = batch.report.tasks.end();
    has_room_.notify();
  }
}

void Farm::show_progress() {
  const std::pair now_shown(done_, total_.value_or(0));
  if (error_ || std::exchange(shown_, now_shown) == now_shown) return;
  if (options_->progress) options_->progress(shown_.first, shown_.second);
  const double fraction = total_ > 0U ? static_cast<double>(done_) / static_cast<double>(*total_) : -1;
  if (announcement_) announcement_->advance(fraction);
  if (bar_ && total_) bar_->update(rules_.function, fraction);
  if (bar_ && !total_) bar_->set_activity(rules_.function);
}

void Farm::stop(std::exception_ptr error) {
  if (!error_) error_ = std::move(error);
  schedule_.drop_tasks_from(0);
  const InRuntime in_runtime;
  if (reader_) scheduler().cancel(*reader_);
}

// The schedule's window rests on the tasks that have run, and those since may be far larger.
bool Farm::is_window_full() const {
  const std::uint64_t held = read_ - delivered_;
  if (options_->window > 0) return held >= options_->window;
  const bool is_heavy = static_cast<double>(job_->window_bytes) > most_window_bytes / 2;
  return held >= (is_heavy ? schedule_.least_window() : schedule_.window());
}

void Farm::read_tasks() {
  reader_ = &scheduler().current();
  const std::shared_ptr<void> forget(nullptr, [this](void* /*null*/) { reader_ = nullptr; });
  while (!error_) {
    if (is_window_full()) {
      has_room_.wait();
    } else if (job_->read_task()) {
      ++read_;
      schedule_.add_tasks(1);
      schedule_.hand_out();
    } else {
      total_ = read_;
      return changed_.notify();
    }
  }
}

void Farm::serve_node(int node, const std::vector<int>& workers, int first_labourer) {
  try {
    Network network = NetworkAccess::make(NetworkState::make_independent(driver_, workers));
    const Mesh mesh = network.mesh("tasks", channel_capacity);
    job_->place_labourers(network, mesh, rules_);
    network.start();
    job_->send_shared(mesh);
    const auto for_each_labourer = [&](void (Farm::*process)(const Mesh&, int, int)) {
      par_for(workers.size(), [&](std::size_t k) {
        (this->*process)(mesh, static_cast<int>(k), first_labourer + static_cast<int>(k));
      });
    };
    tram::par([&] { for_each_labourer(&Farm::send_orders); }, [&] { for_each_labourer(&Farm::receive_reports); });
    network.wait();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::lost_node || driver_->has_ended()) throw;
    on_lost_node(node, error);
  }
}

void Farm::give_order(int labourer, const FarmOrder& order) {
  outboxes_[labourer].orders.push_back(order);
  outboxes_[labourer].changed.notify();
}

void Farm::send_orders(const Mesh& mesh, int address, int labourer) {
  Outbox& outbox = outboxes_[labourer];
  for (FarmOrder order; order.kind != FarmMessage::stop;) {
    while (outbox.orders.empty()) outbox.changed.wait();
    order = outbox.orders.front();
    outbox.orders.pop_front();
    job_->send(mesh, address, order);
  }
}

void Farm::receive_reports(const Mesh& mesh, int address, int labourer) {
  for (;;) {
    FinishedBatch batch = job_->receive(mesh, address);
    if (batch.report.kind == FarmMessage::stop) return;
    schedule_.on_report(labourer, batch.report);
    if (batch.report.kind == FarmMessage::batch && batch.report.tasks.count > 0) keep(std::move(batch));
    schedule_.hand_out();
    changed_.notify();
  }
}

// The tasks before one that failed are still run, so that the error does not depend on the machine.
void Farm::keep(FinishedBatch batch) {
  const FarmReport& report = batch.report;
  if (!rules_.collects_errors && !report.errors.empty()) schedule_.drop_tasks_from(report.errors.front().task);
  done_ += report.tasks.count;
  const std::uint64_t first = report.tasks.first;
  finished_.emplace(first, std::move(batch));
}

void Farm::on_lost_node(int node, const Error& loss) {
  nodes_.erase(node);
  const auto given_up = schedule_.lose_node(node, !driver_->has_left(node), driver_->survives_a_loss());
  const std::string others = given_up.size() > 1 ? "; the suspects are " + name_suspects(given_up) : "";
  for (const auto& [tasks, losses] : given_up) {
    FinishedBatch batch{{FarmMessage::batch, tasks}};
    const std::string message =
        fmt::format("{} was on each of {} nodes that were lost, and may have killed them{}; the last time, {}",
                    tasks.count == 1 ? "it" : "the batch of " + name_tasks(tasks), losses, others, loss.what());
    for (std::uint64_t task = tasks.first; task < tasks.end(); ++task) batch.report.errors.push_back({task, message});
    keep(std::move(batch));
  }
  schedule_.hand_out();
  changed_.notify();
}

}  // namespace

void run_farm(Machine& machine, const FarmOptions& options, FarmJob& job, std::optional<std::uint64_t> total,
              bool collects_errors) {
  Farm(machine, options, job, total, collects_errors).run();
}

}  // namespace tram::detail
