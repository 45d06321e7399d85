#include "supervisor.hpp"

#include <fmt/format.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <cstring>

#include "tram/netconfig/detail/notices.hpp"
#include "tram/netconfig/detail/option_names.hpp"

namespace tram::detail {

namespace {

using namespace std::chrono_literals;

/// A line that grows longer than this is passed on in parts.
constexpr std::size_t longest_line = std::size_t{1} << 20;

/// When a host is shut down, sshd may end before the node has said over the link that it leaves.
constexpr auto farewell_patience = 750ms;

/// 0 if there was none. A remote node runs under a shell, which reports a signal as 128 plus its number.
int fatal_signal(int status, Route route) {
  if (WIFSIGNALED(status)) return WTERMSIG(status);
  const int code = WEXITSTATUS(status);
  return route != Route::direct && code > 128 && code < 128 + NSIG ? code - 128 : 0;
}

bool has_lost_ssh(int status, Route route) { return route == Route::ssh && WEXITSTATUS(status) == 255; }

std::string describe_exit(int status, Route route) {
  if (has_lost_ssh(status, route)) return "lost its ssh connection";
  if (const int signal = fatal_signal(status, route))
    return fmt::format("was killed by signal {} ({})", signal, strsignal(signal));
  return fmt::format("exited with status {}", WEXITSTATUS(status));
}

/// Removes the whole lines from `text`, and hands each over without its newline.
template <class Handler>
void take_lines(std::string& text, Handler handle) {
  std::size_t start = 0;
  for (std::size_t end = 0; (end = text.find('\n', start)) != std::string::npos; start = end + 1) {
    handle(std::string_view(text).substr(start, end - start));
  }
  text.erase(0, start);
}

}  // namespace

Supervisor::Supervisor(const LaunchPlan& plan, std::vector<std::unique_ptr<Child>> children, std::string mark,
                       int capacity)
    : mark_(std::move(mark)), members_(capacity), wake_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), "eventfd") {
  int node = 0;
  for (const LaunchTarget& target : plan.targets()) {
    for (const int end = node + target.host.nodes; node < end; ++node) {
      Member& member = members_[node];
      member = {target.host.name, target.route, std::move(children[node])};
      if (const std::optional<Error>& loss = plan.losses()[node]) {
        member.ended = member.lost = true;
        losses_.push_back({node, *loss});
      }
    }
  }
  for (; node < capacity; ++node) members_[node].ended = members_[node].lost = true;
  thread_ = service_thread("tram-nodes", [this] { run(); });
}

Supervisor::~Supervisor() {
  kill_all();
  thread_.join();
}

void Supervisor::kill_all() {
  const std::lock_guard lock(mutex_);
  stopping_ = killing_ = true;
  eventfd_write(wake_.get(), 1);
}

void Supervisor::tell(int node, const LaunchMessage& message, Deadline deadline) {
  // If the node has stopped reading, the wait for its answer will say why.
  members_[node].child->write(message.line(), deadline);
}

LaunchMessage Supervisor::await(int node, const std::string& kind, Deadline deadline) {
  std::deque<LaunchMessage>& messages = members_[node].messages;
  const Announcement announcement("starting " + members_[node].host);
  std::unique_lock lock(mutex_);
  if (!changed_.wait_until(lock, deadline, [&] { return failure_ || !messages.empty(); })) {
    culprit_ = node;
    throw Error(ErrorKind::launch, launch_failure(node, "it did not answer within the launch timeout"));
  }
  if (failure_) throw Error(*failure_);
  LaunchMessage message = std::move(messages.front());
  messages.pop_front();
  if (message.kind() != kind) throw Error(ErrorKind::launch, launch_failure(node, "it answered out of turn"));
  return message;
}

void Supervisor::throw_if_failed() {
  const std::lock_guard lock(mutex_);
  if (failure_) throw Error(*failure_);
}

Blame Supervisor::blame() {
  const std::lock_guard lock(mutex_);
  if (culprit_ == 0) return {};
  if (members_[culprit_].gave_up) return {.nodes = {culprit_}};
  return {.nodes = {culprit_}, .dead = {culprit_}};
}

void Supervisor::mark_running(int restarts, bool survives) {
  const std::lock_guard lock(mutex_);
  if (failure_) throw Error(*failure_);
  running_ = true;
  restarts_ = restarts;
  survives_ = survives;
}

std::vector<int> Supervisor::running_nodes() {
  const std::lock_guard lock(mutex_);
  std::vector<int> nodes;
  for (int node = 1; node < std::ssize(members_); ++node) {
    if (!members_[node].lost && !members_[node].is_candidate) nodes.push_back(node);
  }
  return nodes;
}

void Supervisor::let_leave(int node) {
  if (node > 0 && node < std::ssize(members_)) fail(node, fmt::format("lost {}: it had SIGTERM", name(node)), true);
}

void Supervisor::add_candidate(int node, const LaunchTarget& target, std::unique_ptr<Child> child) {
  const std::lock_guard lock(mutex_);
  if (killing_) throw Error(ErrorKind::launch, "the run has ended");
  members_[node] = {.host = target.host.name, .route = target.route, .child = std::move(child), .is_candidate = true};
  eventfd_write(wake_.get(), 1);
}

