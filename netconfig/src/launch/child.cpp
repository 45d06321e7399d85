#include "child.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <climits>

namespace tram::detail {

namespace {

thread_local const std::atomic<bool>* deadlines_are_cut = nullptr;

struct Pipe {
  Pipe() {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw_system_error("cannot make a pipe");
    reader = above_standard(Descriptor(ends[0], "pipe"));
    writer = above_standard(Descriptor(ends[1], "pipe"));
  }

  /// In a program that was started with a standard stream closed, a pipe would otherwise take that stream's place.
  static Descriptor above_standard(Descriptor end) {
    if (end.get() > STDERR_FILENO) return end;
    return {fcntl(end.get(), F_DUPFD_CLOEXEC, STDERR_FILENO + 1), "cannot make a pipe"};
  }

  Descriptor reader;
  Descriptor writer;
};

std::vector<std::string> environment_for(const Command& command) {
  const std::map<std::string, std::string>& additions = command.environment;
  std::vector<std::string> entries;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string text = *entry;
    const std::string name = text.substr(0, text.find('='));
    if (!additions.contains(name) && std::ranges::count(command.unset, name) == 0) entries.push_back(text);
  }
  for (const auto& [name, value] : additions) entries.emplace_back(name).append("=").append(value);
  return entries;
}

std::vector<char*> c_strings(std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  std::transform(words.begin(), words.end(), pointers.begin(), [](std::string& word) { return word.data(); });
  return pointers;
}

/// Like write(), but swallows the SIGPIPE without changing how the program handles that signal.
ssize_t write_quietly(int descriptor, std::string_view bytes) {
  sigset_t broken_pipe;
  sigset_t before;
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, &before);
  const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
  const int error = errno;
  const timespec no_wait{};
  if (written != std::ssize(bytes)) sigtimedwait(&broken_pipe, nullptr, &no_wait);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  errno = error;
  return written;
}

bool write_until(int descriptor, std::string_view bytes, Deadline deadline) {
  while (!bytes.empty()) {
    const ssize_t written = write_quietly(descriptor, bytes);
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd room{descriptor, POLLOUT, 0};
      if (poll_until({&room, 1}, deadline) == 0) return false;
    } else if (errno != EINTR) {
      return false;
    }
  }
  return true;
}

}  // namespace

void cut_deadlines_short_on(const std::atomic<bool>& flag) { deadlines_are_cut = &flag; }

int poll_until(std::span<pollfd> waits, Deadline deadline) {
  constexpr int look_at_flag_ms = 20;  // Too short for a person to notice at the end of a run.
  const int slice_ms = deadlines_are_cut != nullptr ? look_at_flag_ms : INT_MAX;
  for (;;) {
    const int left_ms = milliseconds_until(deadline);
    const int ready = poll(waits.data(), waits.size(), std::min(left_ms, slice_ms));
    if (ready != 0 || left_ms <= slice_ms) return ready;
  }
}

int milliseconds_until(Deadline deadline) {
  if (deadlines_are_cut != nullptr && *deadlines_are_cut) return 0;
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
  return static_cast<int>(std::clamp<std::int64_t>(left.count(), 0, INT_MAX));
}

Child::Child(const Command& command) : spare_helpers_(command.spare_helpers) {
  Pipe input;
  Pipe output;
  Pipe errors;
  std::vector<std::string> words = command.words;
  std::vector<std::string> environment = environment_for(command);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input.reader.get(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output.writer.get(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, errors.writer.get(), STDERR_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSIGMASK | (command.detached ? POSIX_SPAWN_SETSID : POSIX_SPAWN_SETPGROUP));
  const int error = posix_spawnp(&pid_, words.front().c_str(), &actions, &attributes, c_strings(words).data(),
                                 c_strings(environment).data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw_system_error("cannot run " + words.front(), error);

  input_ = std::move(input.writer);
  output_ = std::move(output.reader);
  errors_ = std::move(errors.reader);
  for (const Descriptor* end : {&input_, &output_, &errors_}) fcntl(end->get(), F_SETFL, O_NONBLOCK);
}

Child::~Child() {
  kill();
  while (!status_ && waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
  }
}

bool Child::write(std::string_view bytes, Deadline deadline) { return write_until(input_.get(), bytes, deadline); }

std::optional<int> Child::status() {
  int status = 0;
  // If the program ignores SIGCHLD or reaps children itself, the status is lost, and reads as 0.
  if (!status_ && waitpid(pid_, &status, WNOHANG) != 0) status_ = status;
  return status_;
}

void Child::kill() {
  if (!status()) ::kill(spare_helpers_ ? pid_ : -pid_, SIGKILL);
}

void read_available(Descriptor& pipe, std::string& text) {
  if (!pipe.is_open()) return;
  constexpr std::size_t capacity = 65536;
  const std::size_t size = text.size();
  text.resize(size + capacity);
  const ssize_t count = read(pipe.get(), text.data() + size, capacity);
  if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) pipe.close();
  text.resize(size + std::max<ssize_t>(count, 0));
}

std::string one_line(std::string_view text) {
  constexpr std::size_t longest = 600;
  std::string line;
  for (const char c : text.substr(text.size() - std::min(text.size(), longest))) {
    const bool blank = static_cast<unsigned char>(c) <= ' ';
    if (!blank || (!line.empty() && line.back() != ' ')) line += blank ? ' ' : c;
  }
  if (line.ends_with(' ')) line.pop_back();
  return line;
}

bool write_fully(int descriptor, std::string_view bytes) { return write_until(descriptor, bytes, Deadline::max()); }

}  // namespace tram::detail
