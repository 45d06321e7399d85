#include "overflow.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <mutex>

#include "stack_pool.hpp"
#include "tram/runtime/detail/scheduler.hpp"

namespace tram::detail {
namespace {

struct sigaction previous_action;

void report_if_overflow(const std::byte* address) {
  if (!this_scheduler) return;
  const Process& process = this_scheduler->current();
  if (!process.task || address >= process.stack ||
      address < process.stack - StackPool::guard_bytes(process.stack_bytes)) {
    return;
  }
  std::array<char, 256> name{"the driver"};
  if (const Process& root = process.root(); root.task) root.task->describe(root, name);
  std::array<char, 512> line{};
  const auto written = fmt::format_to_n(
      line.data(), line.size(), "error: stack overflow in {}{}: its {} KiB ran out (see Network::set_stack_bytes)\n",
      process.parent ? "a child of " : "", name.data(), process.stack_bytes / 1024);
  [[maybe_unused]] const auto ignored = write(STDERR_FILENO, line.data(), written.out - line.data());
  _exit(3);
}

void on_fault(int signal, siginfo_t* info, void* context) {
  report_if_overflow(static_cast<const std::byte*>(info->si_addr));
  if (previous_action.sa_flags & SA_SIGINFO) return previous_action.sa_sigaction(signal, info, context);
  sigaction(signal, &previous_action, nullptr);
  raise(signal);
}

void install_handler() {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  struct sigaction action {};
  sigaction(SIGSEGV, nullptr, &action);
  if ((action.sa_flags & SA_SIGINFO) && action.sa_sigaction == on_fault) return;
  action = {};
  action.sa_sigaction = on_fault;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  sigaction(SIGSEGV, &action, &previous_action);
}

}  // namespace

OverflowWatch::OverflowWatch() {
  install_handler();
  stack_t stack{};
  sigaltstack(nullptr, &stack);
  if (!(stack.ss_flags & SS_DISABLE)) return;
  constexpr std::size_t bytes = 128 << 10;
  signal_stack_.reset(new std::byte[bytes]);
  stack = {signal_stack_.get(), 0, bytes};
  sigaltstack(&stack, nullptr);
}

OverflowWatch::~OverflowWatch() {
  const stack_t none{nullptr, SS_DISABLE, 0};
  if (signal_stack_) sigaltstack(&none, nullptr);
}

}  // namespace tram::detail
