// A node has one inlet, and an outlet to each peer. Workers send by themselves. Receiving is done by the I/O thread,
// or by the idle worker that has the watch: the I/O thread waits not on the inlet but on a gate, an epoll set around
// it, which a worker can shut without waking anybody. If all peers use the shared inbox, the worker shuts the gate
// only while it sleeps, so that a message and its answer cost no system call.
//
// Silence is counted in ticks of the I/O thread and not by the clock, so that a node which was itself held up does not
// blame its peers. Within a host only the driver listens for silence: its children learn of its end from their
// lifeline, and so they outlast a driver that is suspended or in a debugger. The others do so after its `pause`.
//
// A node that is cut off hears nobody, and would blame a sound peer. So in a run that survives, the driver's word comes
// first: the others wait half as long again before they blame one another.
#include "tram/channels/detail/socket_link.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>

#include <algorithm>
#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

#include "inlet.hpp"
#include "outlet.hpp"
#include "tram/channels/detail/posix.hpp"

namespace tram::detail {

namespace {

namespace asio = boost::asio;
using namespace std::chrono_literals;

timespec to_timespec(std::chrono::nanoseconds time) { return {time / 1s, (time % 1s).count()}; }

/// Gives ZeroMQ's and Asio's failures during set-up the type that callers expect.
template <class Step>
auto set_up(Step step) {
  try {
    return step();
  } catch (const Error&) {
    throw;
  } catch (const std::exception& error) {
    throw Error(ErrorKind::launch, fmt::format("cannot open the links between nodes: {}", error.what()));
  }
}

class ZeroMqLink final : public SocketLink {
 public:
  explicit ZeroMqLink(LinkOptions options)
      : options_(std::move(options)),
        tick_(std::clamp<std::chrono::milliseconds>(options_.timeout / 10, 1ms, 1s)),
        factory_(options_.secret, options_.encrypt),
        inlet_(factory_, options_),
        peers_(std::max(options_.nodes, options_.most_nodes)),
        nodes_(options_.nodes),
        gate_(io_, Descriptor(epoll_create1(EPOLL_CLOEXEC), "epoll_create").release()),
        delay_(io_, Descriptor(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK), "timerfd").release()) {
    options_.on_signal = [this, pass_on = options_.on_signal](LinkSignal signal) {
      driver_paused_ = signal == LinkSignal::pause;
      pass_on(signal);
    };
  }

  ~ZeroMqLink() override {
    io_.stop();
    if (thread_.joinable()) thread_.join();
  }

  std::string listen_on_file(const std::string& path) override { return inlet_.listen_on_file(path); }
  std::string listen_on_port(const std::string& address, int first_port, int last_port) override {
    std::string endpoint = set_up([&] { return inlet_.listen_on_port(address, first_port, last_port); });
    asio::post(io_, [this] { drain_all(); });  // Binding may have consumed the socket's wake-up.
    return endpoint;
  }

  void connect(const std::vector<std::string>& endpoints) override {
    set_up([&] {
      if (!set_gate(EPOLL_CTL_ADD, EPOLLIN)) throw_system_error("epoll_ctl");
      shared_memory_only_ = inlet_.shared_inbox() != nullptr;
      for (int node = 0; node < options_.nodes; ++node) {
        if (node == options_.node) continue;
        if (endpoints.at(node).empty()) {
          peers_[node].forgotten = true;
          continue;
        }
        peers_[node].outlet = std::make_unique<Outlet>(factory_, options_, endpoints.at(node));
        shared_memory_only_ = shared_memory_only_ && peers_[node].outlet->has_slot();
      }
      asio::post(io_, [this] { serve_inlet(); });
      await_delay();
      await_tick();
      thread_ = service_thread("tram-link", [this] { io_.run(); });
    });
  }

