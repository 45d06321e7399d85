#include "recovery.hpp"

#include <fmt/format.h>

#include "driver.hpp"
#include "network_state.hpp"
#include "tram/netconfig/detail/notices.hpp"
#include "tram/netconfig/recovery.hpp"

namespace tram {
namespace detail {
namespace {

/// Checkpoints that only time calls for take a twentieth of it.
constexpr double usual_worth = 20;
constexpr double worth_after_a_stage = 2;
constexpr double most_logged_bytes = 64e6;

void await_until(FunctionRef<bool()> condition) {
  while (!condition()) sleep_for(std::chrono::milliseconds(1));
}

void attend_once(Network& network, const Mesh& mesh, FunctionRef<void(const Mesh&)> attend) {
  network.start();
  attend(mesh);
  network.wait();
}

}  // namespace

/// The calling process's turn at a task, which may lie within another of its own.
class Recovery::Turn {
 public:
  Turn(Recovery& recovery, Task task) : recovery_(&recovery) {
    await_until([&] { return recovery.owner_ == nullptr || recovery.has_turn(); });
    outer_owner_ = std::exchange(recovery.owner_, &scheduler().current());
    outer_task_ = std::exchange(recovery.task_, task);
  }
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
  ~Turn() {
    recovery_->owner_ = outer_owner_;
    recovery_->task_ = outer_task_;
    for (const std::uint64_t number : std::exchange(recovery_->late_releases_, {})) recovery_->release_resident(number);
  }

