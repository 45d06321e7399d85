#include "tram/netconfig/detail/progress_bar.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <thread>

#include "support/test.hpp"

using namespace std::chrono_literals;
using tram::test::contains;

namespace {

/// What reaches `reader` while a stage is reported with `writer` as standard error.
std::string drawn(int writer, int reader) {
  const int saved = dup(STDERR_FILENO);
  dup2(writer, STDERR_FILENO);
  setenv("TERM", "xterm", 1);
  {
    tram::detail::ProgressBar bar;
    bar.update("factor", 0);
    bar.update("factor", 0.5);
    // Only a terminal gets anything, and however long that takes.
    pollfd drawing{reader, POLLIN, 0};
    poll(&drawing, 1, isatty(writer) != 0 ? 20'000 : 700);
    bar.update("factor", 1);
  }
  dup2(saved, STDERR_FILENO);
  close(saved);
  REQUIRE(write(writer, "$", 1) == 1);
  std::string text;
  for (char c = 0; read(reader, &c, 1) == 1 && c != '$';) text += c;
  close(writer);
  close(reader);
  return text;
}

}  // namespace

TEST_CASE("on a terminal the bar shows the time left, and is erased at the end") {
  const int master = posix_openpt(O_RDWR | O_NOCTTY);
  REQUIRE((master >= 0 && grantpt(master) == 0 && unlockpt(master) == 0));
  const std::string text = drawn(open(ptsname(master), O_WRONLY | O_NOCTTY), master);
  CHECK_THAT(text, contains("factor [###############...............] 50%") && contains(" s left"));
  CHECK(text.ends_with("\r\x1b[K"));
}

TEST_CASE("no bar is drawn into a pipe") {
  std::array<int, 2> ends{};
  REQUIRE(pipe(ends.data()) == 0);
  CHECK(drawn(ends[1], ends[0]).empty());
}
