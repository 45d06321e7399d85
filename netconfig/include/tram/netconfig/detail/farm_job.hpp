// The parts of a farm that know the types of its function. src/patterns/farm.cpp describes the whole.
#pragma once

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <ranges>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "tram/netconfig/network.hpp"

namespace tram {
struct FarmOptions;
template <class Result>
struct TaskResult;
}  // namespace tram

namespace tram::detail {

/// The tasks with the numbers first, ..., first + count - 1.
struct TaskRange {
  std::uint64_t first = 0;
  std::uint64_t count = 0;
  [[nodiscard]] std::uint64_t end() const { return first + count; }
};

/// An order to a labourer, and its report in answer.
enum class FarmMessage : unsigned char {
  batch,   ///< Run these tasks. The report says how many it did, from the first on, and gives up the others.
  recall,  ///< Give up all tasks that have not begun. The report has what is left of the batch that is running.
  stop,    ///< The last order, and the last report.
};

struct FarmOrder {
  FarmMessage kind = FarmMessage::batch;
  TaskRange tasks;
};

struct TaskError {
  std::uint64_t task = 0;
  std::string message;
  ErrorKind kind = ErrorKind::process;
  ErrorCause cause = ErrorCause::unspecified;
};

struct FarmReport {
  FarmMessage kind = FarmMessage::batch;
  TaskRange tasks;
  double seconds = 0;
  std::uint64_t bytes = 0;        ///< Of the tasks and their results.
  std::vector<TaskError> errors;  ///< Ascending. The other tasks have results.
};

/// What every labourer is told.
struct FarmRules {
  int retries = 0;
  bool collects_errors = false;
  std::string function;  ///< Its name.
};

/// An order's tasks and their results, on a labourer.
class TaskBatch {
 public:
  virtual ~TaskBatch() = default;
  virtual void run(std::size_t index) = 0;
  /// Sends the report with the results so far.
  virtual void send(FarmReport report) = 0;
  FarmOrder order;
};

/// The body of a labourer's process.
void serve_farm(const FarmRules& rules, FunctionRef<std::unique_ptr<TaskBatch>()> receive);

/// A report with its results, on the driver.
struct FinishedBatch {
  FarmReport report;
  std::shared_ptr<void> results;
};

/// A farm's tasks and results, on the driver.
class FarmJob {
 public:
  virtual ~FarmJob() = default;
  /// The number of the labourers' function.
  [[nodiscard]] virtual std::uint32_t entry() const = 0;
  virtual void place_labourers(Network& network, const Mesh& mesh, const FarmRules& rules) = 0;
  virtual void send_shared(const Mesh& mesh) = 0;
  virtual void send(const Mesh& mesh, int labourer, const FarmOrder& order) = 0;
  virtual FinishedBatch receive(const Mesh& mesh, int labourer) = 0;
  /// For a stream: blocks until another task has come, or returns false.
  virtual bool read_task() = 0;
  /// Hands over the batch that is next in order. Unless errors are collected, it stops before the first.
  virtual void deliver(const FinishedBatch& batch) = 0;

  std::uint64_t window_bytes = 0;  ///< Of a stream's tasks that have been read and not delivered.
};

/// `total` is empty for a stream.
void run_farm(Machine& machine, const FarmOptions& options, FarmJob& job, std::optional<std::uint64_t> total,
              bool collects_errors);

/// Reports and traces call a process of this class by its Function's name.
template <auto Function, class Result, class Task, class... Parameters>
struct FarmOnBehalfOf {
  static_assert(Travels<Task> && Travels<Result> && (Travels<Parameters> && ...),
                "A farm's tasks, results and shared arguments must be able to travel between nodes, and these hold a "
                "pointer, a view or private members. Specialize tram::Serializer for them.");
  static_assert(std::is_invocable_v<decltype(Function), const Task&, const Parameters&...>,
                "A farm's function takes its task and its shared arguments by value or by const reference.");
  using Shared = std::shared_ptr<const std::tuple<Parameters...>>;
  using OrderMessage = std::pair<FarmOrder, std::vector<Task>>;
  using ReportMessage = std::pair<FarmReport, std::vector<Result>>;

