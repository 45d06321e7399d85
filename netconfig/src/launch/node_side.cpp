// The membership of a node that the driver started. See launch_message.hpp for the dialogue.
#include <fcntl.h>
#include <sys/stat.h>

#include <atomic>
#include <condition_variable>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <mutex>

#include "addresses.hpp"
#include "admissions.hpp"
#include "child.hpp"
#include "config/host_facts.hpp"
#include "farewell.hpp"
#include "launch_message.hpp"
#include "linked_membership.hpp"
#include "network/registered_names.hpp"
#include "program.hpp"

namespace tram::detail {

namespace {

constexpr int run_failed = 3;

/// What is_node() found on the command line.
struct NodeArguments {
  std::string mark;
  Route route = Route::direct;
  std::string address;
  std::chrono::milliseconds patience{0};  ///< What is left of the launch timeout.
};

NodeArguments& node_arguments() {
  static NodeArguments arguments;
  return arguments;
}

std::atomic<bool> asked_if_node = false;

/// The node's standard input and output, which lead to the driver. The process ends when that input does.
class Lifeline {
 public:
  /// Never destroyed: its thread reads until the process ends.
  static Lifeline& get() {
    static auto* lifeline = new Lifeline;
    return *lifeline;
  }

  void say(const LaunchMessage& message) const { write_fully(output_.get(), node_arguments().mark + message.line()); }

  LaunchMessage hear() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [this] { return !messages_.empty(); });
    LaunchMessage message = std::move(messages_.front());
    messages_.pop_front();
    return message;
  }

  /// Runs `step`, which may create `directory`, and sees to it that give_up() removes that.
  template <class Step>
  auto with_directory(const std::string& directory, Step step) {
    const std::lock_guard lock(mutex_);
    directory_ = directory;
    return step();
  }

  [[noreturn]] void give_up() {
    mutex_.lock();
    remove_socket_directory(directory_);
    _exit(run_failed);
  }

  /// Gives up after a while, unless the run has begun by then and that is enough. No end of input crosses a cut
  /// network, and a write into one may never return.
  void give_up_after(std::chrono::milliseconds delay, bool start_is_enough) {
    service_thread("tram-deadline", [=, this] {
      std::unique_lock lock(mutex_);
      if (changed_.wait_for(lock, delay, [&] { return start_is_enough && started_; })) return;
      lock.unlock();
      give_up();
    }).detach();
  }
  void mark_started() {
    const std::lock_guard lock(mutex_);
    started_ = true;
    changed_.notify_all();
  }

  /// Has the kernel send this process the signal at the end of its input, so that it ends even if it is stopped. Any
  /// further input would do the same.
  void pull_tight(int signal) const {
    struct stat facts {};
    if (fstat(input_.get(), &facts) != 0 || !S_ISFIFO(facts.st_mode)) return;
    fcntl(input_.get(), F_SETOWN, getpid());
    fcntl(input_.get(), F_SETSIG, signal);
    fcntl(input_.get(), F_SETFL, O_ASYNC);
  }

 private:
  Lifeline()
      : input_(fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0), "no standard input"),
        output_(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0), "no standard output") {
    dup2(Descriptor(open("/dev/null", O_RDONLY), "/dev/null").get(), STDIN_FILENO);
    std::setvbuf(stdout, nullptr, _IOLBF, 0);
    service_thread("tram-lifeline", [this] { listen(); }).detach();
  }

  void listen() {
    Descriptor input(fcntl(input_.get(), F_DUPFD_CLOEXEC, 0), "no standard input");
    for (std::string text; input.is_open(); read_available(input, text)) {
      for (std::size_t end = 0; (end = text.find('\n')) != std::string::npos; text.erase(0, end + 1)) {
        const std::lock_guard lock(mutex_);
        messages_.push_back(LaunchMessage::parse(std::string_view(text).substr(0, end)));
        changed_.notify_all();
      }
    }
    allow_for_farewell();
    give_up();
  }

  Descriptor input_;
  Descriptor output_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<LaunchMessage> messages_;
  std::string directory_;
  bool started_ = false;
};

/// The way for the note `leaving`, which may be due when the link has gone.
class FarewellRoute {
 public:
  void set(SocketLink* link, int node) {
    const std::lock_guard lock(mutex_);
    link_ = link;
    node_ = node;
  }
  void say() {
    const std::lock_guard lock(mutex_);
    if (link_ != nullptr) link_->tell(0, LaunchMessage("leaving", node_).text());
  }

 private:
  std::mutex mutex_;
  SocketLink* link_ = nullptr;
  int node_ = 0;
};

class NodeMembership final : public LinkedMembership {
 public:
  NodeMembership() {
    const NodeArguments& arguments = node_arguments();
    if (arguments.route != Route::direct) lifeline_.give_up_after(arguments.patience + std::chrono::seconds(10), true);
    greet();
    const std::string directory = set_up();
    connect();
    await(LinkSignal::go);
    lifeline_.mark_started();
    remove_socket_directory(directory);
    // The driver has read `ready` by now, so whoever relays its messages has quite finished writing them.
    const bool says_farewell = survives_ && arguments.route != Route::direct;
    lifeline_.pull_tight(says_farewell ? SIGCONT : SIGKILL);
    if (says_farewell) say_farewell_on_sigterm([farewell = farewell_] { farewell->say(); });
    link_->supervise();
  }
  ~NodeMembership() override {
    farewell_->set(nullptr, node_);
    link_.reset();
  }

