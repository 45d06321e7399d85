#include "files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <array>
#include <filesystem>
#include <optional>

#include "refuse.hpp"
#include "tram/channels/detail/posix.hpp"

namespace tram::detail {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void refuse_to_write(const std::string& path, int code = errno) {
  refuse(fmt::format("cannot write {}: {}", path, std::generic_category().message(code)));
}

bool write_all(int file, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(file, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
}

/// A pipe or a device, which cannot be replaced.
bool is_special(const std::string& path) {
  std::error_code ignored;
  return path == "/dev/stdout" || path == "/dev/stderr" || fs::is_other(path, ignored);
}

fs::path target_of(const std::string& path) {
  std::error_code error;
  fs::path target = fs::weakly_canonical(fs::absolute(path), error);
  if (error) refuse_to_write(path, error.value());
  return target;
}

/// Keeps Ctrl-C waiting while a temporary file has a name.
class HeldSignals {
 public:
  HeldSignals() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &previous_);
  }
  HeldSignals(const HeldSignals&) = delete;
  HeldSignals& operator=(const HeldSignals&) = delete;
  ~HeldSignals() { pthread_sigmask(SIG_SETMASK, &previous_, nullptr); }

 private:
  sigset_t previous_{};
};

}  // namespace

void require_writable(const std::string& path) {
  if (path == "-") refuse("a trace or a graph needs a file, and cannot go to -");
  if (is_special(path)) return;
  if (access(path.c_str(), W_OK) != 0 && errno != ENOENT) refuse_to_write(path);
  if (std::error_code ignored; fs::is_directory(path, ignored)) refuse_to_write(path, EISDIR);
  if (access(target_of(path).parent_path().c_str(), W_OK | X_OK) != 0) refuse_to_write(path);
}

bool is_same_file(const std::string& a, const std::string& b) { return target_of(a) == target_of(b); }

void write_whole(const std::string& path, std::string_view contents) {
  const bool direct = is_special(path);
  const fs::path target = direct ? fs::path(path) : target_of(path);
  const fs::path draft = direct ? target : target.parent_path() / fmt::format(".tram-{}", gettid());
  std::optional<HeldSignals> held;
  if (!direct) held.emplace();
  struct stat old {};
  const bool replaces = !direct && stat(target.c_str(), &old) == 0;
  const int file =
      open(draft.c_str(), O_WRONLY | O_CLOEXEC | (direct ? O_APPEND : O_CREAT | O_EXCL), replaces ? 0600 : 0666);
  if (file < 0) refuse_to_write(path);
  // The old group's rights must not pass to another group.
  if (replaces) fchmod(file, old.st_mode & (fchown(file, static_cast<uid_t>(-1), old.st_gid) == 0 ? 0777 : 0707));
  const bool written = write_all(file, contents);
  if (close(file) == 0 && written && (direct || rename(draft.c_str(), target.c_str()) == 0)) return;
  const int code = errno;
  if (!direct) unlink(draft.c_str());
  refuse_to_write(path, code);
}

namespace {

/// Nothing if dot fails, or takes too long.
std::optional<std::string> run_dot(std::string_view dot, std::string setting) {
  const Descriptor input(memfd_create("graph", MFD_CLOEXEC), "cannot draw the graph");
  const Descriptor output(memfd_create("picture", MFD_CLOEXEC), "cannot draw the graph");
  if (!write_all(input.get(), dot) || lseek(input.get(), 0, SEEK_SET) != 0) throw_system_error("cannot draw the graph");

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input.get(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output.get(), STDOUT_FILENO);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  std::string program = "dot";
  std::string format = "-Tsvg";
  const std::array<char*, 4> arguments{program.data(), format.data(), setting.data(), nullptr};
  pid_t child = 0;
  const int refusal = posix_spawnp(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (refusal != 0) refuse("a graph in SVG needs the program dot: install Graphviz, or ask for a .dot file");
  int status = 0;
  const auto limit = std::chrono::steady_clock::now() + std::chrono::seconds(10);
  while (waitpid(child, &status, WNOHANG) == 0) {
    if (std::chrono::steady_clock::now() > limit) kill(child, SIGKILL);
    std::this_thread::sleep_for(std::chrono::milliseconds(2));
  }

  std::string picture(std::max<off_t>(lseek(output.get(), 0, SEEK_END), 0), '\0');
  if (status != 0 || pread(output.get(), picture.data(), picture.size(), 0) != std::ssize(picture)) {
    return std::nullopt;
  }
  return picture;
}

}  // namespace

// dot fails on some graphs of nested clusters. Each setting gives up more: curved edges, the boxes, and the ranks.
std::string render_svg(std::string_view dot) {
  for (const char* setting : {"-Gsplines=true", "-Gsplines=line", "-Gclusterrank=none", "-Kneato"}) {
    if (std::optional<std::string> picture = run_dot(dot, setting)) return std::move(*picture);
  }
  throw Error(ErrorKind::process, "Graphviz's dot could not draw the graph; a .dot file needs no drawing");
}

}  // namespace tram::detail
