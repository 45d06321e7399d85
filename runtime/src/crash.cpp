#include "crash.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <mutex>

#include "stack_pool.hpp"
#include "tram/runtime/detail/scheduler.hpp"

namespace tram::detail {
namespace {

struct FatalSignal {
  int number;
  const char* what;
  struct sigaction previous;
};
std::array<FatalSignal, 5> fatal_signals{{{SIGSEGV, "segmentation fault", {}},
                                          {SIGBUS, "bus error", {}},
                                          {SIGFPE, "arithmetic fault", {}},
                                          {SIGILL, "illegal instruction", {}},
                                          {SIGABRT, "abort", {}}}};

template <class... Parts>
void say(fmt::format_string<Parts...> format, Parts&&... parts) {
  std::array<char, 512> line{};
  const auto written = fmt::format_to_n(line.data(), line.size(), format, std::forward<Parts>(parts)...);
  [[maybe_unused]] const auto ignored = write(STDERR_FILENO, line.data(), written.out - line.data());
}

void report(const FatalSignal& signal, const std::byte* address) {
  if (!this_scheduler && !calling_process) return;
  const Process& process = calling_process ? *calling_process : this_scheduler->current();
  std::array<char, 256> name{};
  describe(process, name);
  if (signal.number == SIGSEGV && process.task && address < process.stack &&
      address >= process.stack - StackPool::guard_bytes(process.stack_bytes)) {
    say("error: stack overflow in {}: its {} KiB ran out (see Network::set_stack_bytes)\n", name.data(),
        process.stack_bytes / 1024);
    _exit(3);
  }
  // A program's own handler may mend the fault.
  if (signal.previous.sa_handler != SIG_DFL) return;
  if (calling_process || this_scheduler->in_process()) return say("error: {} in {}\n", signal.what, name.data());
  say("error: {} on worker {}, outside any process\n", signal.what, this_scheduler->worker());
}

void on_fault(int number, siginfo_t* info, void* context) {
  const FatalSignal& signal = *std::ranges::find(fatal_signals, number, &FatalSignal::number);
  report(signal, static_cast<const std::byte*>(info->si_addr));
  if (signal.previous.sa_flags & SA_SIGINFO) return signal.previous.sa_sigaction(number, info, context);
  sigaction(number, &signal.previous, nullptr);
  raise(number);
}

std::terminate_handler previous_terminate = nullptr;

/// A lack of memory may come where no exception can pass: in a destructor, or in a worker's loop.
[[noreturn]] void on_terminate() {
  try {
    if (this_scheduler && std::current_exception()) throw;
  } catch (const std::bad_alloc&) {
    say("error: out of memory on worker {}\n", this_scheduler->worker());
    _exit(2);
  } catch (...) {
    // The previous handler describes it.
  }
  previous_terminate();
  std::abort();
}

void install_handlers() {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  if (!previous_terminate) previous_terminate = std::set_terminate(on_terminate);
  for (FatalSignal& signal : fatal_signals) {
    struct sigaction action {};
    sigaction(signal.number, nullptr, &action);
    if ((action.sa_flags & SA_SIGINFO) && action.sa_sigaction == on_fault) continue;
    action = {};
    action.sa_sigaction = on_fault;
    action.sa_flags = SA_SIGINFO | SA_ONSTACK;
    sigaction(signal.number, &action, &signal.previous);
  }
}

}  // namespace

constinit thread_local const Process* calling_process = nullptr;

void describe(const Process& process, std::span<char> name) noexcept {
  const auto append = [&name](std::string_view text) {
    name = name.subspan(text.copy(name.data(), name.size() - 1));
    name.front() = '\0';
  };
  if (process.parent) append("a child of ");
  const Process& root = process.root();
  append(root.task ? "" : "the driver (node 0)");
  if (root.task) root.task->describe(root, name);
}

CrashWatch::CrashWatch() {
  install_handlers();
  stack_t stack{};
  sigaltstack(nullptr, &stack);
  if (!(stack.ss_flags & SS_DISABLE)) return;
  constexpr std::size_t bytes = 128 << 10;
  signal_stack_.reset(new std::byte[bytes]);
  stack = {signal_stack_.get(), 0, bytes};
  sigaltstack(&stack, nullptr);
}

CrashWatch::~CrashWatch() {
  const stack_t none{nullptr, SS_DISABLE, 0};
  if (signal_stack_) sigaltstack(&none, nullptr);
}

}  // namespace tram::detail
