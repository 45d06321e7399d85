// The main function of a Tram program: flags, signals, and the one place where errors become exit statuses.
#include "tram/netconfig/run.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <mutex>

#include "machine/driver.hpp"
#include "machine/membership.hpp"
#include "machine/signals.hpp"
#include "support/refuse.hpp"
#include "tram/channels/detail/posix.hpp"
#include "tram/netconfig/detail/option_names.hpp"
#include "tram/netconfig/detail/text.hpp"

namespace tram {
namespace {

int report(const std::exception_ptr& error) {
  std::fflush(stdout);
  const detail::Failure failure = detail::Failure::of(error, {});
  std::fprintf(stderr, "error: %s\n", detail::printable_lines(failure.message).c_str());
  try {
    std::rethrow_exception(error);
  } catch (const Error& own) {
    // A singular matrix is no fault of the process that noticed it.
    if (own.kind() != ErrorKind::numerical && !own.process().empty())
      std::fprintf(stderr, "  in %s\n", own.process().c_str());
    return exit_status(own);
  } catch (const std::exception& other) {
    return exit_status(other);
  } catch (...) {
    return 3;
  }
}

[[noreturn]] void end_program(const std::string& report) {
  if (ftrylockfile(stdout) == 0) std::fflush(stdout);
  std::fputs(detail::printable_lines(report).c_str(), stderr);
  _exit(3);
}

/// Ends the program if the run cannot go on, and a long computation keeps the driver from hearing of it.
class ExitTimer {
 public:
  ExitTimer() = default;
  ExitTimer(const ExitTimer&) = delete;
  ExitTimer& operator=(const ExitTimer&) = delete;
  ~ExitTimer() {
    {
      const std::lock_guard lock(mutex_);
      dismissed_ = true;
    }
    changed_.notify_all();
    if (thread_.joinable()) thread_.join();
  }

  void arm(std::string report) {
    const std::lock_guard lock(mutex_);
    if (thread_.joinable()) return;
    thread_ = detail::service_thread("tram-exit", [this, report = std::move(report)] {
      std::unique_lock lock(mutex_);
      if (!changed_.wait_for(lock, std::chrono::seconds(2), [&] { return dismissed_; })) end_program(report);
    });
  }

  /// An exception that is leaving the driver can be shown only once it gets out, so that one is let through.
  bool on_holdup(const detail::Holdup& holdup) {
    const std::string stuck = describe_stuck(holdup);
    if (const auto& cause = holdup.cause) {
      end_program(fmt::format("error: {}\n{}{}", cause->message,
                              cause->process.empty() ? "" : "  in " + cause->process + "\n", stuck));
    }
    arm("error: an exception is leaving the driver\n" + stuck);
    const std::lock_guard lock(mutex_);
    stuck_ = stuck;
    return true;
  }

  /// A machine whose processes were given up on cannot be stopped.
  void end_if_held_up() {
    const std::lock_guard lock(mutex_);
    if (!stuck_.empty()) end_program(stuck_);
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool dismissed_ = false;
  std::string stuck_;
  std::thread thread_;
};

int run_once(const MachineOptions& options, const std::function<void(Machine&)>& driver, bool announce) {
  ExitTimer exit_timer;
  int status = 0;
  try {
    Machine machine = detail::Driver::make_machine(
        options, {[&](const Error& error) { exit_timer.arm(fmt::format("error: {}\n", error.what())); },
                  [&](const detail::Holdup& holdup) { return exit_timer.on_holdup(holdup); }});
    const detail::SignalRoute signals(*detail::driver_of(machine));
    driver(machine);
    detail::driver_of(machine)->throw_untaken_failure();
    if (options.simulation && announce) {
      std::fflush(stdout);
      fmt::print(stderr, "simulated time: {:.9f} s\n", std::chrono::duration<double>(now().time_since_epoch()).count());
    }
  } catch (...) {
    status = report(std::current_exception());
  }
  exit_timer.end_if_held_up();
  return status;
}

int try_schedules(MachineOptions options, Simulation simulation, const std::function<void(Machine&)>& driver) {
  const std::uint64_t count = std::exchange(simulation.schedules, 0);
  for (std::uint64_t tried = 0; tried < count; ++tried) {
    ++simulation.seed;
    options.simulation = simulation;
    const int status = run_once(options, driver, false);
    if (status == 0) continue;
    fmt::print(stderr, "schedule {0} fails; replay it with --schedule {0}\n", simulation.seed);
    return status;
  }
  fmt::print(stderr, "none of {} schedules fails\n", count);
  return 0;
}

}  // namespace

int exit_status(const std::exception& error) {
  if (dynamic_cast<const std::bad_alloc*>(&error)) return 2;
  const auto* own = dynamic_cast<const Error*>(&error);
  if (own && own->kind() == ErrorKind::numerical) return 1;
  return own && own->kind() == ErrorKind::input ? 2 : 3;
}

void serve_if_node(int argc, char** argv) {
  const detail::QuitGuard quit_guard;  // A launcher may send the signal to every node.
  const bool is_node = detail::Membership::is_node(argc, argv);
  char** const end = std::find(argv, argv + argc, std::string_view("--"));
  try {
    if (!is_node && std::find(argv, end, std::string_view("--mpi")) != end) detail::Membership::join_world();
    if (!is_node) return;
    detail::serve_as_node(detail::Membership::join());
  } catch (...) {
    _exit(report(std::current_exception()));
  }
  std::exit(0);  // NOLINT(concurrency-mt-unsafe): the workers have been joined.
}

int run(const MachineOptions& options, const std::function<void(Machine&)>& driver) {
  const detail::InterruptGuard interrupt_guard;
  const detail::QuitGuard quit_guard;
  if (options.simulation && options.simulation->schedules > 0)
    return try_schedules(options, *options.simulation, driver);
  return run_once(options, driver, true);
}

int run(int argc, char** argv, const std::function<void(Machine&, const std::vector<std::string>&)>& driver) {
  detail::spell_machine_options_as_flags();
  serve_if_node(argc, argv);
  std::vector<std::string> arguments(argv + std::min(argc, 1), argv + argc);
  try {
    const MachineOptions options = take_machine_options(arguments);
    return run(options, [&](Machine& machine) { driver(machine, arguments); });
  } catch (...) {
    return report(std::current_exception());
  }
}

int run(int argc, char** argv, const std::function<void(Machine&)>& driver) {
  detail::spell_machine_options_as_flags();
  serve_if_node(argc, argv);
  std::vector<std::string> arguments(argv + std::min(argc, 1), argv + argc);
  try {
    const MachineOptions options = take_machine_options(arguments);
    if (arguments.empty()) return run(options, driver);
    if (arguments[0] != "--help" && arguments[0] != "-h") {
      detail::refuse(fmt::format("unknown argument {}; --help lists the options", arguments[0]));
    }
    fmt::print("Usage: {} [OPTIONS]\n\n", argv[0]);
    for (const MachineFlag& flag : machine_flags()) {
      fmt::print("  {:<22}{}\n", fmt::format("{} {}", flag.name, flag.value), flag.help);
    }
    return 0;
  } catch (...) {
    return report(std::current_exception());
  }
}

}  // namespace tram
