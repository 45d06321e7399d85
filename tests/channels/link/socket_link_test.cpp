// Links within one process, over the loopback interface and through socket files.
#include "tram/channels/detail/socket_link.hpp"

#include <sys/eventfd.h>
#include <sys/resource.h>

#include <array>
#include <atomic>
#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <random>
#include <thread>
#include <zmq.hpp>

#include "link/sockets.hpp"
#include "link/wire.hpp"
#include "messages.hpp"
#include "support/test.hpp"
#include "tram/channels/detail/posix.hpp"

namespace {

using namespace std::chrono_literals;
using namespace tram::detail;
using tram::test::contains;
using tram::test::contents;
using tram::test::make_message;

const std::string secret(32, 's');

enum class Way { curve, plain, socket_file, shared_memory };

struct Folder {
  Folder() { REQUIRE(mkdtemp(path.data()) != nullptr); }
  ~Folder() { std::filesystem::remove_all(path); }
  std::string path = "/tmp/tram-test-XXXXXX";
};

class Node final : public LinkListener {
 public:
  Node(int number, Way way, std::chrono::milliseconds timeout = 60s, int nodes = 2)
      : link(SocketLink::create({number, nodes, 4, secret, way == Way::curve, timeout, [](LinkSignal) {},
                                 [this](int peer, const std::string& seen) { add(std::to_string(peer) + " " + seen); },
                                 way == Way::shared_memory})),
        endpoint(way <= Way::plain ? link->listen_on_port("127.0.0.1", 0, 0)
                                   : link->listen_on_file(folder.path + "/socket")) {}
  ~Node() override { link.reset(); }

  void deliver(int worker, Message message) override {
    deliverer = std::this_thread::get_id();
    add(contents(worker, message));
    ++delivered;
  }
  void fail(const tram::Error&) override {}

  /// The messages and faults so far, once there are this many.
  std::vector<std::string> await(std::size_t count) {
    std::unique_lock lock(mutex_);
    added_.wait_for(lock, 30s, [&] { return events_.size() >= count; });
    return events_;
  }

  Folder folder;
  std::unique_ptr<SocketLink> link;
  std::atomic<std::size_t> delivered = 0;
  std::string endpoint;
  std::atomic<std::thread::id> deliverer;

 private:
  void add(std::string event) {
    const std::lock_guard lock(mutex_);
    events_.push_back(std::move(event));
    added_.notify_all();
  }

  std::mutex mutex_;
  std::condition_variable added_;
  std::vector<std::string> events_;
};

struct Pair {
  explicit Pair(Way way, std::chrono::milliseconds timeout = 60s) : a(0, way, timeout), b(1, way, timeout) {
    for (Node* node : {&a, &b}) node->link->connect({a.endpoint, b.endpoint});
    for (Node* node : {&a, &b}) {
      REQUIRE(node->link->await_peers(30s).empty());
      node->link->deliver_to(node);
    }
  }
  Node a;
  Node b;
};

/// Sends what would be node 1's first frame, holding one message.
void send_first_frame(zmq::socket_t& socket, const std::string& endpoint) {
  const std::pair<wire::Prefix, wire::Record> frame{{1, 0}, {}};
  socket.connect(endpoint);
  REQUIRE(socket.send(zmq::const_buffer(&frame, sizeof frame)));
}

}  // namespace

TEST_CASE("messages arrive whole and in order, whatever their size and urgency") {
  Pair pair(GENERATE(Way::curve, Way::plain, Way::socket_file, Way::shared_memory));
  // What is kept holds on to its blocks of shared memory, so they run out.
  pair.b.link->deliver_to(nullptr);
  std::vector<std::string> sent;
  for (std::size_t i = 0; i < 2000; ++i) {
    Message message = make_message(i, {i % 500 == 0 ? 3 * wire::chunk_limit + 5 : i * 5});
    sent.push_back(contents(2, message));
    pair.a.link->send(1, 2, std::move(message), static_cast<Urgency>(i % 3));
    if (i == 1500) pair.b.link->deliver_to(&pair.b);
  }
  pair.a.link->flush();
  REQUIRE((pair.b.await(sent.size()) == sent));
}

TEST_CASE("a message that was held back goes without a flush") {
  Pair pair(GENERATE(Way::curve, Way::shared_memory), 1s);
  pair.a.link->send(1, 2, make_message(7), GENERATE(Urgency::soon, Urgency::idle));
  REQUIRE(pair.b.await(1).size() == 1);
}

TEST_CASE("one worker at a time has the watch, and the I/O thread resumes when it lets go") {
  Pair pair(GENERATE(Way::curve, Way::shared_memory));
  SocketLink& link = *pair.b.link;
  const Descriptor wake(eventfd(0, 0), "eventfd");
  REQUIRE(link.take_watch());
  REQUIRE_FALSE(link.take_watch());

  // The I/O thread still looks in at each tick, so it may win a round.
  std::size_t sent = 0;
  while (sent < 10 && pair.b.deliverer != std::this_thread::get_id()) {
    pair.a.link->send(1, 2, make_message(++sent), Urgency::now);
    while (pair.b.await(0).size() < sent) link.watch(wake.get(), 10ms);
  }
  REQUIRE(pair.b.deliverer == std::this_thread::get_id());

  eventfd_write(wake.get(), 1);
  link.watch(wake.get(), std::chrono::nanoseconds::max());
  for (int i = 0; i < 1000; ++i) pair.a.link->send(1, 2, make_message(++sent), Urgency::now);
  link.watch(wake.get(), 0s);
  link.release_watch();
  REQUIRE(pair.b.await(sent).size() == sent);
}

