// The sending half of the connection to one peer.
#pragma once

#include <atomic>
#include <mutex>
#include <string>

#include "shared_inbox.hpp"
#include "sockets.hpp"
#include "wire.hpp"

namespace tram::detail {

/// Any thread may call any function. Once the connection has broken, what is sent is dropped.
class Outlet final : wire::FrameSink {
 public:
  /// Sends a first frame, by the socket, so that a peer that has heard from this node is connected to it.
  Outlet(const SocketFactory& factory, const LinkOptions& options, const std::string& endpoint);
  ~Outlet() override;

  /// Returns whether anything is now held back.
  bool send(int worker, const Message& message, bool hold);
  void send(LinkSignal signal);
  void send_note(const std::string& note);
  void flush();
  /// Gives the connection up, with what has not been written.
  void close();
  /// Sends a frame unless one has gone since the last call.
  void beat();

  [[nodiscard]] bool is_tcp() const { return tcp_; }
  [[nodiscard]] bool has_slot() const { return slot_ != nullptr; }
  /// Must be called regularly, and by one thread only.
  [[nodiscard]] bool is_broken();

 private:
  void put(std::span<const std::byte> frame, Segment chunk) override;
  void flush_locked();

  std::string endpoint_;
  bool tcp_;
  std::mutex mutex_;
  zmq::socket_t monitor_;
  zmq::socket_t socket_;
  std::unique_ptr<InboxWriter> slot_;
  wire::Encoder encoder_;
  bool socket_only_ = false;
  bool sent_ = false;
  std::atomic<bool> holding_ = false;
  std::atomic<bool> broken_ = false;
};

}  // namespace tram::detail