  struct Batch final : TaskBatch {
    void run(std::size_t index) override {
      const Task& task = tasks[index];
      results.push_back(std::apply([&](const Parameters&... values) { return Function(task, values...); }, *shared));
    }
    void send(FarmReport report) override {
      if (!tasks.empty())
        report.bytes = measure_value(tasks).bytes * report.tasks.count / tasks.size() + measure_value(results).bytes;
      reports->send({std::move(report), std::move(results)});
    }
    std::vector<Task> tasks;
    std::vector<Result> results;
    Shared shared;
    Out<ReportMessage>* reports = nullptr;
  };

  /// A node's first labourer gets the shared arguments, and passes the others a pointer.
  static void labour(const Site& site, const Mesh& mesh, const FarmRules& rules) {
    const Shared shared = mesh.from<Shared>(site.processor == 0 ? mesh.driver() : 0).receive();
    for (int mate = 1; site.processor == 0 && mate < site.topology.size(); ++mate) mesh.to<Shared>(mate).send(shared);
    serve_farm(rules, [&]() -> std::unique_ptr<TaskBatch> {
      auto batch = std::make_unique<Batch>();
      std::tie(batch->order, batch->tasks) = mesh.from<OrderMessage>(mesh.driver()).receive();
      batch->shared = shared;
      batch->reports = &mesh.to<ReportMessage>(mesh.driver());
      return batch;
    });
  }

  template <bool collects>
  using Output = std::conditional_t<collects, TaskResult<Result>, Result>;

  /// All of a job but where its tasks come from and its results go.
  template <bool collects>
  class Job : public FarmJob {
   public:
    explicit Job(Parameters... values)
        : shared_(std::make_shared<const std::tuple<Parameters...>>(std::move(values)...)) {}

    [[nodiscard]] std::uint32_t entry() const final { return Entry<labour, true>::number; }
    void place_labourers(Network& network, const Mesh& mesh, const FarmRules& rules) final {
      network.place_all<labour>(mesh, rules);
    }
    void send_shared(const Mesh& mesh) final { mesh.to<Shared>(0).send(shared_); }
    void send(const Mesh& mesh, int labourer, const FarmOrder& order) final {
      std::vector<Task> tasks;
      tasks.reserve(order.tasks.count);
      copy_tasks(order.tasks, tasks);
      mesh.to<OrderMessage>(labourer).send({order, std::move(tasks)});
    }
    FinishedBatch receive(const Mesh& mesh, int labourer) final {
      ReportMessage message = mesh.from<ReportMessage>(labourer).receive();
      return {std::move(message.first), std::make_shared<std::vector<Result>>(std::move(message.second))};
    }
    void deliver(const FinishedBatch& batch) final {
      auto error = batch.report.errors.begin();
      std::size_t next = 0;
      for (std::uint64_t task = batch.report.tasks.first; task < batch.report.tasks.end(); ++task) {
        if (error == batch.report.errors.end() || error->task != task) {
          Result result = std::move((*static_cast<std::vector<Result>*>(batch.results.get()))[next++]);
          if constexpr (collects) {
            put({std::move(result), {}});
          } else {
            put(std::move(result));
          }
        } else if constexpr (collects) {
          put({std::nullopt, (error++)->message});
        } else {
          return;
        }
      }
    }

   private:
    virtual void copy_tasks(TaskRange range, std::vector<Task>& copies) = 0;
    virtual void put(Output<collects> output) = 0;
    Shared shared_;
  };

