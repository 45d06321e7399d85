#include "scale/trial.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <charconv>
#include <chrono>
#include <cmath>
#include <cstring>

#include "json.hpp"
#include "text.hpp"
#include "tram/channels/detail/posix.hpp"

namespace tram::cli::scale {
namespace {

using detail::Descriptor;

constexpr int cannot_execute = 127;

// The last `most` bytes of a file.
std::string tail(const Descriptor& file, off_t most) {
  const off_t size = lseek(file.get(), 0, SEEK_END);
  std::string text(std::clamp<off_t>(size, 0, most), '\0');
  text.resize(std::max<ssize_t>(0, pread(file.get(), text.data(), text.size(), size - std::ssize(text))));
  text.erase(text.find_last_not_of('\n') + 1);
  return text;
}

// Returns the status of waitpid.
int execute(Words words, const Descriptor& out, const Descriptor& errors) {
  std::vector<char*> argv;
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);
  const Descriptor nothing(open("/dev/null", O_RDONLY | O_CLOEXEC), "cannot open /dev/null");
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child < 0) detail::throw_system_error("cannot start " + words[0]);
  if (child == 0) {
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    if (getppid() == parent && dup2(nothing.get(), 0) >= 0 && dup2(out.get(), 1) >= 0 && dup2(errors.get(), 2) >= 0) {
      execvp(argv[0], argv.data());
      dprintf(2, "cannot run it: %s", strerrordesc_np(errno));
    }
    _exit(cannot_execute);
  }
  int status = 0;
  while (waitpid(child, &status, 0) < 0) {
    if (errno != EINTR) detail::throw_system_error("cannot wait for " + words[0]);
  }
  return status;
}

[[noreturn]] void fail(const Words& words, int status, const std::string& message) {
  const int code = WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  const ErrorKind kind = code == 1                             ? ErrorKind::numerical
                         : code == 2 || code == cannot_execute ? ErrorKind::input
                                                               : ErrorKind::process;
  const std::string how = code < 0 ? fmt::format("signal {}", WTERMSIG(status)) : fmt::format("status {}", code);
  throw Error(kind,
              fmt::format("'{}' ended with {}{}{}", join(words, " "), how, message.empty() ? "" : ":\n", message));
}

std::optional<double> simulated_time(std::string_view errors) {
  constexpr std::string_view label = "simulated time: ";
  const std::size_t found = errors.rfind(label);
  if (found == std::string_view::npos) return std::nullopt;
  double seconds = 0;
  const auto parsed = std::from_chars(errors.data() + found + label.size(), errors.data() + errors.size(), seconds);
  return parsed.ec == std::errc() ? std::optional(seconds) : std::nullopt;
}

}  // namespace

Words substitute(Words words, Index size, int processors) {
  auto rows = static_cast<int>(std::sqrt(processors));
  while (processors % rows != 0) --rows;
  const std::pair<std::string_view, Index> values[] = {
      {"{n}", size}, {"{p}", processors}, {"{r}", rows}, {"{c}", processors / rows}};
  for (std::string& word : words) {
    for (const auto& [name, value] : values) {
      for (std::size_t at = 0; (at = word.find(name)) != std::string::npos;) {
        word.replace(at, name.size(), std::to_string(value));
      }
    }
  }
  return words;
}

double time_program(const Words& words) {
  const Descriptor out(memfd_create("out", MFD_CLOEXEC), "cannot keep a run's output");
  const Descriptor errors(memfd_create("errors", MFD_CLOEXEC), "cannot keep a run's messages");
  const auto start = std::chrono::steady_clock::now();
  const int status = execute(words, out, errors);
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  if (status != 0) fail(words, status, tail(errors, 2000));

  const double seconds = number_field(tail(out, 1 << 26), "seconds")
                             .value_or(simulated_time(tail(errors, 1 << 20)).value_or(elapsed.count()));
  if (seconds > 0) return seconds;
  refuse(fmt::format("'{}' took {} s, which gives no speedup", join(words, " "), seconds));
}

}  // namespace tram::cli::scale
