#include "suspension.hpp"

#include <semaphore.h>

#include <csignal>

#include "tram/channels/detail/posix.hpp"

namespace tram::detail {
namespace {

std::atomic<bool> handling_stops = false;
sem_t stop_requests;

void on_stop(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(SIGTSTP, &action, nullptr);
}

void request_stop(int /*signal*/) { sem_post(&stop_requests); }

/// By that same signal, so that the shell reports it as usual. Returns after SIGCONT.
void stop_program() {
  sigset_t stop;
  sigemptyset(&stop);
  sigaddset(&stop, SIGTSTP);
  on_stop(SIG_DFL);
  pthread_sigmask(SIG_UNBLOCK, &stop, nullptr);
  raise(SIGTSTP);
  pthread_sigmask(SIG_BLOCK, &stop, nullptr);
  while (sem_trywait(&stop_requests) == 0) continue;
  on_stop(request_stop);
}

}  // namespace

Suspension::Suspension(std::function<void(bool)> pause) {
  struct sigaction present {};
  sigaction(SIGTSTP, nullptr, &present);
  if (present.sa_handler != SIG_DFL || handling_stops.exchange(true)) return;
  sem_init(&stop_requests, 0, 0);
  on_stop(request_stop);
  thread_ = service_thread("tram-suspend", [this, pause = std::move(pause)] {
    while (!ending_) {
      if (sem_wait(&stop_requests) != 0 || ending_) continue;
      pause(true);
      stop_program();
      pause(false);
    }
  });
}

Suspension::~Suspension() {
  if (!thread_.joinable()) return;
  ending_ = true;
  sem_post(&stop_requests);
  thread_.join();
  on_stop(SIG_DFL);
  handling_stops = false;
}

}  // namespace tram::detail