TEST_CASE("frames that overflow a ring keep their order") {
  Pair pair(Way::shared_memory);
  const bool sleeps_first = GENERATE(false, true);
  REQUIRE(pair.b.link->take_watch());
  if (sleeps_first) pair.b.link->watch(-1, 1us);
  std::vector<std::string> sent;
  for (std::size_t i = 0; i < 3000; ++i) {
    Message message = make_message(i, {i % 7 * 500});
    sent.push_back(contents(2, message));
    pair.a.link->send(1, 2, std::move(message), Urgency::now);
    if (i % 500 == 499) pair.b.link->watch(-1, 0s);
  }
  pair.b.link->release_watch();
  REQUIRE((pair.b.await(sent.size()) == sent));
}

TEST_CASE("no message is missed while the watch changes hands") {
  constexpr std::size_t rounds = 3000;
  Pair pair(Way::shared_memory);
  // The I/O thread's tick would find a missed message, but not for a second.
  std::atomic<int> missed = 0;
  const auto play = [&](Node& node, int peer) {
    std::minstd_rand random(peer + 1);
    for (std::size_t round = 0; round < rounds && missed < 3; ++round) {
      const auto start = std::chrono::steady_clock::now();
      node.link->send(peer, 2, make_message(round), Urgency::now);
      node.link->take_watch();
      for (auto looks = random() % 3; looks > 0; --looks) node.link->watch(-1, random() % 2 * 1us);
      node.link->release_watch();
      while (node.delivered <= round && missed < 3) std::this_thread::sleep_for(1us);
      if (std::chrono::steady_clock::now() - start > 500ms) ++missed;
    }
  };
  std::thread other([&] { play(pair.b, 0); });
  play(pair.a, 1);
  other.join();
  REQUIRE(missed < 3);
}

TEST_CASE("the socket serves where shared memory cannot be had") {
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{1 << 20, before.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  Pair pair(Way::shared_memory);
  setrlimit(RLIMIT_FSIZE, &before);
  REQUIRE_FALSE(std::filesystem::exists(pair.b.folder.path + "/socket.memory"));
  pair.a.link->send(1, 2, make_message(7), Urgency::now);
  REQUIRE(pair.b.await(1) == std::vector{contents(2, make_message(7))});
}

TEST_CASE("a peer that closes its connection is reported") {
  Pair pair(GENERATE(Way::curve, Way::shared_memory), 5s);
  pair.a.link->supervise();
  pair.b.link.reset();
  REQUIRE(pair.a.await(1) == std::vector<std::string>{"1 had its connection broken"});
}

TEST_CASE("the loss of the driver is reported even after that of another peer") {
  std::array<Node, 3> nodes{{{0, Way::socket_file, 1s, 3}, {1, Way::socket_file, 1s, 3}, {2, Way::socket_file, 1s, 3}}};
  for (Node& node : nodes) node.link->connect({nodes[0].endpoint, nodes[1].endpoint, nodes[2].endpoint});
  for (Node& node : nodes) REQUIRE(node.link->await_peers(30s).empty());
  nodes[1].link->supervise();
  nodes[2].link.reset();
  REQUIRE(nodes[1].await(1).size() == 1);
  nodes[0].link.reset();
  REQUIRE(nodes[1].await(2) == std::vector<std::string>{"2 had its connection broken", "0 had its connection broken"});
}

TEST_CASE("a silent peer is reported") {
  Node a(0, Way::curve, 200ms);
  const Node b(1, Way::curve);
  a.link->connect({a.endpoint, b.endpoint});
  a.link->supervise();
  REQUIRE_THAT(a.await(1).at(0), contains("1 sent nothing for 0.2 s"));
}

TEST_CASE("only a client with the run's secret gets in") {
  const bool encrypt = GENERATE(true, false);
  Node node(0, encrypt ? Way::curve : Way::plain);
  const Node other(1, Way::plain);
  node.link->connect({node.endpoint, other.endpoint});

  const SocketFactory insiders(secret, encrypt);
  const SocketFactory outsiders(std::string(32, 'x'), encrypt);
  zmq::socket_t bare = outsiders.open(zmq::socket_type::push);
  send_first_frame(bare, node.endpoint);
  zmq::socket_t wrong = outsiders.open(zmq::socket_type::push);
  outsiders.present_secret(wrong);
  send_first_frame(wrong, node.endpoint);

  zmq::socket_t right = insiders.open(zmq::socket_type::push);
  insiders.present_secret(right);
  zmq::socket_t informed = outsiders.open(zmq::socket_type::push);
  if (encrypt) {
    // CURVE by itself admits any client that knows the server's public key.
    outsiders.present_secret(informed);
    informed.set(zmq::sockopt::curve_serverkey, right.get(zmq::sockopt::curve_serverkey));
    send_first_frame(informed, node.endpoint);
  }
  REQUIRE(node.link->await_peers(500ms) == std::vector{1});

  send_first_frame(right, node.endpoint);
  REQUIRE(node.link->await_peers(30s).empty());
  node.link->deliver_to(&node);
  REQUIRE(node.await(1) == std::vector{contents(0, {})});
}

TEST_CASE("a range of ports is searched, and named when it is full") {
  const Node first(0, Way::curve);
  const Node second(1, Way::curve);
  const int taken = std::stoi(first.endpoint.substr(first.endpoint.rfind(':') + 1));
  REQUIRE_THROWS_WITH(second.link->listen_on_port("127.0.0.1", taken, taken), contains("no port from"));
  REQUIRE(second.link->listen_on_port("127.0.0.1", taken, 65535) != first.endpoint);
}
