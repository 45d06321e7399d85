#include "patterns/task_thread.hpp"

namespace tram::detail {

TaskThread::TaskThread(int worker, std::function<void()> body, std::function<void(std::span<char>)> name)
    : body_(std::move(body)), name_(std::move(name)), thread_([this, worker] { serve(worker); }) {}

void TaskThread::rouse() {
  const std::lock_guard lock(mutex_);
  roused_.notify_one();
}

void TaskThread::serve(int worker) {
  constexpr std::size_t stack_bytes = std::size_t{8} << 20;  // As a main thread has, which libraries count on.
  constexpr int dispatches_between_timers = 64;
  pthread_setname_np(pthread_self(), "tram-tasks");
  Process loop;
  Scheduler scheduler(worker, *this, loop);
  this_scheduler = &scheduler;
  const InRuntime in_runtime;
  Process& process = scheduler.spawn(*this, 0, nullptr, stack_bytes);
  while (!has_finished_) {
    if (scheduler.quiet()) {
      scheduler.interrupt(process, std::make_exception_ptr(
                                       Error(ErrorKind::deadlock, "deadlock: all the task's processes are blocked")));
    }
    if (!scheduler.has_ready()) {
      std::unique_lock lock(mutex_);
      roused_.wait_until(lock, std::min(scheduler.next_deadline(), now() + std::chrono::hours(1)),
                         [&] { return scheduler.has_finished_calls(); });
    }
    scheduler.poll();
    scheduler.run_slice(dispatches_between_timers);
  }
  this_scheduler = nullptr;
}

}  // namespace tram::detail
