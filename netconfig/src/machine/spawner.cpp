#include "machine/spawner.hpp"

#include <fmt/format.h>

#include <array>
#include <cstring>

#include "machine/observation.hpp"
#include "machine/spawn_failure.hpp"
#include "machine/worker.hpp"
#include "support/refuse.hpp"
#include "tram/channels/detail/registry.hpp"
#include "tram/netconfig/detail/notices.hpp"

namespace tram::detail {
namespace {

using State = Spawned::State;
using Cargo = Spawned::Cargo;

/// A worker that is never idle still starts a pending spawn after this many rounds, which is a few milliseconds.
constexpr int most_rounds_without_start = 64;

/// What a message about a spawn has in its header, beside the spawn's number as its ticket.
struct SpawnNote {
  std::uint32_t entry = 0;
  bool is_stolen = false;
  bool has_result = false;
};

Message spawn_message(Control kind, std::uint64_t number, SpawnNote note = {}) {
  Message message{{.kind = static_cast<std::uint8_t>(kind), .ticket = number}};
  std::memcpy(message.header.small.data(), &note, sizeof note);
  return message;
}

SpawnNote note_in(const Message& message) {
  SpawnNote note;
  std::memcpy(static_cast<void*>(&note), message.header.small.data(), sizeof note);
  return note;
}

/// Between threads, a message has a whole record in place of a packet.
using Box = std::unique_ptr<Spawned>;

void put_record(Message& message, Box record) {
  message.payload = std::make_unique<Payload>(Payload{{}, std::make_shared<Box>(std::move(record))});
}

Box take_record(const Message& message) {
  return message.payload && message.payload->value ? std::move(*static_cast<Box*>(message.payload->value.get()))
                                                   : nullptr;
}

}  // namespace

Spawner::~Spawner() {
  const auto give_up = [](Spawned& spawned) {
    spawned.unlink();
    spawned.state = State::ended;
  };
  while (has_pending()) give_up(static_cast<Spawned&>(*pending_.next));
  for (const auto& entry : sent_) give_up(*entry.second);
  for (Spawned* spawned : running_) {
    if (spawned) give_up(*spawned);
  }
}

void Spawner::start(Spawned& spawned, std::optional<int> worker) {
  if (worker && (*worker < 0 || *worker >= worker_->workers()))
    refuse(fmt::format("cannot spawn {} on worker {}: the machine's workers are 0 to {}",
                       entry_info(spawned.entry).name, *worker, worker_->workers() - 1));
  spawned.was_given_ends = spawned.holds_ends(Cargo::arguments);  // This marks them as moved, too.
  if (!worker) return pending_.push_back(spawned);
  if (*worker == worker_->number()) return run_here(spawned, *worker);
  send_to(spawned, *worker, false);
}

void Spawner::run_here(Spawned& spawned, int spawned_by) {
  spawned.unlink();
  rounds_without_start_ = 0;
  try {
    if (vacant_.empty()) {
      vacant_.reserve(running_.size() + 1);
      running_.push_back(nullptr);
      vacant_.push_back(running_.size() - 1);
    }
    spawned.process = &worker_->scheduler().spawn(*this, vacant_.back(), nullptr, default_stack_bytes);
  } catch (...) {
    fail(spawned, std::current_exception(), worker_->number());
    return end(spawned);
  }
  running_[vacant_.back()] = &spawned;
  vacant_.pop_back();
  spawned.state = State::running;
  if (worker_->recorder()) worker_->recorder()->spawned(spawned.entry, spawned_by);
}

void Spawner::run(Process& self) {
  Spawned* spawned = nullptr;
  {
    const InRuntime in_runtime;
    spawned = running_[self.index];
  }
  spawned->run();
}

void Spawner::finished(Process& self, std::exception_ptr error) noexcept {
  Spawned& spawned = *std::exchange(running_[self.index], nullptr);
  vacant_.push_back(self.index);
  spawned.process = nullptr;
  if (error) fail(spawned, error, worker_->number());
  if (spawned.has_result) (void)spawned.holds_ends(Cargo::result);
  end(spawned);
  if (spawned.other_worker >= 0) send_outcome(std::move(guests_.extract(spawned.number).mapped()));
}

void Spawner::fail(Spawned& spawned, const std::exception_ptr& error, int worker) const {
  std::array<char, 256> name{};
  describe(spawned, worker, name);
  spawned.failure = std::make_shared<SpawnFailure>(SpawnFailure::of(error, name.data()));
  spawned.has_result = false;
}

void Spawner::end(Spawned& spawned) {
  spawned.unlink();
  spawned.state = State::ended;
  spawned.drop_arguments();
  spawned.done.out.close();
  if (spawned.waiter) scheduler().try_wake(*spawned.waiter, 0);
}

void Spawner::describe(const Process& self, std::span<char> name) const noexcept {
  if (const Spawned* spawned = running_[self.index]) describe(*spawned, worker_->number(), name);
}

void Spawner::describe(const Spawned& spawned, int worker, std::span<char> name) const noexcept {
  *fmt::format_to_n(name.data(), name.size() - 1, "{} spawned on worker {} (node {})", entry_info(spawned.entry).name,
                    worker, worker_->node_of(worker))
       .out = '\0';
}

bool Spawner::await_end(Spawned& spawned, Time deadline) {
  if (spawned.waiter) refuse("two processes cannot wait for one future");
  Scheduler& own = process_scheduler();
  if (spawned.state == State::pending) run_here(spawned, worker_->number());
  if (spawned.state == State::ended) return true;
  spawned.waiter = &own.current();
  const int outcome = own.wait_until(Blocker{Blocker::future}, deadline);
  spawned.waiter = nullptr;
  if (outcome == interrupted) own.throw_interrupt();
  return spawned.state == State::ended;
}

void Spawner::cancel(Spawned& spawned) {
  switch (spawned.state) {
    case State::pending: return end(spawned);
    case State::running: return worker_->scheduler().cancel(*spawned.process);
    case State::sent:
      return worker_->post(spawned.other_worker, spawn_message(Control::cancel_spawn, spawned.number), Urgency::now);
    case State::ended: return;
  }
}

void Spawner::drop(Spawned& spawned) {
  const bool had_ended = spawned.state == State::ended;
  const bool is_unwinding = std::uncaught_exceptions() > 0;
  cancel(spawned);
  if (spawned.state != State::ended) {
    const Shield shield;
    if (!await_end(spawned, is_unwinding ? deadline_after(grace) : Time::max())) {
      post_warning(fmt::format("an exception waits for the spawned process {}, which has not ended",
                               entry_info(spawned.entry).name));
      await_end(spawned);
    }
  }
  if (!spawned.failure || spawned.is_taken) return;
  const Failure& failure = spawned.failure->failure;
  // A process that is being given up may well find its channels closed before it hears of that.
  if ((!had_ended || is_unwinding) && failure.kind == ErrorKind::closed) return;
  if (!is_unwinding) return worker_->report_untaken(failure);
  // Its ends closed when it failed, so this may be the cause of the exception in flight.
  if (spawned.was_given_ends)
    post_warning(fmt::format("the spawned process {} had failed: {}", entry_info(spawned.entry).name, failure.message));
}

void Spawner::share_work() {
  const bool is_idle = !worker_->scheduler().has_ready();
  if (!has_pending()) {
    if (is_idle) steal();
    return;
  }
  if (is_idle) {
    run_here(static_cast<Spawned&>(*pending_.previous), worker_->number());
  } else if (++rounds_without_start_ > most_rounds_without_start) {
    run_here(static_cast<Spawned&>(*pending_.next), worker_->number());
  }
  offer_pending();
}

void Spawner::offer_pending() {
  if (!has_pending()) return;
  for (; known_workers_ < worker_->workers(); ++known_workers_) {
    if (known_workers_ != worker_->number()) uninformed_.push_back(known_workers_);
  }
  for (const int worker : uninformed_) worker_->post(worker, spawn_message(Control::has_spawns, 0), Urgency::now);
  uninformed_.clear();
}

void Spawner::steal() {
  if (asked_ >= 0 || victims_.empty()) return;
  asked_ = victims_.front();
  victims_.pop_front();
  worker_->post(asked_, spawn_message(Control::steal, 0), Urgency::now);
}

void Spawner::receive(Control kind, Message message) {
  const int sender = message.header.sender;
  // A worker of this node is asked before those of others.
  const auto add_victim = [&] {
    if (worker_->shares_memory(sender)) return victims_.push_front(sender);
    victims_.push_back(sender);
  };
  if (kind == Control::has_spawns) {
    if (steals_) add_victim();
  } else if (kind == Control::steal) {
    while (has_pending()) {
      auto& oldest = static_cast<Spawned&>(*pending_.next);
      send_to(oldest, sender, true);
      if (oldest.state == State::sent) return;
    }
    uninformed_.push_back(sender);
    worker_->post(sender, spawn_message(Control::no_spawns, 0), Urgency::now);
  } else if (kind == Control::no_spawns) {
    asked_ = -1;
  } else if (kind == Control::run_spawn) {
    if (note_in(message).is_stolen) {
      asked_ = -1;
      add_victim();
    }
    worker_->on_own_thread([this, kept = std::make_shared<Message>(std::move(message))] { take_guest(*kept); });
  } else if (kind == Control::cancel_spawn) {
    worker_->on_own_thread([this, number = message.header.ticket] {
      if (const auto guest = guests_.find(number); guest != guests_.end()) cancel(*guest->second);
    });
  } else {
    take_outcome(message);
  }
}

void Spawner::send_to(Spawned& spawned, int worker, bool is_stolen) {
  spawned.number = worker_->scheduler().next_ticket();
  Message message = spawn_message(Control::run_spawn, spawned.number, {spawned.entry, is_stolen});
  try {
    if (worker_->is_lost(worker))
      throw Error(ErrorKind::lost_node, fmt::format("cannot spawn {} on node {}, which is lost",
                                                    entry_info(spawned.entry).name, worker_->node_of(worker)));
    if (worker_->shares_memory(worker) && !spawned.holds_ends(Cargo::arguments)) {
      put_record(message, spawned.move_arguments_out());
    } else {
      worker_->moved_ends().pack(message, worker, [&](Writer& writer) { spawned.write(Cargo::arguments, writer); });
    }
  } catch (...) {
    fail(spawned, std::current_exception(), worker);
    return end(spawned);
  }
  spawned.unlink();
  spawned.drop_arguments();
  spawned.state = State::sent;
  spawned.other_worker = worker;
  sent_.emplace(spawned.number, &spawned);
  worker_->post(worker, std::move(message), Urgency::now);
}

void Spawner::take_guest(const Message& message) {
  const int sender = message.header.sender;
  Box guest = take_record(message);
  try {
    const auto read = [&](Reader& reader) {
      const EntryInfo& entry = entry_info(note_in(message).entry);
      if (!entry.read) throw_not_in_node_program(entry.name);
      guest.reset(static_cast<Spawned*>(entry.read(reader, Site()).release()));
    };
    if (!guest) worker_->moved_ends().unpack(message, read);
  } catch (...) {
    Message answer = spawn_message(Control::spawn_ended, message.header.ticket);
    answer.payload = std::make_unique<Payload>(Payload{encode(SpawnFailure::of(std::current_exception(), {}))});
    return worker_->post(sender, std::move(answer), Urgency::now);
  }
  if (worker_->is_lost(sender)) return;
  guest->other_worker = sender;
  guest->number = message.header.ticket;
  run_here(*guest, sender);
  if (guest->state == State::ended) return send_outcome(std::move(guest));
  guests_.emplace(message.header.ticket, std::move(guest));
}

void Spawner::send_outcome(Box guest) {
  const int worker = guest->other_worker;
  Message message = spawn_message(Control::spawn_ended, guest->number, {.has_result = true});
  try {
    if (guest->has_result && worker_->shares_memory(worker) && !guest->holds_ends(Cargo::result)) {
      put_record(message, std::exchange(guest, nullptr));
    } else if (guest->has_result) {
      worker_->moved_ends().pack(message, worker, [&](Writer& writer) { guest->write(Cargo::result, writer); });
    }
  } catch (...) {
    fail(*guest, std::current_exception(), worker_->number());
  }
  if (guest && !guest->has_result) {
    message = spawn_message(Control::spawn_ended, guest->number);
    if (guest->failure) message.payload = std::make_unique<Payload>(Payload{encode(*guest->failure)});
  }
  guest.reset();  // Its ends close before the holder of the future goes on.
  worker_->post(worker, std::move(message), Urgency::now);
}

void Spawner::take_outcome(const Message& message) {
  const auto found = sent_.extract(message.header.ticket);
  if (!found) return worker_->moved_ends().refuse(message);
  Spawned& spawned = *found.mapped();
  try {
    if (const Box record = take_record(message)) {
      spawned.move_result_in(*record);
    } else if (note_in(message).has_result) {
      worker_->moved_ends().unpack(message, [&](Reader& reader) { spawned.read_result(reader); });
    } else if (message.payload) {
      spawned.failure = std::make_shared<SpawnFailure>(decode<SpawnFailure>(message.payload->packet));
    }
    spawned.has_result = note_in(message).has_result;
  } catch (...) {
    fail(spawned, std::current_exception(), spawned.other_worker);
  }
  end(spawned);
}

void Spawner::forget_lost() {
  const auto is_lost = [this](int worker) { return worker_->is_lost(worker); };
  std::erase_if(victims_, is_lost);
  if (asked_ >= 0 && is_lost(asked_)) asked_ = -1;
  for (const auto& entry : guests_) {
    if (is_lost(entry.second->other_worker)) cancel(*entry.second);
  }
  std::erase_if(sent_, [&](const auto& entry) {
    Spawned& spawned = *entry.second;
    if (!is_lost(spawned.other_worker)) return false;
    const Error loss(ErrorKind::lost_node,
                     fmt::format("lost node {}, where {} was running", worker_->node_of(spawned.other_worker),
                                 entry_info(spawned.entry).name));
    fail(spawned, std::make_exception_ptr(loss), spawned.other_worker);
    end(spawned);
    return true;
  });
}

}  // namespace tram::detail
