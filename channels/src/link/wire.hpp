// The bytes that one node sends another.
//
//   frame  = prefix (source node, sequence number), a stretch of the stream, and optionally a chunk
//   stream = record, payload bytes, record, payload bytes, ...
//
// A record never spans frames; a payload may. A chunk is the next bytes of the current payload, carried beside the
// frame so that they need not be copied. A frame that is only a prefix is a heartbeat. Integers are in the machine's
// byte order, since all nodes run one binary.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "tram/channels/detail/message.hpp"
#include "tram/channels/detail/socket_link.hpp"

namespace tram::detail::wire {

struct Prefix {
  std::uint64_t source = 0;
  std::uint64_t sequence = 0;
};

enum class RecordKind : std::uint32_t { bare, with_payload, signal };

struct Record {
  RecordKind kind = RecordKind::bare;
  std::uint32_t target = 0;  ///< A worker, or the signal's number.
  std::uint64_t payload_size = 0;
  Header header;
};
static_assert(std::has_unique_object_representations_v<Record>);

/// The kind of a message that is a note for the node, and not for a worker.
constexpr std::uint8_t note_kind = UINT8_MAX;

/// Segments up to this size are copied into the frame.
constexpr std::size_t copy_limit = 4096;
/// A frame is sent as soon as it is this long, so none is twice as long.
constexpr std::size_t batch_limit = std::size_t{32} << 10;
/// A chunk holds up the heartbeats behind it, so on a network it is no longer than this.
constexpr std::size_t chunk_limit = std::size_t{256} << 10;
/// A socket within a host is never slow, and each chunk costs the receiver a wake-up.
constexpr std::size_t local_chunk_limit = std::size_t{8} << 20;

/// Takes an encoder's frames. The chunk is empty if there is none.
class FrameSink {
 public:
  virtual ~FrameSink() = default;
  virtual void put(std::span<const std::byte> frame, Segment chunk) = 0;
};

/// The sending end of one stream.
class Encoder {
 public:
  Encoder(int source, std::size_t longest_chunk, FrameSink& sink);

  void add(int worker, const Message& message);
  void add(LinkSignal signal);
  [[nodiscard]] bool holds_data() const { return frame_.size() > sizeof(Prefix); }
  /// Sends the current frame, even an empty one.
  void flush() { emit({}); }

 private:
  void append(const void* bytes, std::size_t size);
  void emit(Segment chunk);

  Prefix prefix_;
  std::size_t longest_chunk_;
  FrameSink& sink_;
  std::vector<std::byte> frame_;
};

/// Takes what a decoder finds.
class MessageSink {
 public:
  virtual ~MessageSink() = default;
  virtual void on_message(int worker, Message message) = 0;
  virtual void on_signal(LinkSignal signal) = 0;
};

/// Says what the source did wrong. Its stream cannot be decoded any further.
class Violation : public std::runtime_error {
 public:
  Violation(int source, const std::string& what) : std::runtime_error(what), source_(source) {}
  /// The node, or -1 if the frame does not say.
  [[nodiscard]] int source() const { return source_; }

 private:
  int source_;
};

/// The receiving end of the streams from all nodes. It allocates only for bytes that have arrived.
class Decoder {
 public:
  Decoder(int nodes, int workers, MessageSink& sink);

  /// Returns the frame's source, or throws Violation.
  int feed(std::span<const std::byte> frame, Segment chunk);
  /// Whether earlier frames from this one's source are still to be fed. Throws Violation.
  [[nodiscard]] bool is_early(std::span<const std::byte> frame) const;

 private:
  struct Stream {
    std::uint64_t sequence = 0;
    std::uint64_t missing = 0;  ///< Bytes of `message` still to come.
    int worker = 0;
    Message message;
  };

  Prefix take_prefix(std::span<const std::byte>& frame) const;
  void begin(int source, const Record& record);
  void extend(Stream& stream, Segment segment);

  std::vector<Stream> streams_;
  std::uint32_t workers_;
  MessageSink& sink_;
};

}  // namespace tram::detail::wire