LaunchMessage Supervisor::await_answer(int node, const std::string& kind, Deadline deadline) {
  Member& member = members_[node];
  std::unique_lock lock(mutex_);
  changed_.wait_until(lock, deadline, [&] {
    while (!member.messages.empty() && member.messages.front().kind() != kind) member.messages.pop_front();
    return !member.messages.empty() || member.lost || member.ended || !admits_;
  });
  if (member.messages.empty() || !admits_) throw Error(ErrorKind::launch, name(node) + " did not answer");
  LaunchMessage message = std::move(member.messages.front());
  member.messages.pop_front();
  return message;
}

void Supervisor::admit(int node, const std::function<void()>& announce) {
  const std::lock_guard lock(mutex_);
  if (members_[node].lost || !admits_ || killing_) throw Error(ErrorKind::launch, name(node) + " cannot join");
  members_[node].is_candidate = false;
  announce();
}

void Supervisor::turn_away(int node) {
  std::unique_lock lock(mutex_);
  members_[node].lost = true;
  eventfd_write(wake_.get(), 1);
  changed_.wait(lock, [&] { return members_[node].ended; });
}

void Supervisor::on_vacancy(std::function<void(int)> handler) {
  const std::lock_guard lock(mutex_);
  on_vacancy_ = std::move(handler);
  for (const Loss& loss : losses_) on_vacancy_(loss.node);
}

void Supervisor::close_admissions() {
  const std::lock_guard lock(mutex_);
  admits_ = false;
  on_vacancy_ = nullptr;
  changed_.notify_all();
}

void Supervisor::tell_listener(const Loss& loss) {
  if (listener_ == nullptr) return;
  if (loss.has_left) return listener_->leave(loss.node, loss.error);
  listener_->lose(loss.node, loss.error);
}

void Supervisor::report_to(LinkListener& listener) {
  const std::lock_guard lock(mutex_);
  listener_ = &listener;
  for (const Loss& loss : losses_) tell_listener(loss);
  if (failure_) listener.fail(*failure_);
}

void Supervisor::await_pause(Deadline deadline) {
  std::unique_lock lock(mutex_);
  changed_.wait_until(lock, deadline, [this] {
    return std::all_of(members_.begin() + 1, members_.end(),
                       [](const Member& member) { return member.paused || member.ended || member.is_candidate; });
  });
  for (Member& member : members_) member.paused = false;
}

void Supervisor::report(int witness, int peer, const std::string& seen) {
  const bool known = peer >= 0 && peer < std::ssize(members_);
  const std::string where = witness == 0 || witness == peer ? "" : fmt::format(" (as seen by {})", name(witness));
  std::unique_lock lock(mutex_);
  if (members_[witness].lost) return;
  const bool may_go_on = restarts_ > 0;
  const bool is_candidate = members_[witness].is_candidate;
  lock.unlock();
  if (is_candidate) return fail(witness, seen);
  // A node that loses the driver exits.
  if (peer == 0 && witness != 0 && may_go_on)
    return fail(witness, fmt::format("lost {}: it found that the driver {}", name(witness), seen));
  fail(known ? peer : -1, fmt::format("lost {}: it {}{}", known ? name(peer) : "a node", seen, where));
}

bool Supervisor::expect_exits() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  return running_ && !failure_ && !killing_;
}

void Supervisor::await_exits(Deadline deadline) {
  std::unique_lock lock(mutex_);
  changed_.wait_until(lock, deadline, [this] {
    return std::all_of(members_.begin() + 1, members_.end(), [](const Member& member) { return member.ended; });
  });
}

std::string Supervisor::name(int node) const { return fmt::format("node {} on {}", node, members_[node].host); }

std::string Supervisor::launch_failure(int node, const std::string& why) const {
  return fmt::format("cannot start {}: {}", name(node), why);
}

void Supervisor::fail(int node, const std::string& message, bool on_sigterm) {
  const std::lock_guard lock(mutex_);
  if (failure_ || stopping_ || (node > 0 && members_[node].lost)) return;
  const bool has_left = on_sigterm && survives_;
  if (node > 0 && members_[node].is_candidate) {
    members_[node].lost = true;
  } else if (node > 0 && (has_left || restarts_ > 0)) {
    if (!has_left) --restarts_;
    members_[node].lost = true;
    losses_.push_back(
        {node, Error(ErrorKind::lost_node, has_left ? name(node) + " has left, on SIGTERM" : message), has_left});
    tell_listener(losses_.back());
    if (on_vacancy_) on_vacancy_(node);
  } else {
    const auto used = std::ranges::count(losses_, false, &Loss::has_left);
    const std::string spent = !survives_ || restarts_ > 0
                                  ? ""
                                  : fmt::format("; that is one more than {} allows",
                                                spell({"MachineOptions", "restarts", std::to_string(used)}));
    failure_.emplace(running_ ? ErrorKind::lost_node : ErrorKind::launch, message + spent);
    culprit_ = std::max(node, 0);
    killing_ = true;
    if (listener_ != nullptr) listener_->fail(*failure_);
  }
  changed_.notify_all();
  eventfd_write(wake_.get(), 1);
}