  void start(LinkListener& listener) override {
    link_->deliver_to(&listener);
    const std::lock_guard lock(mutex_);
    listener_ = &listener;
    listener.pause(paused_);
  }
  void wait_for_stop() override {
    while (std::optional<LaunchMessage> note = await_note()) obey(std::move(*note));
    link_->deliver_to(nullptr);
  }

 private:
  void greet() {
    const NodeArguments& arguments = node_arguments();
    const HostFacts facts = measure_host();
    lifeline_.say(LaunchMessage("hello", arguments.route == Route::direct ? "" : own_build(), facts.identity,
                                facts.cores, facts.free_bytes, facts.process_limit, temporary_folder(),
                                own_address(arguments.route, arguments.address)));
  }

  std::string set_up() {
    LaunchMessage setup = lifeline_.hear();
    LinkOptions options;
    Listening listening;
    std::int64_t timeout_ms = 0;
    setup.take(node_, options.nodes, options.secret, options.encrypt, options.survives, elastic_, timeout_ms,
               settings_);
    survives_ = options.survives;
    setup.take(listening.directory, listening.addresses, listening.first_port, listening.last_port);
    nodes_.resize(options.nodes);
    for (NodeInfo& node : nodes_)
      setup.take(node.host, node.threads, node.weight, node.memory_bytes, node.oversubscribed);
    RegisteredNames registered;
    setup.take(registered.types, registered.entries, registered.codecs);
    registered.adopt();

    options.timeout = std::chrono::milliseconds(timeout_ms);
    options.on_signal = [this](LinkSignal signal) {
      const std::lock_guard lock(mutex_);
      paused_ = signal == LinkSignal::pause;
      if (listener_ != nullptr) listener_->pause(paused_);
      if (paused_) lifeline_.say(LaunchMessage("paused"));
      signals_ = static_cast<int>(signal) + 1;
      signalled_.notify_all();
    };
    options.on_fault = [this](int peer, const std::string& seen) {
      if (peer == 0) lifeline_.give_up_after(std::chrono::seconds(1), false);
      lifeline_.say(LaunchMessage("fault", peer, seen));
      if (peer == 0) lifeline_.give_up();
    };
    options.on_note = [this](const std::string& note) {
      const std::lock_guard lock(mutex_);
      notes_.push_back(LaunchMessage::parse(note));
      signalled_.notify_all();
    };
    open_link(std::move(options));
    farewell_->set(link_.get(), node_);
    const auto endpoints =
        lifeline_.with_directory(listening.directory, [&] { return listen(*link_, node_, listening); });
    lifeline_.say(LaunchMessage("listening", endpoints));
    return listening.directory;
  }

  void connect() {
    std::vector<std::string> endpoints;
    std::int64_t patience_ms = 0;
    LaunchMessage next = lifeline_.hear();
    if (next.kind() == "probe") {
      next.take(endpoints, patience_ms);
      const bool answered = probe_endpoints(std::exchange(endpoints, {}), std::chrono::milliseconds(patience_ms)).at(0);
      lifeline_.say(LaunchMessage("probed", answered));
      next = lifeline_.hear();
    }
    next.take(endpoints, patience_ms);
    link_->connect(endpoints);
    lifeline_.say(LaunchMessage("ready", link_->await_peers(std::chrono::milliseconds(patience_ms))));
  }

  void await(LinkSignal signal) {
    std::unique_lock lock(mutex_);
    signalled_.wait(lock, [&] { return signals_ > static_cast<int>(signal); });
  }

  /// Empty once the run has stopped.
  std::optional<LaunchMessage> await_note() {
    std::unique_lock lock(mutex_);
    const auto has_stopped = [this] { return signals_ > static_cast<int>(LinkSignal::stop); };
    signalled_.wait(lock, [&] { return has_stopped() || !notes_.empty(); });
    if (has_stopped()) return std::nullopt;
    LaunchMessage note = std::move(notes_.front());
    notes_.pop_front();
    return note;
  }

  void obey(LaunchMessage note) {
    std::string kind;
    note.take(kind);
    LaunchMessage answer(kind);
    try {
      answer = obey_note(*link_, std::move(note), kind, on_arrival_);
    } catch (const Error&) {
      // The driver finds the answer empty, and gives up that attempt. The run goes on.
    }
    lifeline_.say(answer);
  }

  Lifeline& lifeline_ = Lifeline::get();
  std::mutex mutex_;
  std::condition_variable signalled_;
  std::deque<LaunchMessage> notes_;
  std::shared_ptr<FarewellRoute> farewell_ = std::make_shared<FarewellRoute>();
  bool survives_ = false;
  int signals_ = 0;
  bool paused_ = false;
  LinkListener* listener_ = nullptr;
};

}  // namespace

bool serves_as_node() { return asked_if_node; }

bool Membership::is_node(int argc, char** argv) {
  asked_if_node = true;
  if (argc != 6 || argv[1] != node_flag) return false;
  node_arguments() = {argv[2], static_cast<Route>(argv[3][0] - '0'), argv[4],
                      std::chrono::milliseconds(std::atoll(argv[5]))};
  return true;
}

std::unique_ptr<Membership> Membership::join() {
  try {
    return std::make_unique<NodeMembership>();
  } catch (const std::exception& error) {
    Lifeline::get().say(LaunchMessage("error", std::string(error.what())));
    Lifeline::get().give_up();
  }
}

}  // namespace tram::detail
