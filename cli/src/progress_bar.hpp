// A line on the terminal that shows how far long work has come.
#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace tram::cli {

/// It draws on standard error, only if that is a terminal, and only once a stage has lasted half a second.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { erase(); }

  /// A fraction of 1 ends the stage and erases the bar.
  void update(std::string_view stage, double fraction);
  void erase();

 private:
  using Clock = std::chrono::steady_clock;

  bool on_terminal_;
  bool visible_ = false;
  std::string stage_;
  Clock::time_point stage_start_;
  double first_fraction_ = 0;
  Clock::time_point next_draw_;
};

}  // namespace tram::cli
