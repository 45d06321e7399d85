#include "tram/netconfig/detail/progress_bar.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "tram/channels/detail/posix.hpp"
#include "tram/netconfig/detail/text.hpp"

namespace tram::detail {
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

ProgressBar::ProgressBar() {
  if (!terminal_can_redraw()) return;
  thread_ = service_thread("tram-bar", [this] {
    std::unique_lock lock(mutex_);
    for (auto pause = 500ms; !stopped_.wait_for(lock, pause, [&] { return stopping_; }); pause = 100ms) draw();
  });
}

void ProgressBar::set_activity(std::string_view activity) {
  const std::lock_guard lock(mutex_);
  if (activity != activity_) activity_start_ = Clock::now();
  activity_ = activity;
  in_stage_ = false;
  if (activity.empty()) erase();
}

void ProgressBar::update(std::string_view stage, double fraction) {
  const std::lock_guard lock(mutex_);
  if (stage != stage_ || fraction < fraction_) {
    stage_ = stage;
    stage_start_ = Clock::now();
    first_fraction_ = fraction;
  }
  fraction_ = fraction;
  in_stage_ = fraction >= 0 && fraction < 1;
}

void ProgressBar::warn(const std::string& warning) {
  const std::lock_guard lock(mutex_);
  erase();
  std::fprintf(stderr, "warning: %s\n", printable_lines(warning).c_str());
}

void ProgressBar::stop() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  stopped_.notify_all();
  thread_.join();
  erase();
}

void ProgressBar::draw() {
  if (!in_stage_ && activity_.empty()) return erase();
  const double elapsed =
      std::chrono::duration<double>(Clock::now() - (in_stage_ ? stage_start_ : activity_start_)).count();
  std::string line = fmt::format("{}  {:.0f} s", activity_, elapsed);
  if (in_stage_) {
    const std::string done(static_cast<std::size_t>(fraction_ * bar_cells), '#');
    line = fmt::format("{} [{:.<{}}] {:2}%", stage_, done, bar_cells, static_cast<int>(100 * fraction_));
    if (fraction_ > first_fraction_)
      line += "  " + time_left(elapsed * (1 - fraction_) / (fraction_ - first_fraction_));
  }
  // A line that wrapped could not be erased.
  std::fputs((erase_line + printable(line).substr(0, terminal_columns() - 1)).c_str(), stderr);
  visible_ = true;
}

void ProgressBar::erase() {
  if (std::exchange(visible_, false)) std::fputs(erase_line, stderr);
}

}  // namespace tram::detail
