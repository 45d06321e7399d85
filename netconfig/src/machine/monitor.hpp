// A thread beside the driver that questions the workers while the run goes on: once a second for a deadlock of some
// processes, on SIGQUIT for the list of all, and on Ctrl-C for their records.
//
//     monitor ── call ──→ worker 0 ── question ──→ each worker's Inspector ── answer ──→ worker 0 ──→ monitor
//
// Stand-ins serve these messages for workers that compute, and none of them counts as activity. A simulation is stopped
// for a moment instead, and its workers are asked by direct calls, so that its events stay as they were.
#pragma once

#include <atomic>
#include <chrono>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "machine/fabric.hpp"
#include "machine/partial_deadlock.hpp"
#include "tram/channels/detail/posix.hpp"

namespace tram::detail {

class Monitor {
 public:
  /// If there can be no thread, the run does without. It is made and destroyed within the runtime.
  Monitor(Driver& driver, Fabric& fabric);
  Monitor(const Monitor&) = delete;
  Monitor& operator=(const Monitor&) = delete;
  ~Monitor();

  [[nodiscard]] bool is_running() const { return thread_.joinable(); }
  // A signal handler may call these two.
  void request_list();
  /// Has the observations written, and then ends the program by SIGINT.
  void request_exit();

  /// From worker 0.
  void on_answer(int sender, std::uint32_t serial, const Packet& body);

 private:
  using Clock = std::chrono::steady_clock;
  using Answers = std::map<int, Packet>;

  void run();
  void ring() const;
  /// False if the time runs out, the machine stops, or Ctrl-C cuts other work short.
  bool await(FunctionRef<bool()> condition, Clock::duration limit);
  /// Calls `work` with worker 0's state. False if that could not be had.
  bool visit(FunctionRef<void()> work);
  /// Returns the answers that come within the limit.
  Answers ask(const std::vector<int>& workers, const Question& question, Clock::duration limit);

  /// Returns the processor time that it took from worker 0, for other things than the questions.
  Clock::duration look_for_deadlock();
  std::vector<Wait> survey(const std::vector<int>& workers);
  /// Whether all messages that could wake a suspect have arrived.
  bool settle(const std::vector<Wait>& suspects, const std::vector<int>& workers);
  void print_processes();
  void write_observations();

  Driver* driver_;
  Fabric* fabric_;
  PartialDeadlocks deadlocks_;
  Descriptor bell_;
  std::atomic<bool> wants_list_ = false;
  std::atomic<bool> wants_exit_ = false;
  std::atomic<bool> stopping_ = false;
  bool exiting_ = false;
  std::mutex mutex_;  ///< For the next three.
  std::uint32_t serial_ = 0;
  std::size_t awaited_ = 0;
  Answers answers_;
  std::thread thread_;
};

}  // namespace tram::detail
