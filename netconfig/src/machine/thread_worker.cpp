#include "machine/thread_worker.hpp"

#include <poll.h>
#include <sched.h>

#include <algorithm>

#include "machine/observation.hpp"

namespace tram::detail {
namespace {

using namespace std::chrono_literals;

/// Mail and timers are served about this often, as long as processes switch.
constexpr std::chrono::nanoseconds slice_length = 50us;
constexpr int largest_budget = 1024;
/// A worker with this many processes ready, each of which runs briefly, sends their messages in batches.
constexpr int crowd = 16;
/// A wake-up from the kernel costs tens of microseconds, so a short wait is cheaper spent spinning.
constexpr auto tight_spin = 5us;
constexpr auto yielding_spin = 400us;
/// ZeroMQ's threads need a core to send this much, and no answer can come soon.
constexpr std::size_t bulk_bytes = std::size_t{256} << 10;
/// After this long without work, a worker trims its stacks, and worker 0 looks for deadlock.
constexpr auto chore_delay = 100ms;

void relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("yield");
#endif
}

}  // namespace

ThreadWorker::ThreadWorker(NodeState& node, int thread, Process& loop)
    : Worker(node.first_worker + thread, node.node, loop, Recorder::create(node.recording, node.workers),
             *node.watchdog),
      node_(&node),
      thread_(thread),
      mailbox_(&node.mailboxes[thread]),
      wants_watch_(node.link && node.mailboxes.size() == 1 && node.link->is_cheap_to_watch()) {
  this_scheduler = &scheduler();
  stand_in_service_ = node.stand_in.add(*this);
}

ThreadWorker::~ThreadWorker() {
  stand_in_service_.reset();
  this_scheduler = nullptr;
}

void ThreadWorker::charge(const Work& work) {
  constexpr double long_step = 2e5;
  if (work.flops < long_step) return;
  const InRuntime in_runtime;
  scheduler().end_slice();
  end_batches(true);
}

void ThreadWorker::carry(int worker, Message message, Urgency urgency) {
  const bool crowded = budget_ >= crowd && scheduler().count_ready() >= crowd;
  if (crowded && urgency == Urgency::now && message.header.kind < first_control_kind) urgency = Urgency::soon;
  if (!shares_memory(worker)) {
    if (message.payload && !node_->link->is_cheap_to_watch()) {
      for (const Segment& segment : message.payload->packet) bytes_for_sockets_ += segment.size;
    }
    if (crowded && !batch_began_) batch_began_ = now();
    return node_->link->send(node_->node_of_worker[worker], worker, std::move(message), urgency);
  }
  Mailbox& mailbox = node_->mailboxes[worker - node_->first_worker];
  mailbox.post(thread_, std::move(message),
               urgency == Urgency::now ? std::memory_order_seq_cst : std::memory_order_release);
  if (urgency == Urgency::idle) return;
  mailbox.wake();
  if (urgency == Urgency::now) {
    std::erase(perhaps_asleep_, &mailbox);
  } else if (std::ranges::find(perhaps_asleep_, &mailbox) == perhaps_asleep_.end()) {
    perhaps_asleep_.push_back(&mailbox);
  }
}

void ThreadWorker::end_batches(bool whatever_their_age) {
  for (Mailbox* mailbox : perhaps_asleep_) mailbox->wake_surely();
  perhaps_asleep_.clear();
  // A frame for a socket costs microseconds, so it is worth filling for the length of a slice.
  if (batch_began_ &&
      (whatever_their_age || node_->link->is_cheap_to_watch() || now() - *batch_began_ >= slice_length)) {
    batch_began_.reset();
    node_->link->flush();
  }
}

void ThreadWorker::report_changes() {
  std::unique_lock lock(node_->mutex);
  const auto arrivals = std::exchange(node_->arrivals, {});
  const auto casualties = std::exchange(node_->casualties, {});
  const auto loss = std::exchange(node_->loss, std::nullopt);
  lock.unlock();
  for (const Arrival& arrival : arrivals) driver_events()->add_node(arrival);
  for (const auto& [node, error, has_left] : casualties) driver_events()->do_without(node, error, has_left);
  if (loss) driver_events()->lose_node(*loss);
}

