// The receiving half of the connections to all peers.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "shared_inbox.hpp"
#include "sockets.hpp"
#include "wire.hpp"

namespace tram::detail {

/// One socket, and perhaps a shared inbox, where everything arrives. Once it listens, any thread may call any function.
class Inlet final : wire::MessageSink, wire::FrameSink {
 public:
  /// The options must outlive the inlet.
  Inlet(const SocketFactory& factory, const LinkOptions& options);

  std::string listen_on_file(const std::string& path);
  std::string listen_on_port(const std::string& address, int first_port, int last_port);

  /// Readable when drain() may have work, unless has_backlog() already says so.
  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] bool has_backlog() const { return backlog_; }
  /// Delivers a bounded amount of what has arrived. Throws wire::Violation.
  void drain();

  /// Null if there is none.
  [[nodiscard]] SharedInbox* shared_inbox() const { return shared_inbox_.get(); }
  /// Delivers what is in the shared inbox, and returns whether there was anything. Throws wire::Violation.
  bool collect();

  void deliver_to(LinkListener* listener);
  std::vector<int> await_peers(std::vector<int> peers, std::chrono::milliseconds patience);
  /// How many frames have come from each node.
  std::vector<std::uint64_t> frame_counts();

 private:
  void on_message(int worker, Message message) override;
  void on_signal(LinkSignal signal) override { options_.on_signal(signal); }
  void put(std::span<const std::byte> frame, Segment chunk) override;
  bool receive_frame();
  bool collect_locked();

  const SocketFactory& factory_;
  const LinkOptions& options_;
  std::mutex mutex_;
  zmq::socket_t socket_;
  int descriptor_;
  std::atomic<bool> backlog_ = false;
  std::unique_ptr<SharedInbox> shared_inbox_;
  wire::Decoder decoder_;
  bool violated_ = false;
  std::vector<std::uint64_t> frames_;
  std::condition_variable newcomer_;
  LinkListener* listener_ = nullptr;
  std::vector<std::pair<int, Message>> kept_;
};

}  // namespace tram::detail
