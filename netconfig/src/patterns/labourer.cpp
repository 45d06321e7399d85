// A farm's labourer: one on each worker.
//
//     driver ── orders ──→ take_orders ──→ queue ──→ the tasks' thread ──→ finished ──→ send_reports ── reports ──→
//     driver
//
// The tasks have a thread of their own, so the worker stays free to take a recall and, on worker 0, to hand out work.
// That thread goes from one batch to the next without the worker. In a simulation the tasks run in a third process,
// which sleeps for the time that they declare.
#include <fmt/format.h>

#include <array>
#include <atomic>
#include <condition_variable>
#include <ctime>
#include <deque>

#include "machine/worker.hpp"
#include "patterns/condition.hpp"
#include "patterns/farm_schedule.hpp"
#include "patterns/task_thread.hpp"

namespace tram::detail {
namespace {

/// Tasks that are much slower than those before them end their batch early, so that the rest are shared out anew.
constexpr std::chrono::duration<double> longest_batch{4 * batch_seconds};

constexpr std::uint64_t beyond_any_batch = std::uint64_t{1} << 62;

/// The steady clock as of the kernel's last tick. Reading the exact one would add 1% to a task of 2 µs.
Time coarse_now() {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
  return Time(std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec));
}

class Labourer {
 public:
  explicit Labourer(const FarmRules& rules) : rules_(&rules) {
    if (is_simulated_) return;
    thread_.emplace(
        worker_->number(), [this] { run_batches(); }, [this](std::span<char> name) { describe(name); });
  }
  Labourer(const Labourer&) = delete;
  Labourer& operator=(const Labourer&) = delete;
  ~Labourer();

  void take_orders(FunctionRef<std::unique_ptr<TaskBatch>()> receive);
  void send_reports();
  /// In a simulation, this process takes the place of the thread.
  void simulate_batches();

 private:
  struct Finished {
    std::unique_ptr<TaskBatch> batch;
    FarmReport report;
  };

  void recall(std::unique_ptr<TaskBatch> order);
  /// Lets no further task begin, and returns those of the running batch that have. The mutex must be held.
  TaskRange cut_running_batch();
  void count_as_busy(bool busy);
  void await_running_task();
  void describe(std::span<char> name) const noexcept;
  void list_running_task(ProcessList& list);

  // On the tasks' thread.
  void run_batches();
  void run_next_batch(std::unique_lock<std::mutex>& lock);
  FarmReport run_batch(TaskBatch& batch);
  std::optional<TaskError> run_task(TaskBatch& batch, std::uint64_t index);

  const FarmRules* rules_;
  Worker* worker_ = &static_cast<Worker&>(scheduler().environment());
  int node_ = worker_->node();
  bool is_simulated_ = worker_->is_simulated();
  Condition changed_;
  Condition ordered_;  ///< For simulate_batches.
  const std::function<void()> notify_ = [this] { changed_.notify(); };
  const FunctionRef<void()> news_{notify_};
  std::size_t unreported_ = 0;  ///< Orders.
  bool is_busy_ = false;

  std::mutex mutex_;  ///< Guards what follows, down to the atomics.
  std::condition_variable queued_;
  std::deque<std::unique_ptr<TaskBatch>> queue_;
  std::deque<Finished> finished_;
  TaskRange running_;  ///< Empty if no batch is.
  bool stopping_ = false;
  std::atomic<std::uint64_t> next_index_ = 0;  ///< In the running batch. A recall sets it past the end.
  std::atomic<std::uint64_t> task_ = 0;        ///< The number of the one that is running.
  std::atomic<Time> task_began_{};
  std::shared_ptr<void> listed_ =
      worker_->inspector().add_lister([this](ProcessList& list) { list_running_task(list); });
  std::optional<TaskThread> thread_;
};

Labourer::~Labourer() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    cut_running_batch();
  }
  queued_.notify_one();
  if (thread_) await_running_task();
  thread_.reset();
  const InRuntime in_runtime;
  listed_.reset();
  worker_->scheduler().withdraw(news_);
  count_as_busy(false);
}

// Only a farm that is cancelled gets here with a task running. That cannot be interrupted, as a blocking call cannot.
void Labourer::await_running_task() {
  const auto is_running = [this] {
    const std::lock_guard lock(mutex_);
    return running_.count > 0;
  };
  const Shield shield;
  for (Time deadline = deadline_after(grace); is_running();) {
    if (changed_.wait(deadline)) continue;
    const InRuntime in_runtime;
    worker_->report_overdue(scheduler().current(), fmt::format("is still running task {}", task_.load()));
    deadline = Time::max();
  }
}

void Labourer::count_as_busy(bool busy) {
  if (is_simulated_) return;
  const InRuntime in_runtime;
  if (std::exchange(is_busy_, busy) != busy) worker_->count_task_thread(busy ? 1 : -1);
}

void Labourer::describe(std::span<char> name) const noexcept {
  *fmt::format_to_n(name.data(), name.size() - 1, "task {} of {} (node {})", task_.load(), rules_->function, node_)
       .out = '\0';
}