  template <bool collects, class Iterator>
  struct RangeJob final : Job<collects> {
    using Job<collects>::Job;
    bool read_task() override { return false; }
    void copy_tasks(TaskRange range, std::vector<Task>& copies) override {
      for (std::uint64_t task = range.first; task < range.end(); ++task) copies.push_back(tasks[task]);
    }
    void put(Output<collects> output) override { outputs.push_back(std::move(output)); }
    Iterator tasks;
    std::vector<Output<collects>> outputs;
  };

  template <bool collects>
  struct StreamJob final : Job<collects> {
    using Job<collects>::Job;
    bool read_task() override {
      std::optional<Task> task = in->next();
      if (!task) return false;
      this->window_bytes += measure_value(window.emplace_back(std::move(*task))).bytes;
      return true;
    }
    void copy_tasks(TaskRange range, std::vector<Task>& copies) override {
      for (std::uint64_t task = range.first; task < range.end(); ++task) copies.push_back(window[task - delivered]);
    }
    void put(Output<collects> output) override {
      this->window_bytes -= measure_value(window.front()).bytes;
      window.pop_front();
      ++delivered;
      out->send(std::move(output));
    }
    In<Task>* in = nullptr;
    Out<Output<collects>>* out = nullptr;
    std::deque<Task> window;  ///< The tasks from number `delivered` on.
    std::uint64_t delivered = 0;
  };

  template <class... Arguments>
  static constexpr bool check_arguments() {
    constexpr bool fit = std::is_invocable_v<void (*)(Task, Parameters...), Arguments...>;
    static_assert(fit, "The farm's function must take one of the tasks, and then the shared arguments.");
    return fit;
  }

  template <bool collects, class Tasks, class... Arguments>
  static std::vector<Output<collects>> over_range(Machine& machine, const FarmOptions& options, Tasks& tasks,
                                                  Arguments&&... arguments) {
    if constexpr (!check_arguments<std::ranges::range_reference_t<Tasks>, Arguments...>()) {
      return {};
    } else if constexpr (std::ranges::random_access_range<Tasks> && std::ranges::sized_range<Tasks>) {
      RangeJob<collects, std::ranges::iterator_t<Tasks>> job(std::forward<Arguments>(arguments)...);
      job.tasks = std::ranges::begin(tasks);
      const auto total = static_cast<std::uint64_t>(std::ranges::size(tasks));
      job.outputs.reserve(total);
      run_farm(machine, options, job, total, collects);
      return std::move(job.outputs);
    } else {
      std::vector<Task> copies;
      // NOLINTNEXTLINE(performance-inefficient-vector-operation): the range need not know its size.
      for (auto&& task : tasks) copies.push_back(task);
      return over_range<collects>(machine, options, copies, std::forward<Arguments>(arguments)...);
    }
  }

  template <bool collects, class From, class To, class... Arguments>
  static void over_stream(Machine& machine, const FarmOptions& options, In<From>& in, Out<To>& out,
                          Arguments&&... arguments) {
    if constexpr (!std::is_same_v<From, Task> || !std::is_same_v<To, Output<collects>>) {
      static_assert(never<From>, "A farm's In and Out must carry the types of its function's task and result.");
    } else if constexpr (check_arguments<Task, Arguments...>()) {
      StreamJob<collects> job(std::forward<Arguments>(arguments)...);
      job.in = &in;
      job.out = &out;
      run_farm(machine, options, job, std::nullopt, collects);
      in.close();
      out.close();
    }
  }
};

template <auto Function, class Result, class Task, class... Parameters>
FarmOnBehalfOf<Function, std::remove_cvref_t<Result>, std::remove_cvref_t<Task>, std::remove_cvref_t<Parameters>...>*
    farm_of(Result (*)(Task, Parameters...));
template <auto Function, class Task, class... Parameters>
auto* farm_of(void (*)(Task, Parameters...)) {
  static_assert(never<Task>, "A farm's function must return a result.");
  return static_cast<FarmOnBehalfOf<Function, int, int>*>(nullptr);
}

template <auto Function>
using FarmOf = std::remove_pointer_t<decltype(farm_of<Function>(+Function))>;

}  // namespace tram::detail
