#include "svg.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include <array>
#include <optional>

#include "support/refuse.hpp"
#include "tram/channels/detail/posix.hpp"
#include "tram/netconfig/detail/files.hpp"

namespace tram::detail {
namespace {

/// Nothing if dot fails, or takes too long.
std::optional<std::string> run_dot(std::string_view dot, std::string setting) {
  const Descriptor input(memfd_create("graph", MFD_CLOEXEC), "cannot draw the graph");
  const Descriptor output(memfd_create("picture", MFD_CLOEXEC), "cannot draw the graph");
  write_all(input, dot, "the graph");
  if (lseek(input.get(), 0, SEEK_SET) != 0) throw_system_error("cannot draw the graph");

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
