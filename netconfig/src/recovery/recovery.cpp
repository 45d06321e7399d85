#include "recovery/recovery.hpp"

#include <fmt/format.h>

#include "machine/driver.hpp"
#include "machine/network_state.hpp"
#include "tram/netconfig/detail/notices.hpp"

namespace tram::detail {
namespace {

/// A checkpoint is due once the logged work took this many times as long as saving would, so saving costs about 5%.
constexpr double usual_log_ratio = 20;
/// The end of a stage may be the last chance to save for a long time, so the ratio is lower there.
constexpr double log_ratio_after_a_stage = 2;
/// The log is in the driver's memory, so a checkpoint is also due when it has grown to this.
constexpr double most_logged_bytes = 64e6;

bool shares_any(const std::vector<std::uint64_t>& some, const std::set<std::uint64_t>& others) {
  return std::ranges::any_of(some, [&](std::uint64_t number) { return others.contains(number); });
}

}  // namespace

void attend_once(Network& network, const Mesh& mesh, FunctionRef<void(const Mesh&)> attend) {
  network.start();
  attend(mesh);
  network.wait();
}

std::unique_ptr<RecoveryHooks> RecoveryHooks::create(Driver& driver) { return std::make_unique<Recovery>(driver); }

/// Holds the state `saving` or `recovering` for the calling process, and keeps the driver's other processes waiting.
class Recovery::StateLock {
 public:
  StateLock(Recovery& recovery, State state) : recovery_(&recovery) {
    recovery.losses_at_lock_ = recovery.driver_->losses();
    recovery.state_ = state;
    recovery.lock_owner_ = &scheduler().current();
  }
  StateLock(const StateLock&) = delete;
  StateLock& operator=(const StateLock&) = delete;
  ~StateLock() {
    const InRuntime in_runtime;
    recovery_->state_ = recovery_->driver_->losses() == recovery_->losses_at_lock_ ? State::working : State::damaged;
    recovery_->lock_owner_ = nullptr;
    for (Process* waiter : recovery_->waiters_) scheduler().try_wake(*waiter, 0);
    for (const std::uint64_t number : std::exchange(recovery_->late_releases_, {})) recovery_->release_resident(number);
  }

