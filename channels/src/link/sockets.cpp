// A run has one CURVE key pair, which every node uses both as server and as client. A listening socket names the
// public key as its ZAP domain, so the doorkeeper needs no state: it admits a client whose credential is the domain.
// Without encryption the public key serves as a PLAIN password.
#include "sockets.hpp"

#include <array>
#include <iterator>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>
#include <zmq_addon.hpp>

#include "tram/channels/detail/posix.hpp"
#include "wire.hpp"

namespace tram::detail {

namespace {

constexpr std::size_t key_bytes = 32;
constexpr std::size_t key_letters = 40;
/// Room for what CURVE adds to a frame.
constexpr std::size_t frame_overhead = 1024;

std::string z85(const void* key) {
  std::array<char, key_letters + 1> text{};
  zmq_z85_encode(text.data(), static_cast<const std::uint8_t*>(key), key_bytes);
  return text.data();
}

/// The frames of a request are those of ZeroMQ RFC 27; the last is the client's key or password.
bool admits(const std::vector<zmq::message_t>& request) {
  constexpr std::size_t domain = 2;
  constexpr std::size_t mechanism = 5;
  if (request.size() <= mechanism + 1) return false;
  const zmq::message_t& credential = request.back();
  const bool is_key = request[mechanism].to_string_view() == "CURVE" && credential.size() == key_bytes;
  return (is_key ? z85(credential.data()) : credential.to_string()) == request[domain].to_string_view();
}

void keep_door(zmq::socket_t socket) {
  try {
    for (;;) {
      std::vector<zmq::message_t> request;
      if (!uninterrupted([&] { return zmq::recv_multipart(socket, std::back_inserter(request)); })) continue;
      const std::string_view status = admits(request) ? "200" : "400";
      const std::array<zmq::const_buffer, 6> reply{
          zmq::str_buffer("1.0"), zmq::buffer(request.at(1).data(), request.at(1).size()), zmq::buffer(status)};
      zmq::send_multipart(socket, reply);
    }
  } catch (const zmq::error_t&) {
    return;  // The context is ending.
  }
}

struct SharedContext {
  SharedContext() { context.set(zmq::ctxopt::max_sockets, context.get(zmq::ctxopt::socket_limit) / 4); }
  ~SharedContext() {
    context.shutdown();
    if (doorkeeper.joinable()) doorkeeper.join();
  }

  zmq::context_t context;
  std::thread doorkeeper;
  int users = 0;
};

// Ending a context closes libsodium's random source, so one must be quite gone before the next begins. The pointer is
// plain because a program may call exit() while sockets are open, and ending the context would then wait for ever.
std::mutex shared_mutex;
SharedContext* shared = nullptr;

}  // namespace

SocketFactory::SocketFactory(const std::string& secret, bool encrypt) : encrypt_(encrypt) {
  if (secret.size() != key_bytes) throw Error(ErrorKind::launch, "the run's key has the wrong length");
  secret_key_ = z85(secret.data());
  const std::lock_guard lock(shared_mutex);
  std::array<char, key_letters + 1> text{};
  if (zmq_curve_public(text.data(), secret_key_.c_str()) != 0) {
    throw Error(ErrorKind::launch, "this system's ZeroMQ was built without CURVE");
  }
  public_key_ = text.data();
  if (shared == nullptr) shared = new SharedContext;
  ++shared->users;
  context_ = &shared->context;
}

SocketFactory::~SocketFactory() {
  const std::lock_guard lock(shared_mutex);
  if (--shared->users == 0) delete std::exchange(shared, nullptr);
}

zmq::socket_t SocketFactory::open(zmq::socket_type type) const {
  constexpr int backlog = 4096;
  zmq::socket_t socket(*context_, type);
  socket.set(zmq::sockopt::linger, 0);
  socket.set(zmq::sockopt::sndhwm, 0);
  socket.set(zmq::sockopt::rcvhwm, 0);
  socket.set(zmq::sockopt::backlog, backlog);
  limit_chunks(socket, wire::chunk_limit);
  return socket;
}

void limit_chunks(zmq::socket_t& socket, std::size_t bytes) {
  socket.set(zmq::sockopt::maxmsgsize, static_cast<std::int64_t>(bytes + frame_overhead));
}

void SocketFactory::demand_secret(zmq::socket_t& socket) const {
  {
    const std::lock_guard lock(shared_mutex);
    if (!shared->doorkeeper.joinable()) {
      zmq::socket_t door = open(zmq::socket_type::rep);
      uninterrupted([&] { door.bind("inproc://zeromq.zap.01"); });
      shared->doorkeeper =
          service_thread("tram-door", [door = std::move(door)]() mutable { keep_door(std::move(door)); });
    }
  }
  // ZMQ_ZAP_ENFORCE_DOMAIN refuses everyone, rather than no one, if the doorkeeper is gone. Its name is a draft.
  constexpr zmq::sockopt::integral_option<93, int> enforce_domain;
  socket.set(enforce_domain, 1);
  socket.set(zmq::sockopt::zap_domain, public_key_);
  if (encrypt_) {
    socket.set(zmq::sockopt::curve_server, 1);
    socket.set(zmq::sockopt::curve_secretkey, secret_key_);
  } else {
    socket.set(zmq::sockopt::plain_server, 1);
  }
}

void SocketFactory::present_secret(zmq::socket_t& socket) const {
  if (encrypt_) {
    socket.set(zmq::sockopt::curve_serverkey, public_key_);
    socket.set(zmq::sockopt::curve_publickey, public_key_);
    socket.set(zmq::sockopt::curve_secretkey, secret_key_);
  } else {
    socket.set(zmq::sockopt::plain_username, "tram");
    socket.set(zmq::sockopt::plain_password, public_key_);
  }
}

}  // namespace tram::detail
