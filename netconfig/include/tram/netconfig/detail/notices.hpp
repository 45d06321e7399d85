// What the library has to say while a run goes on. The tram command listens, for its bar and its report.
#pragma once

#include <string>
#include <string_view>

namespace tram::detail {

/// While one exists, it takes the notices of its thread.
class NoticeBoard {
 public:
  NoticeBoard();
  NoticeBoard(const NoticeBoard&) = delete;
  NoticeBoard& operator=(const NoticeBoard&) = delete;
  virtual ~NoticeBoard();

  virtual void warn(const std::string& warning) = 0;
  /// An empty activity is none. A negative fraction is not known.
  virtual void show(std::string_view activity, double fraction) = 0;

 private:
  NoticeBoard* previous_;
};

bool has_notice_board();
/// Without a board, it goes to standard error.
void post_warning(const std::string& warning);
/// The same for news that is no trouble.
void post_note(const std::string& note);

/// Says what the driver is doing, for as long as it exists.
class Announcement {
 public:
  explicit Announcement(std::string activity);
  Announcement(const Announcement&) = delete;
  Announcement& operator=(const Announcement&) = delete;
  ~Announcement();

  void advance(double fraction) const;

 private:
  std::string activity_;
};

}  // namespace tram::detail
