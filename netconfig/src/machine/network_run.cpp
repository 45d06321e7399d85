// Running a network: its start, its failure and its end.
#include "machine/driver.hpp"
#include "machine/network_state.hpp"
#include "support/refuse.hpp"

namespace tram::detail {

NetworkState::~NetworkState() {
  const InRuntime in_runtime;
  stragglers_.reset();
  if (started()) driver_->remove_network(number_);
}

void NetworkState::require_own_thread() const {
  if (!session_->domain().is_on_this_thread()) refuse("only the driver can wait for a network");
}

void NetworkState::start() {
  if (started()) return;
  if (cancelled_) refuse("a network that was cancelled cannot be started");
  driver_->require_driver("a network");
  if (is_independent_) {
    if (has_lost_worker()) throw Error(ErrorKind::lost_node, "the node was lost before its work began");
  } else {
    if (RecoveryHooks* const recovery = driver_->recovery()) recovery->before_start(*this);
    if (assigned_after_ != driver_->losses()) assign_again();
  }
  settle_channels();
  send_out_other_ends();
  // A lost node would cut the tree.
  const bool alone = !driver_->has_running_network() && !driver_->recovery();
  number_ = driver_->add_network(*this);
  at_work_.resize(driver_->workers());
  at_work_[0] = true;
  for (const int worker : plan_->workers) at_work_[worker] = true;
  for (int worker = 0; worker < driver_->workers(); ++worker) {
    if (at_work_[worker]) workers_.push_back(worker);
  }
  working_ = workers_.size();
  constexpr int most_one_by_one = 8;
  const int all = driver_->workers();
  if (alone && all > most_one_by_one && std::ssize(workers_) == all && driver_->node_of(all - 1) > 0 &&
      std::ranges::all_of(plan_->placements, [](const Plan::Placement& placement) { return placement.count > 1; })) {
    driver_->worker().relay_plan(number_, plan_);
  } else {
    for (const int worker : workers_) {
      if (worker != 0) driver_->worker().send_plan(worker, number_, plan_);
    }
  }
  driver_->worker().start_session(session_, number_, plan_);
  residents_.clear();
}

void NetworkState::tell_others(Control kind) {
  for (const int worker : workers_) {
    if (worker != 0) driver_->worker().tell(worker, kind, number_);
  }
}

void NetworkState::cancel() {
  other_ends_.clear();
  if (ended_ || std::exchange(cancelled_, true) || !started()) return;
  session_->cancel(error_);
  tell_others(Control::cancel);
}

void NetworkState::on_failure(const Failure& failure) {
  const bool is_effect = failure.kind == ErrorKind::closed;
  if (cancelled_ && (!error_is_effect_ || is_effect)) return;
  error_ = std::make_exception_ptr(failure.to_error());
  error_is_effect_ = is_effect;
  watch_for_stragglers(failure);
  cancel();
}

void NetworkState::watch_for_stragglers(std::optional<Failure> cause) {
  if (!started() || cancelled_ || ended_) return;
  stragglers_ = std::make_unique<Stragglers>(*driver_, session_->domain(), std::move(cause), at_work_);
}

void NetworkState::on_done(int worker, const Done& done) {
  if (!at_work_[worker]) return;
  at_work_[worker] = false;
  if (stragglers_) stragglers_->on_done(worker);
  balance_ += done.balance;
  driver_->note_busy(worker, done.busy_seconds);
  if (worker != 0) driver_->add_traffic(done.traffic);  // The driver may go on using worker 0's channels.
  if (--working_ > 0) return;
  wake_waiters();
  driver_->on_network_done();
}

void NetworkState::on_lost_node(const std::exception_ptr& error, bool goes_on) {
  if (!cancelled_ && !ended_) error_ = error;
  if (!goes_on) seen_ = true;  // The driver is interrupted with it.
  cancel();
  session_->domain().abandon_other_nodes();
  for (const int worker : workers_) {
    if (goes_on ? driver_->is_lost(worker) : driver_->node_of(worker) != 0) {
      on_done(worker, {});
    } else if (worker != 0) {
      driver_->worker().tell(worker, Control::abandon, number_);
    }
  }
  wake_waiters();
}

void NetworkState::wake_waiters() {
  if (!driver_->is_held_up() && (working_ > 0 || (ended_ && session_->domain().awaits_answers()))) return;
  for (Process* waiter : waiters_) driver_->worker().scheduler().try_wake(*waiter, 0);
}

void NetworkState::await(FunctionRef<bool()> condition) {
  Scheduler& scheduler = driver_->worker().scheduler();
  while (!condition()) {
    waiters_.push_back(&scheduler.current());
    const int outcome = scheduler.wait(NetworkBlocker{{Blocker::network}, number_});
    std::erase(waiters_, &scheduler.current());
    if (outcome == interrupted) scheduler.throw_interrupt();
  }
}

void NetworkState::finish() {
  await([&] { return working_ == 0 || driver_->is_held_up(); });
  if (working_ > 0) return;
  stragglers_.reset();
  if (!std::exchange(ended_, true)) {
    if (balance_ != 0 && !cancelled_) {
      error_ = std::make_exception_ptr(Error(ErrorKind::input,
                                             "the members of a group gave different roots to a broadcast or another "
                                             "collective, or one of them left the call out"));
    }
    session_->domain().close_all();
    driver_->add_traffic(session_->domain().traffic());
    tell_others(Control::end);
  }
  await([&] { return !session_->domain().awaits_answers(); });
  finished_ = true;
}

std::exception_ptr NetworkState::unseen_error() const {
  return seen_ || session_->domain().error_thrown() ? nullptr : error_;
}

void NetworkState::throw_error() {
  if (!error_) return;
  seen_ = true;
  std::rethrow_exception(error_);
}

}  // namespace tram::detail