void ThreadWorker::serve_as_stand_in() {
  if (node_->stopping) return;
  this_scheduler = &scheduler();
  {
    const StandingIn standing_in(*this);
    if (std::exchange(keeps_watch_, false)) node_->link->release_watch();
    mailbox_->drain([&](Message message) { receive(std::move(message)); });
    finish_standing_in();
  }
  end_batches(true);
  if (node_->link) node_->link->flush();
  mailbox_->listen_as_stand_in();
  this_scheduler = nullptr;
}

void ThreadWorker::serve() {
  const InRuntime in_runtime;
  while (!node_->stopping.load(std::memory_order_relaxed)) {
    catch_up();
    if (wants_watch_ && !keeps_watch_) keeps_watch_ = node_->link->take_watch();
    if (keeps_watch_) node_->link->watch(-1, 0ns);
    mailbox_->drain([&](Message message) { receive(std::move(message)); });
    if (driver_events() && node_->lost.load(std::memory_order_relaxed) && node_->lost.exchange(false)) report_changes();
    if (node_->paused.load(std::memory_order_relaxed)) {
      const Time start = now();
      node_->paused.wait(true);
      awake_since_ += now() - start;
    }
    if (driver_events() && node_->held_up.load(std::memory_order_relaxed) && node_->held_up.exchange(false)) {
      driver_events()->stop_waiting();
    }
    adapt_budget(run_round(budget_));
    end_batches(scheduler().count_ready() < crowd);
    if (!has_work()) idle();
  }
}

// The clock is read only when processes keep the worker busy, which keeps it off the path of a lone message.
void ThreadWorker::adapt_budget(int ran) {
  if (ran < budget_ || !scheduler().has_ready()) return full_slice_ended_.reset();
  const Time ended = now();
  if (full_slice_ended_) {
    const auto length = std::max(ended - *full_slice_ended_, 1ns);
    budget_ =
        static_cast<int>(std::clamp<long>(budget_ * slice_length / length, 1, std::min(2 * budget_, largest_budget)));
  }
  full_slice_ended_ = ended;
}

bool ThreadWorker::roused() {
  return !mailbox_->empty() || scheduler().has_finished_calls() || node_->stopping ||
         (driver_events() && (node_->lost || node_->held_up));
}

void ThreadWorker::idle() {
  NodeLink* link = node_->link;
  if (link) link->flush();
  if (roused()) return;
  const Time start = now();
  const bool worked = std::exchange(progress_when_idle_, progress()) != progress();
  if (worked) next_chore_ = start + chore_delay;
  if (start >= next_chore_) {
    scheduler().trim();
    const bool suspicious = driver_events() && scheduler().quiet();
    next_chore_ = suspicious ? start + chore_delay : Time::max();
    if (suspicious) return driver_events()->suspect_deadlock();
  }
  const Time until = std::min(scheduler().next_deadline(), next_chore_);
  const bool watching = keeps_watch_ || (link && link->take_watch());
  const bool sockets_are_busy = std::exchange(bytes_for_sockets_, 0) >= bulk_bytes;
  const bool woke = worked && node_->may_spin && !sockets_are_busy && !has_task_threads() &&
                    spin(std::min(until, start + yielding_spin), watching);
  if (!woke) {
    sleep(until, watching);
    node_->stand_in.on_worker_woke();
    if (!has_task_threads()) awake_since_ += now() - start;
  }
  if (watching && !keeps_watch_) link->release_watch();
}

bool ThreadWorker::spin(Time until, bool watching) {
  // ZeroMQ's threads may need this very core to bring what we are waiting for.
  const Time tight_until = node_->link && !node_->link->is_cheap_to_watch() ? Time::min() : now() + tight_spin;
  for (Time time = now(); time < until; time = now()) {
    for (int left = time < tight_until ? 32 : 1; left > 0; --left) {
      if (watching) node_->link->watch(-1, 0ns);
      if (roused()) return true;
      relax();
    }
    if (time >= tight_until) sched_yield();
  }
  return false;
}

void ThreadWorker::sleep(Time until, bool watching) {
  const auto timeout = until == Time::max() ? std::chrono::nanoseconds::max() : std::max(until - now(), 0ns);
  mailbox_->sleep_unless([&] { return roused(); },
                         [&](int bell) {
                           if (watching) return node_->link->watch(bell, timeout);
                           pollfd wait{bell, POLLIN, 0};
                           const timespec limit{timeout / 1s, (timeout % 1s).count()};
                           ppoll(&wait, 1, until == Time::max() ? nullptr : &limit, nullptr);
                         });
}

}  // namespace tram::detail
