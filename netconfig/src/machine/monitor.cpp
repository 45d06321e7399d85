#include "machine/monitor.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <set>
#include <tuple>

#include "machine/driver.hpp"
#include "machine/network_state.hpp"
#include "machine/observation.hpp"
#include "machine/signals.hpp"
#include "tram/netconfig/detail/notices.hpp"
#include "tram/netconfig/detail/text.hpp"

namespace tram::detail {
namespace {

constexpr std::chrono::seconds survey_interval{1};
/// Where the search is costly, it is made more seldom, to take at most one part in this many of worker 0's time.
constexpr int survey_thrift = 50;
/// How long workers have to answer a simple question, whose answer may queue behind a large value.
constexpr std::chrono::seconds answer_limit{4};
/// A million processes take a second or two to list.
constexpr std::chrono::seconds list_limit{60};
/// After Ctrl-C, most of the time that is left is for writing.
constexpr std::chrono::milliseconds record_limit = std::chrono::milliseconds(interrupt_limit) * 2 / 5;

std::chrono::nanoseconds thread_time() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

std::vector<int> workers_of(const Driver& driver, const std::vector<Wait>& waits) {
  std::set<int> workers;
  for (const Wait& wait : waits) {
    const ProcessId& id = wait.process;
    workers.insert(id.network == 0 ? 0 : driver.networks().at(id.network)->plan().worker_of(id.address));
  }
  return {workers.begin(), workers.end()};
}

}  // namespace

Monitor::Monitor(Driver& driver, Fabric& fabric)
    : driver_(&driver), fabric_(&fabric), deadlocks_(driver), bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  try {
    if (bell_.is_open()) thread_ = service_thread("tram-monitor", [this] { run(); });
  } catch (const std::system_error&) {
    return;
  }
}

Monitor::~Monitor() {
  stopping_ = true;
  ring();
  if (thread_.joinable()) thread_.join();
}

void Monitor::ring() const { eventfd_write(bell_.get(), 1); }

void Monitor::request_list() {
  wants_list_ = true;
  ring();
}

void Monitor::request_exit() {
  wants_exit_ = true;
  ring();
}

void Monitor::run() {
  for (Clock::duration pause = survey_interval; !stopping_;) {
    await([this] { return wants_list_.load(); }, pause);
    exiting_ = wants_exit_;
    try {
      if (exiting_) {
        write_observations();
      } else if (wants_list_.exchange(false)) {
        print_processes();
      } else {
        pause = std::max<Clock::duration>(survey_interval, survey_thrift * look_for_deadlock());
      }
    } catch (const std::bad_alloc&) {
      pause = survey_interval;  // The run itself may still have enough.
    }
    if (exiting_) die_of_interrupt();
  }
}

bool Monitor::await(FunctionRef<bool()> condition, Clock::duration limit) {
  const Time deadline = Clock::now() + limit;
  while (!condition()) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
    if (stopping_ || wants_exit_ != exiting_ || left.count() <= 0) return false;
    pollfd wait{bell_.get(), POLLIN, 0};
    eventfd_t rings = 0;
    if (poll(&wait, 1, static_cast<int>(left.count())) > 0) eventfd_read(bell_.get(), &rings);
  }
  return true;
}

bool Monitor::visit(FunctionRef<void()> work) {
  // The call may be made after the monitor has given up on it, or has gone.
  struct Visit {
    std::mutex mutex;
    bool is_wanted = true;
    std::atomic<bool> is_over = false;
    bool has_succeeded = false;
  };
  const auto state = std::make_shared<Visit>();
  const auto call = [this, state, work] {
    const std::lock_guard lock(state->mutex);
    if (!state->is_wanted) return;
    try {
      work();
      state->has_succeeded = true;
    } catch (const std::bad_alloc&) {
      state->has_succeeded = false;
    }
    state->is_over = true;
    ring();
  };
  const Time deadline = Clock::now() + answer_limit;
  while (!stopping_ && Clock::now() < deadline && !fabric_->call_from_outside(call)) {
    std::this_thread::sleep_for(stand_in_delay);
  }
  await([&] { return state->is_over.load(); }, deadline - Clock::now());
  const std::lock_guard lock(state->mutex);
  state->is_wanted = false;
  return state->has_succeeded;
}

Monitor::Answers Monitor::ask(const std::vector<int>& workers, const Question& question, Clock::duration limit) {
  std::unique_lock lock(mutex_);
  const std::uint32_t serial = ++serial_;
  awaited_ = workers.size();
  answers_.clear();
  lock.unlock();
  const bool asked = visit([&] {
    for (const int number : workers) {
      if (Worker* const worker = fabric_->simulated_worker(number)) {
        on_answer(number, serial, worker->inspector().answer(question.kind));
      } else {
        driver_->worker().tell(number, Control::question, serial, encode(question));
      }
    }
  });
  const auto all_answered = [this] {
    const std::lock_guard held(mutex_);
    return answers_.size() == awaited_;
  };
  if (asked) await(all_answered, limit);
  lock.lock();
  return std::exchange(answers_, {});
}

void Monitor::on_answer(int sender, std::uint32_t serial, const Packet& body) {
  const std::lock_guard lock(mutex_);
  if (serial != serial_) return;
  // A link may need the memory of a message back before it can deliver more.
  Reader reader = Wire::reader(body);
  const auto bytes = std::make_shared<std::vector<std::byte>>(Wire::remaining(reader));
  if (!bytes->empty()) reader.read_bytes(bytes->data(), bytes->size());
  answers_[sender] = {{bytes->data(), bytes->size(), bytes}};
  if (answers_.size() == awaited_) ring();
}

