// What Ctrl-C and SIGQUIT do under tram::run. The handlers only pass them on to the monitor.
#pragma once

#include <chrono>
#include <csignal>

namespace tram::detail {

class Driver;

/// How long the program may live on after Ctrl-C, to write its observations.
constexpr std::chrono::seconds interrupt_limit{5};

/// Nodes notice that their driver has gone, and unfinished files have no name yet. The program dies of the signal,
/// since only that stops a loop in the shell.
[[noreturn]] void die_of_interrupt();

/// While it exists, Ctrl-C ends the program, unless that is ignored.
class InterruptGuard {
 public:
  InterruptGuard();
  InterruptGuard(const InterruptGuard&) = delete;
  InterruptGuard& operator=(const InterruptGuard&) = delete;
  ~InterruptGuard();

 private:
  struct sigaction previous_ {};
};

/// While it exists, SIGQUIT does not end the program. A program's own handler is left in place.
class QuitGuard {
 public:
  QuitGuard();
  QuitGuard(const QuitGuard&) = delete;
  QuitGuard& operator=(const QuitGuard&) = delete;
  ~QuitGuard();

 private:
  struct sigaction previous_ {};
  bool is_installed_ = false;
};

/// While it exists, the guards' signals go to that driver's monitor, unless another machine has them already.
class SignalRoute {
 public:
  explicit SignalRoute(Driver& driver);
  SignalRoute(const SignalRoute&) = delete;
  SignalRoute& operator=(const SignalRoute&) = delete;
  /// After Ctrl-C it does not return.
  ~SignalRoute();

 private:
  bool is_taken_ = false;
};

}  // namespace tram::detail
