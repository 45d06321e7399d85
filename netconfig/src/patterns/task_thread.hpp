// The thread on which a labourer's tasks run.
//
// A task may call what a process may, such as sleep_for, par or this_worker, so the thread has a scheduler of its own.
#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

#include "tram/runtime/detail/scheduler.hpp"

namespace tram::detail {

class TaskThread final : private Environment, private Task {
 public:
  /// Runs `body` as a process that says it is on that worker. `name` is as Task::describe. Neither may throw.
  TaskThread(int worker, std::function<void()> body, std::function<void(std::span<char>)> name);
  /// Waits for the body to return.
  ~TaskThread() override { thread_.join(); }

 private:
  void serve(int worker);
  Time now() override { return std::chrono::steady_clock::now(); }
  void rouse() override;
  void run(Process& /*self*/) override { body_(); }
  void finished(Process& /*self*/, std::exception_ptr /*error*/) noexcept override { has_finished_ = true; }
  void describe(const Process& /*self*/, std::span<char> name) const noexcept override { name_(name); }

  std::function<void()> body_;
  std::function<void(std::span<char>)> name_;
  bool has_finished_ = false;
  std::mutex mutex_;
  std::condition_variable roused_;
  std::thread thread_;
};

}  // namespace tram::detail
