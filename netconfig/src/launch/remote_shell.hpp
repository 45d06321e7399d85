// A POSIX shell on another host, reached through ssh or srun.
#pragma once

#include <chrono>
#include <memory>
#include <string>
#include <string_view>

#include "child.hpp"
#include "config/targets.hpp"
#include "tram/runtime/error.hpp"

namespace tram::detail {

/// Makes any text one shell word, on one line.
std::string shell_quote(std::string_view text);

/// A login that was broken off, as opposed to one that was refused or never answered.
class ConnectionLost : public Error {
 public:
  explicit ConnectionLost(const std::string& message) : Error(ErrorKind::launch, message) {}
};

/// The login shell, which may be of any kind, sees only a fixed command. That starts `sh`, which takes scripts one line
/// at a time from its standard input, so nothing of the user's is parsed twice or shows in ssh's arguments.
/// Every function throws Error if the connection ends or the deadline passes.
class RemoteShell {
 public:
  /// Returns at once. `patience` is how long ssh may take to connect.
  RemoteShell(const LaunchTarget& target, std::chrono::milliseconds patience, Deadline deadline);

  struct Outcome {
    bool succeeded = false;
    std::string text;  ///< Both its output and its errors.
  };
  /// Runs a script of one line, which must read exactly `input` from its standard input. Variables persist.
  Outcome run(const std::string& script, std::string_view input = {});

  /// Runs one last script, with the connection's three streams, and gives the connection up.
  std::unique_ptr<Child> hand_over(const std::string& script);

 private:
  void send(std::string_view bytes);
  /// Returns what the shell prints before the next mark, and leaves the rest of that line in `rest`.
  std::string await_mark(std::string& rest);
  [[noreturn]] void give_up();

  Route route_;
  Deadline deadline_;
  std::string mark_;
  std::unique_ptr<Child> child_;
  std::string output_;
  std::string errors_;
  bool answered_ = false;
};

}  // namespace tram::detail
