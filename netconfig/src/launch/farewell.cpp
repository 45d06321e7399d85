#include "farewell.hpp"

#include <semaphore.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <thread>

#include "tram/channels/detail/posix.hpp"

namespace tram::detail {
namespace {

/// A shutdown signals sshd and the node in either order, but close together.
constexpr std::chrono::milliseconds signals_apart{250};
/// ZeroMQ does not tell when a message has gone. This is ample on a busy host, and short beside a shutdown.
constexpr std::chrono::milliseconds time_to_send{500};

std::atomic<pid_t> farewell_process = 0;
std::atomic<bool> had_sigterm = false;
sem_t sigterms;

void die_of_sigterm() {
  std::signal(SIGTERM, SIG_DFL);
  kill(getpid(), SIGTERM);
}

void on_sigterm(int /*signal*/) {
  if (getpid() != farewell_process) return die_of_sigterm();  // A forked child has the handler, but not the thread.
  had_sigterm = true;
  sem_post(&sigterms);
}

}  // namespace

void say_farewell_on_sigterm(std::function<void()> say) {
  struct sigaction action {};
  sigaction(SIGTERM, nullptr, &action);
  if (action.sa_handler != SIG_DFL) return;
  sem_init(&sigterms, 0, 0);
  farewell_process = getpid();
  service_thread("tram-farewell", [say = std::move(say)] {
    while (sem_wait(&sigterms) != 0) continue;
    say();
    std::this_thread::sleep_for(time_to_send);
    die_of_sigterm();
  }).detach();
  action.sa_handler = on_sigterm;
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
}

void allow_for_farewell() {
  if (farewell_process == 0) return;
  std::this_thread::sleep_for(signals_apart);
  if (had_sigterm) std::this_thread::sleep_for(time_to_send);
}

}  // namespace tram::detail
