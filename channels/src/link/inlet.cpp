#include "inlet.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <memory>

#include "tram/channels/detail/posix.hpp"

namespace tram::detail {

Inlet::Inlet(const SocketFactory& factory, const LinkOptions& options)
    : factory_(factory),
      options_(options),
      socket_(factory.open(zmq::socket_type::pull)),
      descriptor_(socket_.get(zmq::sockopt::fd)),
      decoder_(std::max(options.nodes, options.most_nodes), options.most_nodes > 0 ? UINT16_MAX : options.workers,
               *this),
      frames_(std::max(options.nodes, options.most_nodes)) {}

std::string Inlet::listen_on_file(const std::string& path) {
  std::string endpoint = "ipc://" + path;
  limit_chunks(socket_, wire::local_chunk_limit);
  try {
    uninterrupted([&] { socket_.bind(endpoint); });
  } catch (const zmq::error_t& error) {
    throw_system_error("cannot listen on " + path, error.num());
  }
  if (options_.share_memory) shared_inbox_ = SharedInbox::create(path, options_.nodes);
  return endpoint;
}

std::string Inlet::listen_on_port(const std::string& address, int first_port, int last_port) {
  const bool ipv6 = address.find(':') != std::string::npos;
  const std::string stem = ipv6 ? "tcp://[" + address + "]:" : "tcp://" + address + ":";
  const std::lock_guard lock(mutex_);
  factory_.demand_secret(socket_);
  limit_chunks(socket_, wire::chunk_limit);
  socket_.set(zmq::sockopt::ipv6, ipv6);
  for (int port = first_port;; ++port) {
    try {
      uninterrupted([&] { socket_.bind(stem + (first_port == 0 ? "*" : std::to_string(port))); });
      return socket_.get(zmq::sockopt::last_endpoint);
    } catch (const zmq::error_t& error) {
      if (error.num() != EADDRINUSE || first_port == 0) throw_system_error("cannot listen on " + address, error.num());
    }
    if (port >= last_port) {
      throw Error(ErrorKind::launch, fmt::format("no port from {} to {} is free on {}", first_port, port, address));
    }
  }
}

void Inlet::drain() {
  constexpr int frames_at_once = 256;
  const std::lock_guard lock(mutex_);
  int frames = 0;
  while (frames < frames_at_once && receive_frame()) ++frames;
  backlog_ = frames == frames_at_once;
  collect_locked();
}

bool Inlet::collect() {
  if (!shared_inbox_ || !shared_inbox_->has_frames()) return false;
  const std::lock_guard lock(mutex_);
  return collect_locked();
}

bool Inlet::collect_locked() {
  if (!shared_inbox_ || std::exchange(violated_, true)) return false;
  const bool any = shared_inbox_->collect(decoder_, *this);
  violated_ = false;
  return any;
}

// A receive that finds nothing has also consumed the socket's wake-up, and armed it for the next frame.
bool Inlet::receive_frame() {
  const auto receive = [this](zmq::message_t& part) {
    return uninterrupted([&] { return socket_.recv(part, zmq::recv_flags::dontwait); }).has_value();
  };
  zmq::message_t frame;
  if (!receive(frame)) return false;
  collect_locked();  // Whatever the sender put in the shared inbox before this frame is there by now.
  if (std::exchange(violated_, true)) return true;

  Segment chunk;
  if (frame.more()) {
    auto part = std::make_shared<zmq::message_t>();
    if (!receive(*part) || part->more()) throw wire::Violation(-1, "sent a frame of too many parts");
    chunk = {part->data<std::byte>(), part->size(), std::move(part)};
  }
  put({frame.data<std::byte>(), frame.size()}, std::move(chunk));
  violated_ = false;
  return true;
}

void Inlet::put(std::span<const std::byte> frame, Segment chunk) {
  if (frames_[decoder_.feed(frame, std::move(chunk))]++ == 0) newcomer_.notify_all();
}

void Inlet::on_message(int worker, Message message) {
  if (message.header.kind == wire::note_kind && message.payload && options_.on_note) {
    std::string note;
    for (const Segment& part : message.payload->packet)
      note.append(reinterpret_cast<const char*>(part.data), part.size);
    options_.on_note(note);
  } else if (listener_ != nullptr) {
    listener_->deliver(worker, std::move(message));
  } else {
    kept_.emplace_back(worker, std::move(message));
  }
}

void Inlet::deliver_to(LinkListener* listener) {
  const std::lock_guard lock(mutex_);
  listener_ = listener;
  for (auto& [worker, message] : std::exchange(kept_, {})) on_message(worker, std::move(message));
}

std::vector<int> Inlet::await_peers(std::vector<int> peers, std::chrono::milliseconds patience) {
  std::unique_lock lock(mutex_);
  newcomer_.wait_for(lock, patience, [&] {
    std::erase_if(peers, [&](int peer) { return frames_[peer] != 0; });
    return peers.empty();
  });
  return peers;
}

std::vector<std::uint64_t> Inlet::frame_counts() {
  const std::lock_guard lock(mutex_);
  return frames_;
}

}  // namespace tram::detail
