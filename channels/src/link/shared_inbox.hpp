// A short cut through shared memory for the frames between two nodes on one host. It spares each frame two hops
// through ZeroMQ's threads, which would have to take cores from workers, and each chunk a copy in the kernel.
//
// A node's inbox has a ring of frames for each sender, a pool of blocks for chunks, and a bell. A frame that finds
// no room goes by the socket, so a sender never waits; sequence numbers merge the two ways. A sender that finds the
// bell armed disarms it and rings. Whoever arms the bell must look at the rings afterwards.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "tram/channels/detail/posix.hpp"
#include "wire.hpp"

namespace tram::detail {

struct InboxMemory;

/// The receiver's side. One thread at a time may collect; any thread may use the other functions.
class SharedInbox {
 public:
  /// Makes a shared inbox that senders find through files beside `path`. Null if the system does not allow it.
  static std::unique_ptr<SharedInbox> create(const std::string& path, int nodes);

  /// Readable once the bell has rung, until answer().
  [[nodiscard]] int bell() const { return bell_.get(); }
  /// Silences the bell, and arms it again unless it is no longer wanted.
  void answer();
  void arm(bool wanted);
  [[nodiscard]] bool has_frames() const;

  /// Hands `sink` the frames that are there now, as far as each is the next that `decoder` expects of its source.
  /// Returns whether there were any. Throws wire::Violation.
  bool collect(const wire::Decoder& decoder, wire::FrameSink& sink);

 private:
  std::shared_ptr<InboxMemory> memory_;  ///< Chunks keep it mapped.
  Descriptor file_;
  Descriptor bell_;
  std::atomic<bool> wanted_ = false;
  std::vector<std::byte> frame_;
};

/// One sender's side, for one thread at a time.
class InboxWriter {
 public:
  /// Null if there is no inbox beside `path`, or it has no ring left.
  static std::unique_ptr<InboxWriter> open(const std::string& path, int nodes);

  /// False if there is no room.
  bool put(std::span<const std::byte> frame, const Segment& chunk);

 private:
  std::shared_ptr<InboxMemory> memory_;
  Descriptor bell_;
  std::size_t ring_ = 0;
  std::uint64_t known_read_ = 0;  ///< Spares a look at the receiver's cache line while there is surely room.
};

}  // namespace tram::detail
