// Makes Ctrl-Z, which reaches only the driver, pause the whole run.
#pragma once

#include <atomic>
#include <functional>
#include <thread>

namespace tram::detail {

/// It leaves alone a program that handles or ignores SIGTSTP itself.
class Suspension {
 public:
  /// A thread calls pause(true) before the program stops, and pause(false) when it goes on.
  explicit Suspension(std::function<void(bool)> pause);
  Suspension(const Suspension&) = delete;
  Suspension& operator=(const Suspension&) = delete;
  ~Suspension();

 private:
  std::atomic<bool> ending_ = false;
  std::thread thread_;
};

}  // namespace tram::detail