void Labourer::list_running_task(ProcessList& list) {
  const std::lock_guard lock(mutex_);
  if (running_.count == 0) return;
  std::array<char, 256> name{};
  describe(name);
  list.add_computing(name.data(), worker_->now() - task_began_.load());
}

void Labourer::take_orders(FunctionRef<std::unique_ptr<TaskBatch>()> receive) {
  for (FarmMessage kind = FarmMessage::batch; kind != FarmMessage::stop;) {
    std::unique_ptr<TaskBatch> batch = receive();
    kind = batch->order.kind;
    ++unreported_;
    count_as_busy(true);
    std::unique_lock lock(mutex_);
    if (kind == FarmMessage::batch) {
      queue_.push_back(std::move(batch));
    } else if (kind == FarmMessage::recall) {
      recall(std::move(batch));
    } else {
      finished_.push_back({std::move(batch), {FarmMessage::stop}});
      stopping_ = true;
    }
    lock.unlock();
    queued_.notify_one();
    ordered_.notify();
    changed_.notify();
  }
}

TaskRange Labourer::cut_running_batch() {
  running_.count = std::min(next_index_.exchange(beyond_any_batch), running_.count);
  return running_;
}

// One task stays if none is running, since otherwise two labourers could pass a batch to and fro for ever.
void Labourer::recall(std::unique_ptr<TaskBatch> order) {
  TaskRange kept = cut_running_batch();
  const std::size_t staying = kept.count == 0 && !queue_.empty() ? 1 : 0;
  if (staying > 0) {
    queue_.front()->order.tasks.count = 1;
    kept = queue_.front()->order.tasks;
  }
  while (queue_.size() > staying) {
    const TaskRange none{queue_.back()->order.tasks.first, 0};
    finished_.push_back({std::move(queue_.back()), {FarmMessage::batch, none}});
    queue_.pop_back();
  }
  finished_.push_back({std::move(order), {FarmMessage::recall, kept}});
}

void Labourer::send_reports() {
  for (;;) {
    std::unique_lock lock(mutex_);
    if (finished_.empty()) {
      lock.unlock();
      count_as_busy(unreported_ > 0);
      changed_.wait();
      continue;
    }
    Finished next = std::move(finished_.front());
    finished_.pop_front();
    lock.unlock();
    const bool is_last = next.report.kind == FarmMessage::stop;
    next.batch->send(std::move(next.report));
    --unreported_;
    if (is_last) return;
  }
}

void Labourer::simulate_batches() {
  while (is_simulated_ && !stopping_) {
    if (queue_.empty()) {
      ordered_.wait();
      continue;
    }
    std::unique_lock lock(mutex_);
    run_next_batch(lock);
    lock.unlock();
    changed_.notify();
  }
}

void Labourer::run_batches() {
  for (;;) {
    std::unique_lock lock(mutex_);
    queued_.wait(lock, [this] { return stopping_ || !queue_.empty(); });
    if (stopping_) return;
    run_next_batch(lock);
    lock.unlock();
    worker_->scheduler().announce(news_);
  }
}

void Labourer::run_next_batch(std::unique_lock<std::mutex>& lock) {
  std::unique_ptr<TaskBatch> batch = std::move(queue_.front());
  queue_.pop_front();
  running_ = batch->order.tasks;
  next_index_ = 1;
  task_ = running_.first;
  task_began_ = now();
  lock.unlock();
  FarmReport report = run_batch(*batch);
  lock.lock();
  running_ = {};
  finished_.push_back({std::move(batch), std::move(report)});
}

FarmReport Labourer::run_batch(TaskBatch& batch) {
  FarmReport report{FarmMessage::batch, {batch.order.tasks.first, 0}};
  const Time start = now();
  for (std::uint64_t index = 0; index < batch.order.tasks.count; index = next_index_++) {
    const std::optional<TaskError> error = run_task(batch, index);
    if (error) report.errors.push_back(*error);
    ++report.tasks.count;
    const Time end = is_simulated_ ? now() : coarse_now();
    task_began_.store(end, std::memory_order_relaxed);
    if (end - start > longest_batch || (error && !rules_->collects_errors)) break;
  }
  report.seconds = std::chrono::duration<double>(now() - start).count();
  return report;
}

std::optional<TaskError> Labourer::run_task(TaskBatch& batch, std::uint64_t index) {
  const std::uint64_t task = batch.order.tasks.first + index;
  task_.store(task, std::memory_order_relaxed);
  for (int retries = 0;; ++retries) {
    try {
      if (!is_simulated_) {
        batch.run(index);
      } else {
        worker_->simulate_beside([&] { batch.run(index); });
      }
      return std::nullopt;
    } catch (...) {
      if (scheduler().current().cancelled) throw;
      if (retries < rules_->retries) continue;
      const Failure failure = Failure::of(std::current_exception(), {});
      return TaskError{task, failure.message, failure.kind, failure.cause};
    }
  }
}

}  // namespace

void serve_farm(const FarmRules& rules, FunctionRef<std::unique_ptr<TaskBatch>()> receive) {
  Labourer labourer(rules);
  tram::par([&] { labourer.take_orders(receive); }, [&] { labourer.send_reports(); },
            [&] { labourer.simulate_batches(); });
}

}  // namespace tram::detail
