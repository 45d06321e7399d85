// Preloaded, this kills a node just before it sends the message that $DIE_BEFORE names. Each death uses up one of the
// files death-1, death-2 and so on in the working folder, so those say how many nodes die.
#include <sys/syscall.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <string>
#include <string_view>

namespace {

bool is_fatal(std::string_view text) {
  const char* const kind = std::getenv("DIE_BEFORE");
  return kind != nullptr && text.starts_with("tram-") &&
         text.find(std::string(":") + kind + " ") != std::string_view::npos;
}

/// Only one node dies in each attempt at a launch, which the mark before the message identifies.
bool claim_death(std::string_view text) {
  constexpr int most_deaths = 9;
  if (symlink("claimed", std::string(text.substr(0, text.find(':'))).c_str()) != 0) return false;
  for (int death = 1; death <= most_deaths; ++death) {
    if (unlink(("death-" + std::to_string(death)).c_str()) == 0) return true;
  }
  return false;
}

}  // namespace

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the C library's names are reserved.
extern "C" ssize_t write(int descriptor, const void* bytes, size_t count) {
  const std::string_view text(static_cast<const char*>(bytes), count);
  if (is_fatal(text) && claim_death(text)) raise(SIGKILL);
  return syscall(SYS_write, descriptor, bytes, count);
}
