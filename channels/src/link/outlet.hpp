// The sending half of the connection to one peer.
#pragma once

#include <atomic>
#include <mutex>
#include <string>

#include "sockets.hpp"
#include "wire.hpp"

namespace tram::detail {

/// Any thread may call any function. Once the connection has broken, what is sent is dropped.
class Outlet final : wire::FrameSink {
 public:
  Outlet(const SocketFactory& factory, int source, const std::string& endpoint);
  ~Outlet() override;

  /// Returns whether anything is now held back.
  bool send(int worker, const Message& message, bool hold);
  void send(LinkSignal signal);
  void flush();
  /// Sends a frame unless one has gone since the last call.
  void beat();

  [[nodiscard]] bool is_tcp() const { return tcp_; }
  /// Must be called regularly, and by one thread only.
  [[nodiscard]] bool is_broken();

 private:
  void put(std::span<const std::byte> frame, Segment chunk) override;
  void flush_locked();

  bool tcp_;
  std::mutex mutex_;
  zmq::socket_t monitor_;
  zmq::socket_t socket_;
  wire::Encoder encoder_;
  bool sent_ = false;
  std::atomic<bool> holding_ = false;
  std::atomic<bool> broken_ = false;
};

}  // namespace tram::detail
