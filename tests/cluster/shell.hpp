// Shell commands for tests that watch whole runs from outside.
#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "launch/child.hpp"

namespace tram::test {

struct Outcome {
  int status = 0;  ///< As a shell gives it: 128 plus the number of a fatal signal.
  std::string output;
  std::string errors;
};

/// A command in the background. Each wait fails the test after a minute.
class Job {
 public:
  explicit Job(const detail::Command& command) : child_(command) {}

  /// Returns the output so far, once it contains `text`.
  std::string await(const std::string& text);
  Outcome finish();
  void end_input() { child_.close_input(); }
  [[nodiscard]] pid_t pid() const { return child_.pid(); }

 private:
  /// Returns false once the command has ended.
  bool pump(detail::Deadline deadline);

  detail::Child child_;
  Outcome outcome_;
};

/// Somewhere to run scripts, with `tram` and `cluster_probe` on the PATH, and private working and temporary folders.
class Shell {
 public:
  [[nodiscard]] Job start(const std::string& script) const;
  [[nodiscard]] Outcome run(const std::string& script) const { return start(script).finish(); }
  /// Returns the output of a script that must succeed.
  std::string must(const std::string& script) const;  // NOLINT(modernize-use-nodiscard)
  /// Whether the script succeeds, now or on a repeat within the limit.
  [[nodiscard]] bool within(std::chrono::seconds limit, const std::string& script) const;

 protected:
  Shell();
  detail::Command command_;  ///< What comes before `bash -c`.
  std::string folder_;
};

/// On this host, as this user.
class LocalShell : public Shell {
 public:
  LocalShell();
  LocalShell(const LocalShell&) = delete;
  LocalShell& operator=(const LocalShell&) = delete;
  ~LocalShell();
};

/// On the driver's host of the cluster that testbed.sh describes.
class Testbed : public Shell {
 public:
  /// The one testbed, with all faults mended. It skips the tests of a user who cannot make one.
  static const Testbed& get();

 private:
  Testbed();
  Job keeper_;
};

/// Skips the tests unless the script succeeds, for lack of `what`. In CI, as root, nothing may be lacking.
void skip_unless(const std::string& script, const std::string& what);

/// The process IDs of a run's nodes, from what `cluster_probe laps` prints once it is running.
std::vector<std::string> await_nodes(Job& probe);

/// The time since it was made.
class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace tram::test