 private:
  Shield shield_;  // The work is for all the driver's processes, so the cancellation of one must not cut it short.
  Recovery* recovery_;
};

bool Recovery::is_armed() const {
  return driver_->survives_a_loss() || (driver_->is_elastic() && !driver_->has_ended());
}

Recovery::Step* Recovery::current_step() {
  for (const Process* at = &scheduler().current(); at != nullptr; at = at->parent) {
    if (const auto step = std::ranges::find(steps_, at, &Step::process); step != steps_.end()) return &*step;
  }
  return nullptr;
}

bool Recovery::is_survivable(const Error& error, int losses_before) const {
  return error.kind() == ErrorKind::lost_node && driver_->losses() > losses_before && !driver_->has_ended();
}

void Recovery::release_resident(std::uint64_t number) {
  if (lock_owner_) return late_releases_.push_back(number);
  const bool had_values = residents_.at(number).has_values;
  residents_.erase(number);
  driver_->unpin(number);
  if (had_values && (is_armed() || state_ == State::damaged)) log_.push_back({.released = number});
  driver_->drop_values(number);
}

void Recovery::on_loss(const Error& error) {
  latest_loss_ = error;
  if (state_ == State::working) state_ = State::damaged;
  post_warning(std::string(error.what()) + "; going on without it");
}

void Recovery::before_start(NetworkState& network) {
  Step* step = nullptr;
  if (lock_owner_ == &scheduler().current()) {
    if (driver_->losses() > losses_at_lock_) throw Error(*latest_loss_);
    network.covered = true;
  } else {
    await_working();
    step = current_step();
    if (step && driver_->losses() > step->losses_before) throw Error(*latest_loss_);
    network.covered = network.covered || step != nullptr;
  }
  note_changes(network, step);
}

void Recovery::note_changes(const NetworkState& network, Step* step) {
  for (const std::uint64_t number : network.written) {
    if (const auto found = residents_.find(number); found != residents_.end())
      found->second.has_values = found->second.changed = true;
  }
  if (lock_owner_) return;
  if (!network.written.empty() && !network.covered) gap_ = "resident data was changed outside tram::recoverable";
  for (Step& other : steps_) {
    // Such a step could not be undone, or done again, without the other work seeing it.
    if (&other != step && (shares_any(network.used, other.written) || shares_any(network.written, other.used)))
      gap_ = "a recoverable step and other work beside it shared resident data that one of them changed";
  }
  if (!step) return;
  step->ran_networks = true;
  step->used.insert(network.used.begin(), network.used.end());
  step->written.insert(network.written.begin(), network.written.end());
}

void Recovery::await_working() {
  const InRuntime in_runtime;
  Scheduler& own = scheduler();
  while (state_ != State::working) {
    if (state_ == State::damaged) {
      recover();
      continue;
    }
    waiters_.push_back(&own.current());
    const int outcome = own.wait(Blocker{Blocker::children});
    std::erase(waiters_, &own.current());
    if (outcome == interrupted) own.throw_interrupt();
  }
}

void Recovery::recover() {
  driver_->require_driver("a recovery");
  const Error loss = *latest_loss_;
  const StateLock lock(*this, State::recovering);
  const Announcement announcement("recovering");
  std::string obstacle = why_not_recover();
  try {
    if (obstacle.empty()) restore_and_replay();
  } catch (const Error& error) {
    if (driver_->has_ended()) throw;
    if (!is_survivable(error, losses_at_lock_)) obstacle = error.what();
  }
  if (!obstacle.empty())
    driver_->give_up({loss.kind(), fmt::format("{}; the run cannot go on, because {}", loss.what(), obstacle)});
}

std::string Recovery::why_not_recover() const {
  if (has_discarded_ && std::ranges::any_of(residents_, [](const auto& entry) { return entry.second.has_values; }))
    return "no checkpoint has been kept since the last restart was used up";
  return gap_.empty() ? checkpoints_.obstacle(residents_, is_armed()) : gap_;
}

void Recovery::restore_and_replay() {
  driver_->await_abandoned_networks();
  checkpoints_.restore();
  for (const LogEntry& entry : log_) {
    if (!entry.plan) {
      driver_->drop_values(entry.released);
      continue;
    }
    Network network = NetworkAccess::make(std::make_unique<NetworkState>(driver_->shared_from_this(), *entry.plan));
    attend_once(network, NetworkAccess::mesh(network, entry.mesh), entry.replay.attend);
  }
  if (!is_armed()) {
    has_discarded_ = true;
    log_.clear();
    return checkpoints_.discard();
  }
  // The loss left part of the checkpoint with only one copy, so take a new one.
  if (can_encode_all()) take_checkpoint();
}

bool Recovery::can_encode_all() const {
  return std::ranges::none_of(residents_,
                              [](const auto& entry) { return entry.second.has_values && entry.second.codec == 0; });
}

std::string Recovery::why_not_save() const {
  const auto is_open = [](const auto& entry) {
    return !entry.second->has_finished() && !entry.second->is_independent();
  };
  const auto uses_data = [](const Step& step) { return !step.used.empty(); };
  if (std::ranges::any_of(driver_->networks(), is_open) || std::ranges::any_of(steps_, uses_data))
    return "another network or step was running when a checkpoint was due";
  return can_encode_all() ? "" : "some resident data is not tram::Checkpointed";
}

void Recovery::take_checkpoint() {
  const Announcement announcement("checkpoint");
  checkpoints_.save(residents_);
  log_.clear();
  logged_seconds_ = logged_bytes_ = 0;
  gap_.clear();
  try {
    checkpoints_.commit();
  } catch (const Error& error) {
    if (!is_survivable(error, losses_at_lock_)) throw;  // Otherwise restore() finishes the commit.
  }
}

bool Recovery::save() {
  const StateLock lock(*this, State::saving);
  try {
    take_checkpoint();
  } catch (const Error& error) {
    if (!is_survivable(error, losses_at_lock_)) throw;
    return false;
  }
  return true;
}

bool Recovery::save_unlogged_changes() {
  if (!is_armed()) return true;
  const std::string why = why_not_save();
  if (why.empty()) return save();
  gap_ = why;
  return true;
}

void Recovery::save_if_due(double times) {
  const bool is_due = !gap_.empty() || logged_bytes_ > most_logged_bytes ||
                      logged_seconds_ >= times * checkpoints_.seconds_to_save(residents_);
  if (is_due && state_ == State::working && is_armed() && why_not_save().empty()) save();
}

void Recovery::run_operation(Network& network, Mesh& mesh, FunctionRef<void(const Mesh&)> attend,
                             const Replay& replay) {
  std::unique_ptr<NetworkState>& state = NetworkAccess::state(network);
  if (current_step() || state->started() || !state->is_repeatable()) return attend_once(network, mesh, attend);
  if (!gap_.empty()) save_if_due(0);
  while (!attempt_operation(network, mesh, attend, replay)) {
    network.cancel();
    auto again = std::make_unique<NetworkState>(driver_->shared_from_this(), state->plan());
    again->used = state->used;
    again->written = state->written;
    const std::uint16_t family = NetworkAccess::family(mesh);
    state = std::move(again);
    mesh = NetworkAccess::mesh(network, family);
  }
  if (!state->written.empty() || !gap_.empty()) save_if_due(usual_log_ratio);
}

bool Recovery::attempt_operation(Network& network, const Mesh& mesh, FunctionRef<void(const Mesh&)> attend,
                                 const Replay& replay) {
  NetworkState& state = *NetworkAccess::state(network);
  await_working();
  const int losses = driver_->losses();
  const Time start = now();
  state.covered = true;
  try {
    attend_once(network, mesh, attend);
  } catch (const Error& error) {
    if (is_survivable(error, losses)) return false;
    if (!state.written.empty()) gap_ = "an operation failed after it had changed resident data";
    throw;
  }
  if (state.written.empty()) return true;
  if (driver_->losses() > losses) return false;
  if (!replay.attend) return save_unlogged_changes();
  if (!is_armed()) return true;
  log_.push_back({state.plan(), NetworkAccess::family(mesh), replay});
  logged_seconds_ += std::chrono::duration<double>(now() - start).count();
  logged_bytes_ +=
      replay.bytes + static_cast<double>(Wire::remaining(Wire::reader(state.plan().encode_for(0))) + sizeof(LogEntry));
  return true;
}

void Recovery::run_step(FunctionRef<void()> body) {
  if (current_step()) return body();
  if (!gap_.empty()) save_if_due(0);
  while (!attempt_step(body)) continue;
}

bool Recovery::attempt_step(FunctionRef<void()> body) {
  await_working();
  const auto open = steps_.insert(steps_.end(), {&scheduler().current(), driver_->losses()});
  std::exception_ptr failure;
  try {
    body();
  } catch (const Error& error) {
    if (is_survivable(error, open->losses_before)) {
      steps_.erase(open);
      return false;
    }
    failure = std::current_exception();
  } catch (...) {
    failure = std::current_exception();
  }
  const Step step = std::move(*open);
  steps_.erase(open);
  if (failure) {
    if (!step.written.empty()) gap_ = "a step failed after it had changed resident data";
    std::rethrow_exception(failure);
  }
  if (step.ran_networks && driver_->losses() > step.losses_before) return false;
  return step.written.empty() || save_unlogged_changes();
}

void Recovery::end_stage() {
  if (!current_step()) save_if_due(log_ratio_after_a_stage);
}

}  // namespace tram::detail