// The processes of a worker that does not answer count as live.
std::vector<Wait> Monitor::survey(const std::vector<int>& workers) {
  std::vector<Wait> still;
  for (const auto& [worker, answer] : ask(workers, {Question::survey}, answer_limit)) {
    const auto waits = decode<std::vector<Wait>>(answer);
    still.insert(still.end(), waits.begin(), waits.end());
  }
  return still;
}

bool Monitor::settle(const std::vector<Wait>& suspects, const std::vector<int>& workers) {
  if (!driver_->is_simulated()) {
    const auto flush = [&] { return ask(workers, {Question::flush, workers}, answer_limit).size() == workers.size(); };
    const bool reached_homes = flush();
    return reached_homes && flush();  // A channel's home passes a value on without any process running.
  }
  const auto name = [](std::uint32_t network, const ChannelKey& key) {
    return std::tuple(network, key.family, key.from, key.to);
  };
  std::set<decltype(name(0, {}))> channels;
  for (const Wait& wait : suspects) channels.insert(name(wait.network, wait.channel));
  bool in_flight = false;
  const auto look = [&](const Header& header) {
    in_flight |= header.kind < first_control_kind && channels.contains(name(header.network, header.channel));
  };
  return visit([&] { fabric_->for_each_in_flight(look); }) && !in_flight;
}

// The two surveys show that no suspect ran between them, while all that had been sent to one arrived.
Monitor::Clock::duration Monitor::look_for_deadlock() {
  std::vector<int> workers;
  if (!visit([&] { workers = driver_->living_workers(); })) return {};
  std::vector<Wait> still = survey(workers);
  if (still.empty()) return {};
  std::vector<Wait> suspects;
  Clock::duration cost{};
  const bool searched = visit([&] {
    const auto start = thread_time();
    suspects = deadlocks_.find_suspects(still);
    workers = workers_of(*driver_, suspects);
    cost = thread_time() - start;
  });
  if (!searched || suspects.empty() || !settle(suspects, workers)) return cost;
  still = survey(workers);
  std::optional<std::string> warning;
  visit([&] { warning = deadlocks_.confirm(suspects, std::move(still)); });
  if (warning) post_warning(*warning);
  return cost;
}

void Monitor::print_processes() {
  std::vector<int> workers;
  std::vector<WorkerInfo> infos;
  std::vector<NodeInfo> nodes;
  const bool visited = visit([&] {
    workers = driver_->living_workers();
    infos = driver_->worker_infos();
    nodes = driver_->nodes();
  });
  std::vector<int> present;
  if (visited) {
    for (const auto& [worker, nothing] : ask(workers, {Question::ping}, answer_limit)) present.push_back(worker);
  }
  const Answers answers = visited ? ask(present, {Question::processes}, list_limit) : Answers{};
  if (stopping_ || wants_exit_) return;
  if (!visited) return post_warning("the processes cannot be listed, since worker 0 does not answer");

  std::map<std::string, ProcessList> hosts;
  std::map<int, std::vector<int>> silent;  // By node.
  for (const int worker : workers) {
    const int node = infos[worker].node;
    if (!answers.contains(worker)) {
      silent[node].push_back(worker);
      continue;
    }
    for (const auto& group : decode<std::vector<ProcessList::Group>>(answers.at(worker)))
      hosts[nodes[node].host].add(group);
  }
  std::string text;
  for (const auto& [host, list] : hosts) text += fmt::format("processes on {}:\n{}", printable(host), list.text());
  for (const auto& [node, its_workers] : silent) {
    const std::string place = fmt::format("node {} on {} does not answer\n", node, printable(nodes[node].host));
    if (std::ssize(its_workers) == nodes[node].threads) {
      text += place;
    } else {
      for (const int worker : its_workers) text += fmt::format("worker {} of {}", worker, place);
    }
  }
  std::fputs(text.c_str(), stderr);
}

void Monitor::write_observations() {
  std::unique_ptr<Observer> observer;
  std::vector<int> workers;
  // A driver that is collecting the records already is left to finish.
  for (bool is_collecting = true; is_collecting; std::this_thread::sleep_for(stand_in_delay)) {
    visit([&] {
      is_collecting = driver_->observer() && driver_->observer()->is_collecting();
      if (is_collecting) return;
      observer = std::move(driver_->observer());
      workers = driver_->living_workers();
      if (observer) observer->expect_records(driver_->worker(), workers);
    });
  }
  if (!observer) return;
  const Answers answers = ask(workers, {Question::record}, record_limit);
  if (answers.size() < workers.size()) {
    post_warning(fmt::format("{} of {} workers did not answer, and their records are left out",
                             workers.size() - answers.size(), workers.size()));
  }
  // Worker 0 is kept to the end, so that the driver gets no further.
  visit([&] {
    for (const auto& [worker, record] : answers) observer->on_record(driver_->worker(), worker, record);
    for (const std::string& trouble : observer->write(driver_->worker_infos(), driver_->nodes()))
      std::fprintf(stderr, "warning: %s\n", printable_lines(trouble).c_str());
    die_of_interrupt();
  });
}

}  // namespace tram::detail
