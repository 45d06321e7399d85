// A Machine on a thread of its own, which takes work from any other, one piece at a time.
#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "tram/netconfig.hpp"

namespace tram::python {

class Session {
 public:
  /// Returns at once. If the machine cannot start, all work throws the reason.
  explicit Session(MachineOptions options);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session();

  /// Returns when the work is done, or throws what it did. Meanwhile `interrupted` is asked now and then; once it says
  /// so, the work is cancelled, and this returns false.
  bool run(const std::function<void(Machine&)>& work, const std::function<bool()>& interrupted);
  /// Drops something on the machine's thread, without waiting.
  void dispose(std::shared_ptr<void> thing);
  /// Cancels all work, and returns when the nodes have ended.
  void close();
  std::vector<std::string> take_warnings();

 private:
  struct Task {
    const std::function<void(Machine&)>& work;
    std::atomic<bool> cancelled = false;
    bool done = false;
    std::exception_ptr error;
  };
  class Board;

  void serve(const MachineOptions& options);
  void take_tasks(Machine& machine);
  void perform(Machine& machine, Task& task) const;
  /// A child that the interpreter forks has none of the threads.
  [[nodiscard]] bool is_inherited() const;

  int process_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Task*> tasks_;
  std::vector<std::shared_ptr<void>> litter_;
  std::vector<std::string> warnings_;
  std::atomic<bool> closing_ = false;
  std::exception_ptr end_;  ///< Why no more work is taken, once the machine has gone.
  std::mutex joining_;
  std::thread thread_;
};

}  // namespace tram::python
