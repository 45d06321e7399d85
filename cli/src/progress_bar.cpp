#include "progress_bar.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace tram::cli {
namespace {

using namespace std::chrono_literals;

constexpr int bar_cells = 30;
constexpr const char* erase_line = "\r\x1b[K";

bool terminal_can_redraw() {
  const char* kind = std::getenv("TERM");
  return isatty(STDERR_FILENO) != 0 && (!kind || std::string_view(kind) != "dumb");
}

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

std::string time_left(double seconds) {
  const auto whole = static_cast<long>(std::ceil(std::min(seconds, 1e9)));
  if (whole < 60) return fmt::format("{} s left", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s left", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min left", whole / 3600, whole / 60 % 60);
}

}  // namespace

ProgressBar::ProgressBar() : on_terminal_(terminal_can_redraw()) {}

void ProgressBar::update(std::string_view stage, double fraction) {
  if (!on_terminal_) return;
  if (!(fraction >= 0 && fraction < 1)) return erase();
  const auto now = Clock::now();
  if (stage != stage_) {
    erase();
    stage_ = stage;
    stage_start_ = now;
    first_fraction_ = fraction;
    next_draw_ = now + 500ms;
  }
  if (now < next_draw_) return;
  next_draw_ = now + 100ms;

  const std::string done(static_cast<std::size_t>(fraction * bar_cells), '#');
  std::string line = fmt::format("{} [{:.<{}}] {:2}%", stage, done, bar_cells, static_cast<int>(100 * fraction));
  if (fraction > first_fraction_) {
    const double elapsed = std::chrono::duration<double>(now - stage_start_).count();
    line += "  " + time_left(elapsed * (1 - fraction) / (fraction - first_fraction_));
  }
  // A line that wrapped could not be erased.
  std::fputs((erase_line + line.substr(0, terminal_columns() - 1)).c_str(), stderr);
  visible_ = true;
}

void ProgressBar::erase() {
  if (visible_) std::fputs(erase_line, stderr);
  visible_ = false;
  stage_.clear();
}

}  // namespace tram::cli
