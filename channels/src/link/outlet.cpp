#include "outlet.hpp"

#include <memory>
#include <utility>

namespace tram::detail {

namespace {

/// A ZeroMQ frame that borrows the chunk's bytes, and keeps their owner until it has been written.
zmq::message_t lend(Segment chunk) {
  using Owner = std::shared_ptr<const void>;
  auto* owner = new Owner(std::move(chunk.owner));
  return {const_cast<std::byte*>(chunk.data), chunk.size, [](void*, void* hint) { delete static_cast<Owner*>(hint); },
          owner};
}

}  // namespace

Outlet::Outlet(const SocketFactory& factory, const LinkOptions& options, const std::string& endpoint)
    : endpoint_(endpoint),
      tcp_(endpoint.starts_with("tcp:")),
      monitor_(factory.open(zmq::socket_type::pair)),
      socket_(factory.open(zmq::socket_type::push)),
      encoder_(options.node, tcp_ || options.share_memory ? wire::chunk_limit : wire::local_chunk_limit, *this) {
  if (tcp_) factory.present_secret(socket_);
  socket_.set(zmq::sockopt::ipv6, endpoint.starts_with("tcp://["));

  static std::atomic<unsigned> monitors = 0;
  const std::string events = "inproc://tram-monitor-" + std::to_string(monitors++);
  if (zmq_socket_monitor(socket_.handle(), events.c_str(), ZMQ_EVENT_DISCONNECTED) != 0) throw zmq::error_t();
  uninterrupted([&] { monitor_.connect(events); });
  uninterrupted([&] { socket_.connect(endpoint); });
  encoder_.flush();
  if (!tcp_ && options.share_memory) slot_ = InboxWriter::open(endpoint.substr(endpoint.find("//") + 2), options.nodes);
}

// ZeroMQ's thread would block for good on an event that has no reader.
Outlet::~Outlet() { zmq_socket_monitor(socket_.handle(), nullptr, 0); }

bool Outlet::send(int worker, const Message& message, bool hold) {
  const std::lock_guard lock(mutex_);
  encoder_.add(worker, message);
  if (hold && encoder_.holds_data()) {
    holding_ = true;
    return true;
  }
  flush_locked();
  return false;
}

void Outlet::send(LinkSignal signal) {
  const std::lock_guard lock(mutex_);
  encoder_.add(signal);
  socket_only_ = true;  // A worker that keeps the watch may not look at its inbox for a long time.
  flush_locked();
  socket_only_ = false;
}

void Outlet::send_note(const std::string& note) {
  const auto text = std::make_shared<const std::string>(note);
  Message message{{.kind = wire::note_kind}, std::make_unique<Payload>()};
  message.payload->packet.push_back({reinterpret_cast<const std::byte*>(text->data()), text->size(), text});
  const std::lock_guard lock(mutex_);
  socket_only_ = true;
  encoder_.add(0, message);
  flush_locked();
  socket_only_ = false;
}

void Outlet::flush() {
  if (!holding_) return;
  const std::lock_guard lock(mutex_);
  flush_locked();
}

void Outlet::flush_locked() {
  if (encoder_.holds_data()) encoder_.flush();
  holding_.store(false, std::memory_order_relaxed);
}

void Outlet::close() {
  const std::lock_guard lock(mutex_);
  broken_ = true;
  zmq_disconnect(socket_.handle(), endpoint_.c_str());
}

void Outlet::beat() {
  const std::lock_guard lock(mutex_);
  if (!sent_) encoder_.flush();
  sent_ = false;
}

bool Outlet::is_broken() {
  zmq::message_t event;
  while (uninterrupted([&] { return monitor_.recv(event, zmq::recv_flags::dontwait); })) broken_ = true;
  return broken_;
}

void Outlet::put(std::span<const std::byte> frame, Segment chunk) {
  if (broken_.load(std::memory_order_relaxed)) return;
  if (slot_ && !socket_only_ && slot_->put(frame, chunk)) {
    sent_ = true;
    return;
  }
  const auto post = [this](zmq::message_t part, zmq::send_flags flags) {
    return uninterrupted([&] { return socket_.send(part, flags | zmq::send_flags::dontwait); }).has_value();
  };
  const bool more = chunk.size > 0;
  try {
    sent_ = post({frame.data(), frame.size()}, more ? zmq::send_flags::sndmore : zmq::send_flags::none) &&
            (!more || post(lend(std::move(chunk)), zmq::send_flags::none));
  } catch (const zmq::error_t&) {
    sent_ = false;
  }
  if (!sent_) broken_ = true;
}

}  // namespace tram::detail
