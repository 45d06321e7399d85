// A child OS process, with pipes to its three standard streams.
#pragma once

#include <poll.h>
#include <sys/types.h>

#include <atomic>
#include <chrono>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tram/channels/detail/posix.hpp"

namespace tram::detail {

using Deadline = std::chrono::steady_clock::time_point;

/// The time left, for poll().
int milliseconds_until(Deadline deadline);
/// Like poll(). It returns 0 at the deadline.
int poll_until(std::span<pollfd> waits, Deadline deadline);
/// Once the flag is set, those two take every deadline of the calling thread to have passed. It must outlive the
/// thread.
void cut_deadlines_short_on(const std::atomic<bool>& flag);

struct Command {
  std::vector<std::string> words;                  ///< The first is looked up on the PATH.
  std::map<std::string, std::string> environment;  ///< Added to this process's own.
  bool spare_helpers = false;                      ///< Whether it has children that clean up when it is killed.
  bool detached = false;           ///< Whether it has no terminal, at which it or its helpers could prompt.
  std::vector<std::string> unset;  ///< Variables that it does not inherit.
};

/// The child has a process group of its own, so Ctrl-C does not reach it. It does not outlive this object.
class Child {
 public:
  /// Throws Error if the program cannot be run.
  explicit Child(const Command& command);
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;
  ~Child();

  /// False if the child stopped reading, or the deadline passed.
  bool write(std::string_view bytes, Deadline deadline);
  void close_input() { input_.close(); }
  /// Non-blocking, as read_available() needs.
  Descriptor& output() { return output_; }
  Descriptor& errors() { return errors_; }

  [[nodiscard]] pid_t pid() const { return pid_; }
  /// The wait status, if the child has ended.
  std::optional<int> status();
  void kill();
  /// From now on, kill leaves alone the processes that the child started.
  void spare_helpers() { spare_helpers_ = true; }

 private:
  pid_t pid_ = 0;
  bool spare_helpers_;
  std::optional<int> status_;
  Descriptor input_;
  Descriptor output_;
  Descriptor errors_;
};

/// Appends up to a pipe's capacity to `text` without waiting, and closes the pipe at its end.
void read_available(Descriptor& pipe, std::string& text);

/// The end of what a child printed, on one line, for an error message.
std::string one_line(std::string_view text);

/// Writes to a blocking descriptor. A reader that has gone gives false, and no SIGPIPE.
bool write_fully(int descriptor, std::string_view bytes);

}  // namespace tram::detail
