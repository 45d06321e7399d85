#include "machine/deadlock.hpp"

namespace tram::detail {

void DeadlockDetector::ask_all(Control question) {
  total_ = {};
  unanswered_ = static_cast<int>(workers_.size());
  for (const int worker : workers_) worker_->tell(worker, question, epoch_);
}

void DeadlockDetector::probe() {
  if (unanswered_ == 0) ask_all(Control::probe);
}

void DeadlockDetector::on_probed(const Activity& activity) {
  total_.busy += activity.busy;
  total_.holding += activity.holding;
  total_.sent += activity.sent;
  total_.received += activity.received;
  total_.dispatches += activity.dispatches;
  if (--unanswered_ > 0) return;
  const bool still = total_.busy == 0 && total_.sent == total_.received;
  if (!still) return previous_.reset();
  const bool confirmed = previous_ == total_;
  previous_ = total_;
  if (confirmed && total_.holding > 0) {
    // The exception may itself be waiting, in a destructor, for the effect of such a close.
    for (const int worker : workers_) worker_->tell(worker, Control::let_go);
    return;
  }
  ask_all(confirmed ? Control::list_waits : Control::probe);
}

std::optional<std::vector<Wait>> DeadlockDetector::on_waits(const std::vector<Wait>& waits) {
  waits_.insert(waits_.end(), waits.begin(), waits.end());
  if (--unanswered_ > 0) return std::nullopt;
  previous_.reset();
  return std::exchange(waits_, {});
}

}  // namespace tram::detail
