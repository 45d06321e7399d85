#include "machine/signals.hpp"

#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <ctime>
#include <thread>

#include "machine/driver.hpp"
#include "machine/monitor.hpp"

namespace tram::detail {
namespace {

/// What the handlers see. The plain members are set before `monitor`.
struct Route {
  std::atomic<bool> is_taken = false;
  std::atomic<Monitor*> monitor = nullptr;
  std::atomic<int> handlers_running = 0;
  std::atomic<bool> is_interrupted = false;
  pid_t owner = 0;         ///< A forked child has the handlers, but no monitor.
  bool has_timer = false;  ///< Only if there is something to write.
  timer_t timer{};         ///< It sends a second SIGINT.
} signal_route;

void pass_signal_on(int signal) {
  const int saved_errno = errno;
  ++signal_route.handlers_running;
  Monitor* const monitor = signal_route.monitor;
  const bool is_heard = monitor && signal_route.owner == getpid();
  if (signal == SIGINT) {
    if (!is_heard || !signal_route.has_timer || signal_route.is_interrupted.exchange(true)) die_of_interrupt();
    const itimerspec once{.it_value = {interrupt_limit.count(), 0}};
    timer_settime(signal_route.timer, 0, &once, nullptr);
    monitor->request_exit();
  } else if (is_heard) {
    monitor->request_list();
  }
  --signal_route.handlers_running;
  errno = saved_errno;
}

void set_handler(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(signal, &action, nullptr);
}

}  // namespace

void die_of_interrupt() {
  set_handler(SIGINT, SIG_DFL);
  sigset_t interrupt;
  sigemptyset(&interrupt);
  sigaddset(&interrupt, SIGINT);
  pthread_sigmask(SIG_UNBLOCK, &interrupt, nullptr);
  raise(SIGINT);
  _exit(128 + SIGINT);  // The first process of a container does not die of it.
}

InterruptGuard::InterruptGuard() {
  sigaction(SIGINT, nullptr, &previous_);
  if (previous_.sa_handler != SIG_IGN) set_handler(SIGINT, pass_signal_on);
}

InterruptGuard::~InterruptGuard() { sigaction(SIGINT, &previous_, nullptr); }

// A script's background jobs start with the signal ignored, and a list does them no harm.
QuitGuard::QuitGuard() {
  sigaction(SIGQUIT, nullptr, &previous_);
  is_installed_ = previous_.sa_handler == SIG_DFL || previous_.sa_handler == SIG_IGN;
  if (is_installed_) set_handler(SIGQUIT, pass_signal_on);
}

QuitGuard::~QuitGuard() {
  if (is_installed_) sigaction(SIGQUIT, &previous_, nullptr);
}

SignalRoute::SignalRoute(Driver& driver)
    : is_taken_(driver.monitor().is_running() && !signal_route.is_taken.exchange(true)) {
  if (!is_taken_) return;
  sigevent event{};
  event.sigev_notify = SIGEV_SIGNAL;
  event.sigev_signo = SIGINT;
  signal_route.has_timer = driver.observer() && timer_create(CLOCK_MONOTONIC, &event, &signal_route.timer) == 0;
  signal_route.owner = getpid();
  signal_route.monitor = &driver.monitor();
}

SignalRoute::~SignalRoute() {
  if (!is_taken_) return;
  signal_route.monitor = nullptr;
  while (signal_route.handlers_running > 0) std::this_thread::yield();
  while (signal_route.is_interrupted) pause();  // The monitor needs the machine, and will end the program.
  if (signal_route.has_timer) timer_delete(signal_route.timer);
  signal_route.is_taken = false;
}

}  // namespace tram::detail