  std::vector<int> await_peers(std::chrono::milliseconds patience) override {
    std::vector<int> expected;
    for (int node = 0; node < options_.nodes; ++node) {
      if (node != options_.node && !peers_[node].forgotten) expected.push_back(node);
    }
    return inlet_.await_peers(std::move(expected), patience);
  }
  void supervise() override { supervising_ = true; }
  void signal(int node, LinkSignal signal) override {
    if (peers_[node].outlet) peers_[node].outlet->send(signal);
  }
  void tell(int node, const std::string& note) override {
    if (peers_[node].outlet) peers_[node].outlet->send_note(note);
  }
  void add_peer(int node, const std::string& endpoint) override {
    peers_.at(node).outlet = set_up([&] { return std::make_unique<Outlet>(factory_, options_, endpoint); });
    nodes_ = node + 1;
  }
  bool await_peer(int node, std::chrono::milliseconds patience) override {
    return inlet_.await_peers({node}, patience).empty();
  }
  void deliver_to(LinkListener* listener) override { inlet_.deliver_to(listener); }

  void send(int node, int worker, Message message, Urgency urgency) override {
    if (failed_.load(std::memory_order_relaxed) || !peers_[node].outlet) return;
    if (!peers_[node].outlet->send(worker, message, urgency != Urgency::now)) return;
    holding_ = true;
    if (urgency == Urgency::soon && !delay_armed_ && !delay_armed_.exchange(true)) {
      const itimerspec once{{}, to_timespec(1ms)};
      timerfd_settime(delay_.native_handle(), 0, &once, nullptr);
    }
  }

  void flush() override {
    if (!holding_ || !holding_.exchange(false)) return;
    for (Peer& peer : std::span(peers_).first(nodes_)) {
      if (peer.outlet) peer.outlet->flush();
    }
  }

  void forget(int node) override {
    if (!peers_[node].forgotten.exchange(true) && peers_[node].outlet) peers_[node].outlet->close();
  }

  bool take_watch() override {
    if (watched_.load(std::memory_order_relaxed) || watched_.exchange(true)) return false;
    arm_bell(false);
    return true;
  }

  void watch(int wake, std::chrono::nanoseconds timeout) override {
    if (shared_memory_only_ && (collect() || timeout <= 0ns)) return;
    if (!std::exchange(gate_shut_, true)) set_gate(EPOLL_CTL_MOD, 0);
    if (timeout > 0ns) arm_bell(true);
    if (collect() || inlet_.has_backlog()) timeout = 0ns;

    std::array<pollfd, 3> waits{{{inlet_.descriptor(), POLLIN, 0}, {bell(), POLLIN, 0}, {wake, POLLIN, 0}}};
    const timespec limit = to_timespec(std::max(timeout, 0ns));
    ppoll(waits.data(), waits.size(), timeout == std::chrono::nanoseconds::max() ? nullptr : &limit, nullptr);
    arm_bell(false);
    if (waits[1].revents != 0) inlet_.shared_inbox()->answer();
    if (waits[0].revents != 0 || inlet_.has_backlog()) drain();
    collect();
    if (shared_memory_only_) open_gate();
  }

  void release_watch() override {
    open_gate();
    arm_bell(true);
    watched_ = false;
    collect();
  }

  [[nodiscard]] bool is_cheap_to_watch() const override { return shared_memory_only_; }

 private:
  struct Peer {
    std::unique_ptr<Outlet> outlet;  ///< Null for this node itself, and for one that was never started.
    std::uint64_t frames = 0;
    std::chrono::milliseconds silence{0};
    bool broken = false;
    std::atomic<bool> blamed = false;
    std::atomic<bool> forgotten = false;
  };

  [[nodiscard]] int bell() const { return inlet_.shared_inbox() != nullptr ? inlet_.shared_inbox()->bell() : -1; }
  void arm_bell(bool armed) const {
    if (inlet_.shared_inbox() != nullptr) inlet_.shared_inbox()->arm(armed);
  }

  bool set_gate(int operation, std::uint32_t events) {
    epoll_event event{events, {}};
    return epoll_ctl(gate_.native_handle(), operation, inlet_.descriptor(), &event) == 0 &&
           (bell() < 0 || epoll_ctl(gate_.native_handle(), operation, bell(), &event) == 0);
  }

  void open_gate() {
    if (!std::exchange(gate_shut_, false)) return;
    set_gate(EPOLL_CTL_MOD, EPOLLIN);
    if (inlet_.has_backlog()) asio::post(io_, [this] { drain_all(); });
  }