 private:
  Recovery* recovery_;
  const Process* outer_owner_;
  Task outer_task_;
};

bool Recovery::is_armed() const { return driver_->losses() < restarts_ && !driver_->has_ended(); }

bool Recovery::has_turn() const {
  for (const Process* at = &scheduler().current(); at != nullptr; at = at->parent) {
    if (at == owner_) return true;
  }
  return false;
}

bool Recovery::is_survivable(const Error& error) const {
  return error.kind() == ErrorKind::lost_node && pending_ && !driver_->has_ended();
}

void Recovery::release_resident(std::uint64_t number) {
  if (task_ == Task::upkeep) return late_releases_.push_back(number);
  const bool had_values = residents_.at(number).has_values;
  residents_.erase(number);
  if (had_values && (is_armed() || pending_)) log_.push_back({.released = number});
  driver_->drop_values(number);
}

void Recovery::on_loss(const Error& error) {
  pending_ = error;
  post_warning(std::string(error.what()) + "; going on without it");
}

void Recovery::before_start(NetworkState& network) {
  const bool within = has_turn() && task_ != Task::network;
  if (within && pending_) throw Error(*pending_);
  if (!within) {
    await_until([&] { return task_ != Task::upkeep; });
    // Unless it is that task's own network, the one that has the turn must first answer the loss.
    if (pending_ && has_turn() && !network.covered) throw Error(*pending_);
    settle();
  }
  network.covered = network.covered || within;
  for (const std::uint64_t number : network.written) {
    if (const auto found = residents_.find(number); found != residents_.end())
      found->second.has_values = found->second.changed = true;
  }
  if (network.written.empty()) return;
  step_wrote_ = true;
  if (!network.covered) gap_ = "resident data was changed outside tram::recoverable";
}

void Recovery::settle() {
  if (!pending_) return;
  const Turn turn(*this, Task::upkeep);
  const Announcement announcement("recovering");
  while (pending_) {
    const Error loss = *std::exchange(pending_, std::nullopt);
    std::string obstacle = gap_.empty() ? checkpoints_.obstacle(residents_, is_armed()) : gap_;
    try {
      if (obstacle.empty()) recover();
    } catch (const Error& error) {
      if (driver_->has_ended()) throw;
      if (!is_survivable(error)) obstacle = error.what();
    }
    if (!obstacle.empty())
      driver_->give_up({loss.kind(), fmt::format("{}; the run cannot go on, because {}", loss.what(), obstacle)});
  }
}

void Recovery::recover() {
  checkpoints_.restore();
  replay();
  if (!is_armed()) {
    log_.clear();
    return checkpoints_.discard();
  }
  // Until then, some of the checkpoint has only one copy.
  if (why_not_save().empty()) save();
}

void Recovery::replay() {
  for (const Deed& deed : log_) {
    if (!deed.plan) {
      driver_->drop_values(deed.released);
      continue;
    }
    Network network = NetworkAccess::make(std::make_unique<NetworkState>(driver_->shared_from_this(), *deed.plan));
    attend_once(network, NetworkAccess::mesh(network, deed.mesh), deed.encore.attend);
  }
}

std::string Recovery::why_not_save() const {
  if (std::ranges::any_of(driver_->networks(), [](const auto& entry) { return entry.second->is_open(); })) {
    return "another network was running when a checkpoint was due";
  }
  const auto is_unfit = [](const auto& entry) { return entry.second.has_values && entry.second.codec == 0; };
  return std::ranges::any_of(residents_, is_unfit) ? "some resident data is not tram::Checkpointed" : "";
}

void Recovery::save() {
  const Turn turn(*this, Task::upkeep);
  const Announcement announcement("checkpoint");
  checkpoints_.save(residents_);
  log_.clear();
  logged_seconds_ = logged_bytes_ = 0;
  gap_.clear();
  try {
    checkpoints_.commit();
  } catch (const Error& error) {
    if (!is_survivable(error)) throw;
  }
}

void Recovery::save_or_despair() {
  if (pending_) throw Error(*pending_);
  if (!is_armed()) return;
  const std::string why = why_not_save();
  why.empty() ? save() : void(gap_ = why);
}

void Recovery::save_if_worth(double times) {
  const bool is_due = !gap_.empty() || logged_bytes_ > most_logged_bytes ||
                      logged_seconds_ >= times * checkpoints_.seconds_to_save(residents_);
  if (!is_due || pending_ || !is_armed() || !why_not_save().empty()) return;
  try {
    save();
  } catch (const Error& error) {
    if (!is_survivable(error)) throw;
  }
}

void Recovery::repeat(Network& network, Mesh& mesh, FunctionRef<void(const Mesh&)> attend, const Encore& encore) {
  std::unique_ptr<NetworkState>& state = NetworkAccess::state(network);
  if (has_turn() || state->started() || !state->plan().singles.empty()) return attend_once(network, mesh, attend);
  const Turn turn(*this, Task::network);
  const std::uint16_t family = NetworkAccess::family(mesh);
  const std::vector<std::uint64_t> written = state->written;
  if (!gap_.empty()) save_if_worth(0);
  for (;;) {
    settle();
    try {
      const Time start = now();
      state->covered = true;
      attend_once(network, mesh, attend);
      if (written.empty() || (!is_armed() && !pending_)) return;
      if (!encore.attend) return save_or_despair();
      log_.push_back({state->plan(), family, encore});
      logged_seconds_ += std::chrono::duration<double>(now() - start).count();
      logged_bytes_ +=
          encore.bytes + static_cast<double>(Wire::remaining(Wire::reader(state->plan().encode_for(0))) + sizeof(Deed));
      break;
    } catch (const Error& error) {
      if (!is_survivable(error)) throw;
    }
    network.cancel();
    state = std::make_unique<NetworkState>(driver_->shared_from_this(), state->plan());
    state->written = written;
    mesh = NetworkAccess::mesh(network, family);
  }
  save_if_worth(usual_worth);
}

void Recovery::run_step(FunctionRef<void()> step) {
  if (has_turn()) return step();
  const Turn turn(*this, Task::step);
  if (!gap_.empty()) save_if_worth(0);
  for (;;) {
    settle();
    step_wrote_ = false;
    try {
      step();
      if (step_wrote_ || pending_) save_or_despair();
      return;
    } catch (const Error& error) {
      if (is_survivable(error)) continue;
      if (step_wrote_) gap_ = "a step failed after it had changed resident data";
      throw;
    } catch (...) {
      if (step_wrote_) gap_ = "a step failed after it had changed resident data";
      throw;
    }
  }
}

void Recovery::end_stage() {
  if (has_turn()) return;
  const Turn turn(*this, Task::network);
  save_if_worth(worth_after_a_stage);
}

void run_repeatably(Network& network, Mesh& mesh, FunctionRef<void(const Mesh&)> attend, const Encore& encore) {
  Recovery* const recovery = NetworkAccess::state(network)->driver().recovery();
  recovery ? recovery->repeat(network, mesh, attend, encore) : attend_once(network, mesh, attend);
}

void run_step(Machine& machine, FunctionRef<void()> step) {
  driver_of(machine)->require_driver("a recoverable step");
  Recovery* const recovery = driver_of(machine)->recovery();
  recovery ? recovery->run_step(step) : step();
}

void describe_mesh(Network& network, const Mesh& mesh, std::string_view purpose) {
  NetworkAccess::state(network)->describe_family(NetworkAccess::family(mesh), purpose);
}

bool keeps_checkpoints(const Machine& machine) {
  const Recovery* const recovery = driver_of(machine)->recovery();
  return recovery && recovery->is_armed();
}

std::vector<double> with_checkpoints(const Machine& machine, std::vector<double> bytes) {
  return keeps_checkpoints(machine) ? driver_of(machine)->recovery()->checkpoints().with_copies(std::move(bytes))
                                    : bytes;
}

}  // namespace detail

void checkpoint(Machine& machine) {
  detail::driver_of(machine)->require_driver("a checkpoint");
  if (detail::Recovery* const recovery = detail::driver_of(machine)->recovery()) recovery->end_stage();
}

}  // namespace tram
