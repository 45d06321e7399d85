#include "tram/netconfig/detail/notices.hpp"

#include <cstdio>
#include <utility>
#include <vector>

#include "tram/netconfig/detail/text.hpp"

namespace tram::detail {
namespace {

thread_local NoticeBoard* board = nullptr;
/// The latest is last. Those of a PAR's children may end in any order.
thread_local std::vector<const std::string*> activities;

}  // namespace

NoticeBoard::NoticeBoard() : previous_(std::exchange(board, this)) {}

NoticeBoard::~NoticeBoard() { board = previous_; }

bool has_notice_board() { return board != nullptr; }

void post_warning(const std::string& warning) {
  if (board != nullptr) return board->warn(warning);
  std::fprintf(stderr, "warning: %s\n", printable_lines(warning).c_str());
}

void post_note(const std::string& note) {
  if (board != nullptr) return board->warn(note);
  std::fprintf(stderr, "note: %s\n", printable_lines(note).c_str());
}

Announcement::Announcement(std::string activity) : activity_(std::move(activity)) {
  activities.push_back(&activity_);
  advance(-1);
}

Announcement::~Announcement() {
  std::erase(activities, &activity_);
  if (board != nullptr) board->show(activities.empty() ? std::string_view() : *activities.back(), -1);
}

void Announcement::advance(double fraction) const {
  if (board != nullptr) board->show(activity_, fraction);
}

}  // namespace tram::detail