  void fault(int peer, const std::string& seen, bool is_violation = false) {
    if (options_.survives && peer > 0 && peer != options_.node && !is_violation) {
      if (!peers_[peer].blamed.exchange(true)) options_.on_fault(peer, seen);
      return;
    }
    // A node must hear that it has lost the driver, even if it lost another peer first.
    const bool first_of_driver = peer == 0 && !driver_lost_.exchange(true);
    if (!failed_.exchange(true) || first_of_driver)
      options_.on_fault(options_.survives && is_violation ? -1 : peer, seen);
  }

  void drain() {
    guarded([this] { inlet_.drain(); });
  }
  bool collect() {
    bool any = false;
    guarded([&] { any = inlet_.collect(); });
    return any;
  }

  template <class Step>
  void guarded(Step step) {
    try {
      step();
    } catch (const wire::Violation& violation) {
      fault(violation.source(), violation.what(), true);
    } catch (const std::exception& error) {
      fault(options_.node, fmt::format("could not take a message in: {}", error.what()));
    }
  }

  /// Lets the timers run between the parts of a long burst.
  void drain_all() {
    drain();
    if (inlet_.has_backlog()) asio::post(io_, [this] { drain_all(); });
  }

  void serve_inlet() {
    if (inlet_.shared_inbox() != nullptr) inlet_.shared_inbox()->answer();
    drain_all();
    gate_.async_wait(asio::posix::descriptor_base::wait_read, [this](auto) { serve_inlet(); });
  }

  void await_delay() {
    delay_.async_read_some(asio::buffer(&expirations_, sizeof expirations_), [this](auto, auto) {
      delay_armed_ = false;
      flush();
      await_delay();
    });
  }

  void await_tick() {
    ticker_.expires_after(tick_);
    ticker_.async_wait([this](auto) {
      flush();
      drain_all();
      const std::vector<std::uint64_t> frames = inlet_.frame_counts();
      for (int node = 0; node < nodes_; ++node) {
        if (peers_[node].outlet) check_on(node, frames[node]);
      }
      await_tick();
    });
  }

  void check_on(int node, std::uint64_t frames) {
    Peer& peer = peers_[node];
    const bool tcp = peer.outlet->is_tcp();
    if (tcp || node == 0) peer.outlet->beat();

    // A break is reported a tick late: if the peer has died, the launcher knows more, and should speak first.
    const bool was_broken = std::exchange(peer.broken, peer.outlet->is_broken());
    if (!supervising_ || peer.forgotten) return;
    const bool defers = options_.survives && options_.node != 0 && node != 0;
    if (was_broken && !defers) fault(node, "had its connection broken");

    const bool silent = (std::exchange(peer.frames, frames) == frames || was_broken) && !(node == 0 && driver_paused_);
    peer.silence = silent ? peer.silence + tick_ : 0ms;
    if ((tcp || options_.node == 0 || was_broken) && peer.silence >= options_.timeout * (defers ? 3 : 2) / 2) {
      const double seconds = std::chrono::duration<double>(options_.timeout).count();
      fault(node, fmt::format("sent nothing for {:g} s, so it is frozen or cut off", seconds));
    }
  }

  LinkOptions options_;
  std::chrono::milliseconds tick_;
  SocketFactory factory_;
  Inlet inlet_;
  std::vector<Peer> peers_;
  std::atomic<int> nodes_;  ///< The peers below this are complete, and any thread may look at them.

  asio::io_context io_;
  asio::posix::stream_descriptor gate_;
  asio::posix::stream_descriptor delay_;  ///< Unlike Asio's timers, a worker can set it without waking the I/O thread.
  std::uint64_t expirations_ = 0;
  asio::steady_timer ticker_{io_};
  std::thread thread_;

  bool shared_memory_only_ = false;  ///< Whether all peers normally use the shared inbox.
  bool gate_shut_ = false;           ///< Belongs to the worker that has the watch.
  std::atomic<bool> holding_ = false;
  std::atomic<bool> delay_armed_ = false;
  std::atomic<bool> watched_ = false;
  std::atomic<bool> supervising_ = false;
  std::atomic<bool> failed_ = false;
  std::atomic<bool> driver_lost_ = false;
  std::atomic<bool> driver_paused_ = false;
};

}  // namespace

std::unique_ptr<SocketLink> SocketLink::create(LinkOptions options) {
  return set_up([&] { return std::make_unique<ZeroMqLink>(std::move(options)); });
}

}  // namespace tram::detail
