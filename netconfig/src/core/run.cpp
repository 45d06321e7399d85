// The main function of a Tram program: flags, signals, and the one place where errors become exit statuses.
#include "tram/netconfig/run.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <condition_variable>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <mutex>

#include "driver.hpp"
#include "membership.hpp"
#include "refuse.hpp"
#include "tram/channels/detail/posix.hpp"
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

/// Ends the program at once on Ctrl-C. Nodes notice that their driver has gone, and unfinished files have no name yet.
class InterruptGuard {
 public:
  InterruptGuard() {
    struct sigaction action {};
    action.sa_handler = [](int) { _exit(130); };
    sigaction(SIGINT, &action, &previous_);
  }
  InterruptGuard(const InterruptGuard&) = delete;
  InterruptGuard& operator=(const InterruptGuard&) = delete;
  ~InterruptGuard() { sigaction(SIGINT, &previous_, nullptr); }

 private:
  struct sigaction previous_ {};
};

/// Ends the program if a node is lost and a long computation keeps the driver from hearing of it.
class Watchdog {
 public:
  Watchdog() = default;
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  ~Watchdog() {
    {
      const std::lock_guard lock(mutex_);
      dismissed_ = true;
    }
    changed_.notify_all();
    if (thread_.joinable()) thread_.join();
  }

  void arm(const Error& error) {
    thread_ = detail::service_thread("tram-watchdog", [this, message = detail::printable_lines(error.what())] {
      std::unique_lock lock(mutex_);
      if (changed_.wait_for(lock, std::chrono::seconds(2), [&] { return dismissed_; })) return;
      if (ftrylockfile(stdout) == 0) std::fflush(stdout);
      std::fprintf(stderr, "error: %s\n", message.c_str());
      _exit(3);
    });
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  bool dismissed_ = false;
  std::thread thread_;
};

int run_once(const MachineOptions& options, const std::function<void(Machine&)>& driver, bool announce) {
  try {
    Watchdog watchdog;
    Machine machine = detail::Driver::make_machine(options, [&](const Error& error) { watchdog.arm(error); });
    driver(machine);
    if (options.simulation && announce) {
      std::fflush(stdout);
      fmt::print(stderr, "simulated time: {:.9f} s\n", std::chrono::duration<double>(now().time_since_epoch()).count());
    }
    detail::driver_of(machine)->write_observations();
    return 0;
  } catch (...) {
    return report(std::current_exception());
  }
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
  if (!detail::Membership::is_node(argc, argv)) return;
  try {
    detail::serve_as_node();
  } catch (...) {
    _exit(report(std::current_exception()));
  }
  std::exit(0);  // NOLINT(concurrency-mt-unsafe): the workers have been joined.
}

int run(const MachineOptions& options, const std::function<void(Machine&)>& driver) {
  const InterruptGuard guard;
  if (options.simulation && options.simulation->schedules > 0)
    return try_schedules(options, *options.simulation, driver);
  return run_once(options, driver, true);
}

int run(int argc, char** argv, const std::function<void(Machine&, const std::vector<std::string>&)>& driver) {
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
