#include "machine/stand_in.hpp"

#include <poll.h>
#include <sys/eventfd.h>

#include "machine/thread_worker.hpp"

namespace tram::detail {

using namespace std::chrono_literals;

StandIn::StandIn() : bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), "cannot start a node") {}

StandIn::~StandIn() {
  stopping_ = true;
  eventfd_write(bell(), 1);
  if (thread_.joinable()) thread_.join();
}

void StandIn::start(bool for_only_worker) {
  try {
    thread_ =
        service_thread("tram-stand-in", [this, for_only_worker] { run(for_only_worker ? 250ms : stand_in_delay); });
  } catch (const std::system_error& error) {
    throw Error(ErrorKind::launch, std::string("cannot start a thread: ") + error.what());
  }
}

std::shared_ptr<void> StandIn::add(ThreadWorker& worker) {
  const std::lock_guard lock(mutex_);
  const auto client = clients_.insert(clients_.end(), {&worker, &this_gate});
  eventfd_write(bell(), 1);
  return {this, [this, client](void* /*stand_in*/) {
            const std::lock_guard lock(mutex_);
            clients_.erase(client);
          }};
}

void StandIn::on_worker_woke() {
  if (dormant_ && dormant_.exchange(false)) eventfd_write(bell(), 1);
}

void StandIn::wait_for_bell(const timespec* limit) {
  pollfd wait{bell(), POLLIN, 0};
  eventfd_t rings = 0;
  if (ppoll(&wait, 1, limit, nullptr) > 0) eventfd_read(bell(), &rings);
}

bool StandIn::all_workers_sleep() {
  const std::lock_guard lock(mutex_);
  return std::ranges::all_of(clients_, [](const Client& client) { return client.worker->mailbox().worker_sleeps(); });
}

void StandIn::run(std::chrono::nanoseconds tick) {
  using Clock = std::chrono::steady_clock;
  // Waking this thread costs a worker a system call, which is not worth it after each short sleep. Once it has
  // slept, it does so again at the next tick, unless a worker is awake then.
  constexpr int idle_ticks_before_sleep = 4;
  int idle_ticks = 0;
  for (Time next_tick = Clock::now() + tick; !stopping_;) {
    const auto left = std::max(next_tick - Clock::now(), 0ns);
    const timespec limit{left / 1s, (left % 1s).count()};
    wait_for_bell(&limit);
    const bool is_tick = Clock::now() >= next_tick;
    {
      const std::lock_guard lock(mutex_);
      for (Client& client : clients_) look_at(client, is_tick);
    }
    if (!is_tick) continue;
    idle_ticks = all_workers_sleep() ? idle_ticks + 1 : 0;
    if (idle_ticks >= idle_ticks_before_sleep) {
      // A worker that wakes after the second look sees the flag.
      dormant_ = true;
      if (all_workers_sleep() && !stopping_) wait_for_bell(nullptr);
      dormant_ = false;
    }
    next_tick = Clock::now() + tick;
  }
}

void StandIn::look_at(Client& client, bool is_tick) {
  ThreadWorker& worker = *client.worker;
  const std::uint64_t beats = worker.beats();
  if (beats != client.seen || beats % 2 == 0) {
    if (is_tick) client.seen = beats;
    client.is_overdue = false;
    client.ticks_until_service = 0;
    return;
  }
  client.is_overdue = client.is_overdue || is_tick;
  if (is_tick && client.ticks_until_service > 0) --client.ticks_until_service;
  const bool has_news = client.ticks_until_service == 0 || !worker.mailbox().stand_in_listens();
  if (!client.is_overdue || !has_news || !client.gate->try_borrow()) return;
  worker.serve_as_stand_in();
  client.gate->give_back();
  // The busy process may yet spawn or send, and no mail tells of that.
  constexpr int ticks_between_services = 4;
  client.ticks_until_service = ticks_between_services;
}

}  // namespace tram::detail