// A child's end shows as the end of its output, a moment before it can be reaped. The slow timeout is for one whose
// own children keep the pipes open.
void Supervisor::run() {
  for (;;) {
    std::vector<pollfd> waits{{wake_.get(), POLLIN, 0}};
    std::vector<int> alive;
    int timeout_ms = 1000;
    std::unique_lock lock(mutex_);
    for (int node = 1; node < std::ssize(members_); ++node) {
      if (members_[node].ended) continue;
      Child& child = *members_[node].child;
      alive.push_back(node);
      waits.push_back({child.output().get(), POLLIN, 0});
      waits.push_back({child.errors().get(), POLLIN, 0});
      if (!child.output().is_open() && !child.errors().is_open()) timeout_ms = 1;
    }
    if (alive.empty() && killing_) return;
    lock.unlock();
    poll(waits.data(), waits.size(), timeout_ms);

    eventfd_t wakes = 0;
    eventfd_read(wake_.get(), &wakes);
    for (std::size_t i = 0; i < alive.size(); ++i) {
      if (const std::lock_guard guard(mutex_); killing_ || members_[alive[i]].lost) members_[alive[i]].child->kill();
      if ((waits[2 * i + 1].revents | waits[2 * i + 2].revents) != 0) read_from(alive[i]);
      check_exit(alive[i]);
    }
  }
}

void Supervisor::read_from(int node) {
  Member& member = members_[node];
  read_available(member.child->output(), member.output);
  read_available(member.child->errors(), member.errors);

  // A message is written in one piece, but may land in the middle of a line of output.
  std::string interrupted;
  take_lines(member.output, [&](std::string_view line) {
    const std::size_t mark = line.find(mark_);
    interrupted += line.substr(0, mark);
    if (mark != std::string_view::npos) {
      if (!member.greeted) interrupted.clear();
      take_message(node, LaunchMessage::parse(line.substr(mark + mark_.size())));
      return;
    }
    if (member.greeted) print(STDOUT_FILENO, node, interrupted);  // Earlier lines come from the login shell.
    interrupted.clear();
  });
  member.output.insert(0, interrupted);
  if (member.output.size() > longest_line) {
    if (member.greeted) print(STDOUT_FILENO, node, std::string_view(member.output).substr(0, longest_line / 2));
    member.output.erase(0, longest_line / 2);
  }

  if (member.errors.size() > longest_line) member.errors += '\n';
  if (!member.greeted && member.errors.size() <= longest_line) return;
  take_lines(member.errors, [&](std::string_view line) {
    print(STDERR_FILENO, node, line);
    member.last_words = line;
  });
}

void Supervisor::take_message(int node, LaunchMessage message) {
  members_[node].greeted = true;
  try {
    int peer = 0;
    std::string text;
    if (message.kind() == "error") {
      message.take(text);
      std::unique_lock lock(mutex_);
      members_[node].gave_up = true;
      lock.unlock();
      fail(node, launch_failure(node, text));
    } else if (message.kind() == "fault") {
      message.take(peer, text);
      report(node, peer, text);
    } else if (message.kind() == "paused") {
      const std::lock_guard lock(mutex_);
      members_[node].paused = true;
      changed_.notify_all();
    } else {
      const std::lock_guard lock(mutex_);
      members_[node].messages.push_back(std::move(message));
      changed_.notify_all();
    }
  } catch (const Error& error) {
    fail(node, launch_failure(node, error.what()));
  }
}

bool Supervisor::awaits_farewell(int node, int status) {
  Member& member = members_[node];
  const std::lock_guard lock(mutex_);
  if (!survives_ || stopping_ || killing_ || member.lost || member.is_candidate || !has_lost_ssh(status, member.route))
    return false;
  if (!member.farewell_due) member.farewell_due = std::chrono::steady_clock::now() + farewell_patience;
  return milliseconds_until(*member.farewell_due) > 0;
}

void Supervisor::check_exit(int node) {
  Member& member = members_[node];
  const std::optional<int> status = member.child->status();
  if (!status || awaits_farewell(node, *status)) return;
  read_from(node);
  const std::string fate = describe_exit(*status, member.route);
  if (member.greeted) {
    if (!member.output.empty()) print(STDOUT_FILENO, node, member.output);
    if (!member.errors.empty()) print(STDERR_FILENO, node, member.errors);
    const std::string words = member.last_words.empty() ? "" : "; its last words were: " + member.last_words;
    fail(node, fmt::format("lost {}: it {}{}", name(node), fate, words),
         fatal_signal(*status, member.route) == SIGTERM);
  } else {
    const std::string said = one_line(member.errors);
    fail(node,
         launch_failure(node, fmt::format("it {} before it joined the run{}{}", fate, said.empty() ? "" : ": ", said)));
  }
  const std::lock_guard lock(mutex_);
  member.ended = true;
  changed_.notify_all();
}

void Supervisor::print(int descriptor, int node, std::string_view line) const {
  write_fully(descriptor, fmt::format("[{}] {}\n", name(node), line));
}

}  // namespace tram::detail
