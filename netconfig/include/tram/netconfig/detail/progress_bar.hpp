// A line on the terminal that shows what a run is doing, and how far that has come.
#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>
#include <string_view>
#include <thread>

namespace tram::detail {

/// It draws on standard error, only if that is a terminal, and only once the run has lasted half a second. A thread of
/// its own does so, since the driver may be waiting or computing.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { stop(); }

  /// What is shown, with its time so far, whenever no stage is under way. An empty one is none.
  void set_activity(std::string_view activity);
  /// A fraction of 1 ends the stage.
  void update(std::string_view stage, double fraction);
  /// Prints a warning in the bar's place.
  void warn(const std::string& warning);
  /// Erases the bar for good.
  void stop();

 private:
  using Clock = std::chrono::steady_clock;
  void draw();
  void erase();

  std::mutex mutex_;
  std::condition_variable stopped_;
  bool stopping_ = false;
  bool visible_ = false;
  std::string activity_;
  Clock::time_point activity_start_;
  std::string stage_;
  bool in_stage_ = false;
  Clock::time_point stage_start_;
  double first_fraction_ = 0;
  double fraction_ = 0;
  std::thread thread_;
};

}  // namespace tram::detail
