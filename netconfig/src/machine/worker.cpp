#include "machine/worker.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "machine/observation.hpp"
#include "tram/netconfig/binomial_tree.hpp"

namespace tram {

int this_worker() { return detail::scheduler().worker(); }

namespace detail {
namespace {

bool is_order(const Header& header) {
  const auto kind = static_cast<Control>(header.kind);
  return kind == Control::start || kind == Control::cancel || kind == Control::abandon || kind == Control::end ||
         kind == Control::release;
}

bool outlasts_a_loss(const Header& header) {
  return header.network == 0 && (header.kind < first_control_kind || is_about_a_spawn(header));
}

/// Marks a start that goes down the tree.
constexpr std::uint8_t relayed_flag = 1;

Message control_message(Control kind, std::uint32_t network) {
  return {{.kind = static_cast<std::uint8_t>(kind), .network = network}, std::make_unique<Payload>()};
}

}  // namespace

Worker::Worker(int number, int node, Process& loop, std::unique_ptr<Recorder> recorder, Watchdog& watchdog)
    : scheduler_(number, *this, loop),
      node_(node),
      watchdog_(&watchdog),
      heartbeat_{&scheduler_, number == 0 ? 1U : 0U},
      watched_(watchdog.watch(heartbeat_)),
      recorder_(std::move(recorder)) {
  tracing = recorder_ && recorder_->traces();
}

Worker::~Worker() = default;

bool Worker::counts_as_activity(const Header& header) const {
  return header.kind < static_cast<std::uint8_t>(Control::forget) &&
         (header.network == 0 || header.network > uncounted_);
}

void Worker::forget(int node, std::uint32_t newest_network) {
  lost_.resize(workers());
  for (int worker = 0; worker < std::ssize(lost_); ++worker) lost_[worker] = lost_[worker] || node_of(worker) == node;
  disconnect(node);
  uncounted_ = newest_network;
  // No later network has started here, so what has come for one is still waiting.
  early_.erase(early_.begin(), early_.upper_bound(newest_network));
  activity_.sent = activity_.received = 0;
  for (const auto& [network, messages] : early_) activity_.received += messages.size();
  for (const auto& [worker, counts] : lasting_counts_) {
    if (is_lost(worker)) continue;
    activity_.sent += counts.sent;
    activity_.received += counts.received;
  }
  moved_ends_.forget_lost();
  spawner_.forget_lost();
}

void Worker::cut_off() {
  lost_.resize(workers());
  for (int worker = 0; worker < workers(); ++worker) lost_[worker] = node_of(worker) != node_;
  moved_ends_.forget_lost();
  spawner_.forget_lost();
}

void Worker::report_untaken(const Failure& failure) {
  if (!driver_events_) return tell(0, Control::failure, 0, encode(failure));
  driver_events_->hear(Control::failure, 0, 0, encode(failure));
}

void Worker::post(int worker, Message message, Urgency urgency) {
  if (is_lost(worker)) return;
  message.header.sender = static_cast<std::uint16_t>(number());
  if (counts_as_activity(message.header)) ++activity_.sent;
  if (outlasts_a_loss(message.header)) ++lasting_counts_[worker].sent;
  if (recorder_ && MovedEnds::concerns_moved_end(message.header)) recorder_->moved_end_message(worker);
  if (is_order(message.header)) message.header.ticket = newest_relayed_;
  if (worker == number()) return own_mail_.push_back(std::move(message));
  carry(worker, std::move(message), urgency);
}

void Worker::tell(int worker, Control kind, std::uint32_t network, Packet body) {
  Message message = control_message(kind, network);
  message.payload->packet = std::move(body);
  post(worker, std::move(message), kind == Control::end ? Urgency::soon : Urgency::now);
}

void Worker::send_plan(int worker, std::uint32_t network, const std::shared_ptr<const Plan>& plan) {
  Message message = control_message(Control::start, network);
  // A simulated node has the plan already, but is charged for it.
  if (!shares_memory(worker)) message.payload->packet = plan->encode_for(worker);
  if (shares_addresses(worker)) message.payload->value = std::const_pointer_cast<Plan>(plan);
  post(worker, std::move(message), Urgency::now);
}

void Worker::relay_plan(std::uint32_t network, const std::shared_ptr<const Plan>& plan) {
  pass_on(network, {plan->encode_for(0, &tables_), std::const_pointer_cast<Plan>(plan)});
  newest_relayed_ = network;
}

void Worker::pass_on(std::uint32_t network, const Payload& plan) {
  for (const int child : BinomialTree(number(), workers()).children_from_far()) {
    Message message = control_message(Control::start, network);
    message.header.flags = relayed_flag;
    *message.payload = {plan.packet, shares_addresses(child) ? plan.value : nullptr};
    post(child, std::move(message), Urgency::now);
  }
}

void Worker::start_session(std::shared_ptr<Session> session, std::uint32_t network, std::shared_ptr<const Plan> plan) {
  newest_network_ = network;
  sessions_.push_back(session);
  session->open(network, std::move(plan));
  on_own_thread([session] { session->start_processes(); });
  if (auto early = early_.extract(network)) {
    for (Message& message : early.mapped()) dispatch(std::move(message));
  }
}

void Worker::end_session(std::uint32_t network) {
  if (Session* session = find_session(network)) {
    if (recorder_) recorder_->record_channels(*session);
    Domain& domain = session->domain();
    if (domain.has_moved_ends())
      domain.for_each_unread([&](const ChannelKey& key) { moved_ends_.note_unread(network, key); });
    domain.detach();
  }
  std::erase_if(sessions_, [&](const auto& session) { return session->number() == network; });
}

Session* Worker::find_session(std::uint32_t network) {
  const auto found = std::ranges::find(sessions_, network, &Session::number);
  return found == sessions_.end() ? nullptr : found->get();
}

ProcessId Worker::id_of(const Process& process) const {
  const Process& root = process.root();
  if (!root.task) return {};
  if (root.task == &spawner_) return {ProcessId::spawned, spawner_.entry_of(root), number()};
  return static_cast<const Session*>(root.task)->id_of(root);
}

void Worker::receive(Message message) {
  if (is_lost(message.header.sender)) return;
  if (counts_as_activity(message.header)) ++activity_.received;
  if (outlasts_a_loss(message.header)) ++lasting_counts_[message.header.sender].received;
  dispatch(std::move(message));
}

void Worker::dispatch(Message message) {
  const Header& header = message.header;
  if (is_order(header) && header.ticket > newest_network_) {
    std::vector<Message>& early = early_[static_cast<std::uint32_t>(header.ticket)];
    early.push_back(std::move(message));
  } else if (is_about_a_spawn(header)) {
    const auto kind = static_cast<Control>(header.kind);
    spawner_.receive(kind, std::move(message));
  } else if (MovedEnds::handles(header)) {
    try {
      moved_ends_.handle(std::move(message));
    } catch (...) {
      report_untaken(Failure::of(std::current_exception(), {}));  // A Serializer threw.
    }
  } else if (header.kind >= first_control_kind) {
    const auto kind = static_cast<Control>(header.kind);
    obey(kind, std::move(message));
  } else if (Session* session = find_session(header.network)) {
    heard_ = true;
    session->handle(std::move(message));
  } else if (header.network > newest_network_) {
    std::vector<Message>& early = early_[header.network];
    early.push_back(std::move(message));
  } else {
    moved_ends_.refuse(message);
  }
}

void Worker::obey(Control kind, Message message) {
  const std::uint32_t network = message.header.network;
  Payload payload = message.payload ? std::move(*message.payload) : Payload{};
  Session* session = find_session(network);
  switch (kind) {
    case Control::start: {
      const bool relayed = message.header.flags == relayed_flag;
      if (!payload.value)
        payload.value = std::make_shared<Plan>(Plan::decode(payload.packet, relayed ? &tables_ : nullptr));
      if (relayed) pass_on(network, payload);
      return start_session(std::make_shared<Session>(*this), network,
                           std::static_pointer_cast<const Plan>(payload.value));
    }
    case Control::cancel:
    case Control::abandon:
      if (session) session->cancel();
      if (session && kind == Control::abandon) session->domain().abandon_other_nodes();
      return;
    case Control::end:
      if (session) session->domain().close_all();
      return end_session(network);
    case Control::release:
      return on_own_thread([this, number = decode<std::uint64_t>(payload.packet)] { release_resident(number); });
    case Control::let_go:
      for (const auto& each : sessions_) each->domain().make_late_closes();
      return;
    case Control::forget: return forget(decode<int>(payload.packet), network);
    case Control::cut_off: return cut_off();
    case Control::probe: {
      Activity activity = activity_;
      activity.busy = standing_in_ || spawner_.has_pending() || !scheduler_.quiet() ||
                      std::ranges::any_of(sessions_, &Session::untidy);
      activity.holding = std::ranges::any_of(sessions_, [](auto& each) { return each->domain().has_late_closes(); });
      return tell(0, Control::probed, network, encode(activity));
    }
    case Control::list_waits: return tell(0, Control::waits, network, encode(list_waits()));
    case Control::collect: return tell(0, Control::collected, 0, recorder_->take_record(now()));
    case Control::call:
    case Control::question:
    case Control::marker: return inspector_.obey(kind, network, payload);
    default:
      if (driver_events_) driver_events_->hear(kind, message.header.sender, network, payload.packet);
  }
}

void Worker::on_own_thread(std::function<void()> work) {
  if (!standing_in_) return work();
  left_by_stand_in_.push_back(std::move(work));
}

void Worker::catch_up() {
  if (left_by_stand_in_.empty()) return;
  for (const std::function<void()>& work : std::exchange(left_by_stand_in_, {})) work();
}

void Worker::finish_standing_in() {
  inspector_.note_slice();
  do {
    receive_own_mail();
    scheduler_.run_errands();
    spawner_.offer_pending();
    for (const auto& session : sessions_) session->report_if_done();
  } while (!own_mail_.empty());
  scheduler_.end_slice();
}

void Worker::receive_own_mail() {
  while (!own_mail_.empty()) {
    Message message = std::move(own_mail_.front());
    own_mail_.pop_front();
    receive(std::move(message));
  }
}

int Worker::run_round(int budget) {
  receive_own_mail();
  scheduler_.poll();
  int ran = 0;
  const std::uint64_t beats = heartbeat_.beats.load(std::memory_order_relaxed) | 1;
  if (scheduler_.has_ready()) {
    heartbeat_.beats.store(beats + 2, std::memory_order_release);
    ran = recorder_ ? recorder_->run_slice(*this, budget) : scheduler_.run_slice(budget);
  }
  heartbeat_.beats.store(beats + 3, std::memory_order_release);
  activity_.dispatches += ran;
  tidy();
  spawner_.balance();
  return ran;
}

void Worker::tidy() {
  if (driver_events_ && heard_) {
    heard_ = scheduler_.has_ready();
    driver_events_->after_answers();
  }
  for (const auto& session : sessions_) {
    if (session->untidy()) session->tidy();
  }
}

std::vector<Wait> Worker::list_waits() {
  std::vector<Wait> waits;
  scheduler_.for_each_process([&](const Process& process) {
    if (process.outcome != waiting) return;
    if (process.blocker->kind == Blocker::network) {
      waits.push_back({id_of(process), Blocker::network, static_cast<const NetworkBlocker*>(process.blocker)->number});
    }
    if (process.blocker->kind == Blocker::future) waits.push_back({id_of(process), Blocker::future});
    for (const BlockedOn& on : blocked_on(process)) {
      waits.push_back({id_of(process), on.side, on.domain ? on.domain->network() : 0, on.key});
    }
  });
  for (const auto& session : sessions_) {
    const auto route = [](const ChannelKey& key) { return std::tuple(key.family, key.from, key.to); };
    std::map<std::tuple<std::uint16_t, std::uint32_t, std::uint32_t>, ChannelKey> unread;
    session->domain().for_each_unread([&](const ChannelKey& key) { unread.emplace(route(key), key); });
    for (Wait& wait : waits) {
      if (wait.network != session->number() || wait.kind != receiving || wait.channel.family == 0) continue;
      if (const auto found = unread.find(route(wait.channel)); found != unread.end()) wait.unread = found->second;
    }
  }
  return waits;
}

void Worker::record_call(const Process& process, CallStep step) {
  if (step != CallStep::overdue) {
    if (!process.root().task) drivers_calls_ += step == CallStep::began ? 1 : -1;
    return;
  }
  report_overdue(process, "is in a blocking call");
}

void Worker::record_swallowing(const Process& process) {
  report_overdue(process, "catches tram::Cancelled and goes on");
}

void Worker::report_failure(std::uint32_t network, const Failure& failure) {
  tell(0, Control::failure, network, encode(failure));
}

void Worker::report_done(std::uint32_t network, const ChannelTraffic& traffic, std::uint64_t balance) {
  tell(0, Control::done, network, encode(Done{traffic, balance, busy_seconds()}));
}

std::shared_ptr<void> Worker::watch_cancelled(std::uint32_t network) {
  if (shares_addresses(0)) return nullptr;  // The driver's own watch sees this worker.
  return watchdog_->watch([this, network, told = false](const std::vector<StuckProcess>& stuck) mutable {
    const auto own = std::ranges::find(stuck, number(), &StuckProcess::worker);
    if (own != stuck.end() && !std::exchange(told, true)) {
      Message message = control_message(Control::overdue, network);
      message.header.sender = static_cast<std::uint16_t>(number());
      message.payload->packet = encode(Overdue{own->text});
      carry_from_outside(std::move(message));
    }
    return std::optional<Holdup>();
  });
}

void Worker::report_overdue(const Process& process, const std::string& doing) {
  std::array<char, 256> name{};
  describe(process, name);
  Overdue overdue{std::string(name.data()) + ", which " + doing};
  for (const Process* at = &process; at->parent && !overdue.cause; at = at->parent) {
    if (const std::exception_ptr failure = at->task->failure()) {
      describe(*at->parent, name);
      overdue.cause = Failure::of(failure, std::string("a child of ") + name.data());
    }
  }
  tell(0, Control::overdue, id_of(process).network, encode(overdue));
}

void Worker::record_transfer(TransferStep step, std::uint64_t channel, int worker, Time start) {
  recorder_->transfer(*this, step, channel, worker, start);
}

void Worker::record_phase(const char* name, Time start) {
  if (!recorder_) return;
  const InRuntime in_runtime;
  recorder_->phase(*this, name, start);
}

}  // namespace detail
}  // namespace tram
