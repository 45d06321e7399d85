#include "machine/inspector.hpp"

#include <algorithm>
#include <array>
#include <unordered_map>
#include <unordered_set>

#include "machine/observation.hpp"
#include "machine/worker.hpp"

namespace tram::detail {
namespace {

/// A survey of this many takes about a millisecond. A worker with more is left alone.
constexpr std::size_t most_surveyed = 10'000;

/// What a process's blocker does not say.
struct WaitFacts {
  explicit WaitFacts(Scheduler& scheduler) {
    scheduler.for_each_timed([&](const Process& process) {
      if (process.blocker->kind != Blocker::timer) timed.insert(&process);
    });
    scheduler.for_each_process([&](const Process& process) {
      if (process.parent) parents.insert(process.parent);
    });
  }
  std::unordered_set<const Process*> timed;    ///< But for those that just sleep.
  std::unordered_set<const Process*> parents;  ///< Other processes use Blocker::children to wait for a condition.
};

/// Adds the waits of a blocked process. False if something else than a placed process or the driver could wake it.
bool add_waits(const Worker& worker, const Process& process, const WaitFacts& facts, std::vector<Wait>& waits) {
  const Task* const task = process.root().task;
  if (facts.timed.contains(&process) || (task && !dynamic_cast<const Session*>(task))) return false;
  const Blocker::Kind kind = process.blocker->kind;
  if (kind == Blocker::children) return facts.parents.contains(&process);
  const ProcessId id = worker.id_of(process);
  if (kind == Blocker::network) {
    waits.push_back({id, kind, static_cast<const NetworkBlocker*>(process.blocker)->number});
    return true;
  }
  if (kind != sending && kind != receiving && kind != Blocker::choice) return false;
  const std::vector<BlockedOn> channels = blocked_on(process);
  for (const BlockedOn& on : channels) {
    Wait wait{id, on.side, on.domain ? on.domain->network() : 0, on.key};
    wait.partner_unknown = wait.network == 0;
    waits.push_back(wait);
  }
  return !channels.empty();
}

void append_channel_wait(const BlockedOn& on, std::string& line) {
  if (on.key.family == 0 && on.domain && on.key.type == barrier_type()) {
    line += "at barrier ";
  } else {
    line += on.side == sending ? "to send on " : "to receive from ";
    line += on.domain ? "channel " : "a local channel";
  }
  if (on.domain) line += on.domain->name(on.key);
}

void append_wait(const Process& process, const WaitFacts& facts, std::string& line) {
  constexpr std::size_t most_guards = 4;
  switch (process.blocker->kind) {
    case Blocker::timer: line += " sleeps"; return;
    case Blocker::call: line += " waits for a blocking call or a descriptor"; return;
    case Blocker::future: line += " waits for a process that it spawned"; return;
    case Blocker::network: line += " waits for its network to end"; return;
    case Blocker::children:
      line += facts.parents.contains(&process) ? " waits for its children" : " waits for other work on its worker";
      return;
    default: break;
  }
  const std::vector<BlockedOn> channels = blocked_on(process);
  line += channels.empty() ? " is blocked" : " waits ";
  for (std::size_t i = 0; i < std::min(channels.size(), most_guards); ++i) {
    if (i > 0) line += ", or ";
    append_channel_wait(channels[i], line);
  }
  if (channels.size() > most_guards) line += ", or for " + std::to_string(channels.size() - most_guards) + " more";
  if (facts.timed.contains(&process)) line += ", with a timeout";
}

}  // namespace

void Inspector::obey(Control kind, std::uint32_t serial, const Payload& payload) {
  if (kind == Control::call) {
    if (payload.value) (*std::static_pointer_cast<std::function<void()>>(payload.value))();
    return;
  }
  if (kind == Control::marker) return on_marker(serial, decode<std::uint64_t>(payload.packet));
  const auto question = decode<Question>(payload.packet);
  if (question.kind != Question::flush) return worker_->tell(0, Control::answer, serial, answer(question.kind));
  // Messages between two workers keep their order, so a marker arrives after all that was sent before it.
  const std::uint64_t expected = question.workers.size();
  for (const int other : question.workers) {
    if (other < worker_->workers()) worker_->tell(other, Control::marker, serial, encode(expected));
  }
}

void Inspector::on_marker(std::uint32_t serial, std::uint64_t expected) {
  if (serial < flush_) return;
  if (std::exchange(flush_, serial) != serial) markers_ = 0;
  if (++markers_ == expected) worker_->tell(0, Control::answer, serial);
}

Packet Inspector::answer(Question::Kind question) {
  note_slice();
  if (question == Question::survey) return encode(survey());
  if (question == Question::processes) return encode(list_processes().groups());
  return question == Question::record ? take_record() : Packet{};
}

void Inspector::note_slice() {
  const std::uint64_t beats = worker_->beats();
  if (std::exchange(slice_, beats) != beats) slice_seen_ = std::chrono::steady_clock::now();
}

std::shared_ptr<void> Inspector::add_lister(Lister lister) {
  const InRuntime in_runtime;
  const auto entry = listers_.insert(listers_.end(), std::move(lister));
  return {this, [this, entry](void* /*inspector*/) { listers_.erase(entry); }};
}

// A close that is put off, or a channel's message that the worker has sent to itself, could wake a process. And
// where a network's end has moved, its plan names holders here that no longer have it, so those must count as live.
bool Inspector::can_survey() const {
  const auto is_uncertain = [](const auto& session) {
    return session->domain().has_late_closes() || session->domain().has_moved_ends();
  };
  const auto is_for_channel = [](const Message& message) { return message.header.kind < first_control_kind; };
  return worker_->scheduler().count_processes() <= most_surveyed &&
         std::ranges::none_of(worker_->sessions_, is_uncertain) &&
         std::ranges::none_of(worker_->own_mail_, is_for_channel);
}

std::vector<Wait> Inspector::survey() {
  if (!can_survey()) return {};
  struct Tree {
    bool is_still = true;
    std::vector<Wait> waits;
  };
  std::unordered_map<const Process*, Tree> trees;
  const WaitFacts facts(worker_->scheduler());
  worker_->scheduler().for_each_process([&](Process& process) {
    const bool is_waiting = process.outcome == waiting;
    const bool is_still = std::exchange(process.surveyed, is_waiting) && is_waiting;
    Tree& tree = trees[&process.root()];
    tree.is_still = tree.is_still && is_still && add_waits(*worker_, process, facts, tree.waits);
  });
  std::vector<Wait> waits;
  for (const auto& [root, tree] : trees) {
    if (tree.is_still) waits.insert(waits.end(), tree.waits.begin(), tree.waits.end());
  }
  return waits;
}

ProcessList Inspector::list_processes() {
  Scheduler& own = worker_->scheduler();
  const WaitFacts facts(own);
  ProcessList list;
  std::array<char, 256> name{};
  std::string line;
  own.for_each_process([&](const Process& process) {
    describe(process, name);
    line = name.data();
    if (&process == &own.current()) return list.add_computing(line, std::chrono::steady_clock::now() - slice_seen_);
    if (process.outcome == waiting) {
      append_wait(process, facts, line);
    } else {
      line += " is ready to run";
    }
    list.add(line);
  });
  for (const Lister& lister : listers_) lister(list);
  return list;
}

Packet Inspector::take_record() {
  Recorder& recorder = *worker_->recorder();
  for (const auto& session : worker_->sessions_) recorder.record_channels(*session);
  recorder.cut_short(worker_->now());
  return recorder.take_record(worker_->now());
}

}  // namespace tram::detail
