#include "wire.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace tram::detail::wire {

namespace {

template <class T>
T take(std::span<const std::byte>& bytes, int source) {
  if (bytes.size() < sizeof(T)) throw Violation(source, "sent a truncated frame");
  T value;
  std::memcpy(&value, bytes.data(), sizeof(T));
  bytes = bytes.subspan(sizeof(T));
  return value;
}

Segment copy_of(std::span<const std::byte> bytes) {
  // Most payloads are short, and then take one allocation and not two.
  using Short = std::array<std::byte, 128>;
  if (bytes.size() <= sizeof(Short)) {
    auto copy = std::make_shared<Short>();
    std::byte* const first = copy->data();
    std::memcpy(first, bytes.data(), bytes.size());
    return {first, bytes.size(), std::move(copy)};
  }
  std::shared_ptr<std::byte[]> copy(new std::byte[bytes.size()]);
  std::memcpy(copy.get(), bytes.data(), bytes.size());
  return {copy.get(), bytes.size(), std::move(copy)};
}

}  // namespace

Encoder::Encoder(int source, std::size_t longest_chunk, FrameSink& sink)
    : prefix_{static_cast<std::uint64_t>(source), 0},
      longest_chunk_(longest_chunk),
      sink_(sink),
      frame_(sizeof(Prefix)) {}

void Encoder::add(int worker, const Message& message) {
  Record record{RecordKind::bare, static_cast<std::uint32_t>(worker), 0, message.header};
  if (!message.payload) {
    append(&record, sizeof record);
    return;
  }
  record.kind = RecordKind::with_payload;
  for (const Segment& segment : message.payload->packet) record.payload_size += segment.size;
  append(&record, sizeof record);
  for (const Segment& segment : message.payload->packet) {
    if (segment.size <= copy_limit) {
      append(segment.data, segment.size);
      continue;
    }
    for (std::size_t done = 0; done < segment.size; done += longest_chunk_) {
      emit({segment.data + done, std::min(longest_chunk_, segment.size - done), segment.owner});
    }
  }
}

void Encoder::add(LinkSignal signal) {
  const Record record{RecordKind::signal, static_cast<std::uint32_t>(signal), 0, {}};
  append(&record, sizeof record);
}

void Encoder::append(const void* bytes, std::size_t size) {
  const auto* first = static_cast<const std::byte*>(bytes);
  frame_.insert(frame_.end(), first, first + size);
  if (frame_.size() >= batch_limit) flush();
}

void Encoder::emit(Segment chunk) {
  std::memcpy(frame_.data(), &prefix_, sizeof prefix_);
  ++prefix_.sequence;
  sink_.put(frame_, std::move(chunk));
  frame_.resize(sizeof(Prefix));
}

Decoder::Decoder(int nodes, int workers, MessageSink& sink) : streams_(nodes), workers_(workers), sink_(sink) {}

Prefix Decoder::take_prefix(std::span<const std::byte>& frame) const {
  const auto prefix = take<Prefix>(frame, -1);
  if (prefix.source >= streams_.size()) throw Violation(-1, "sent a frame under an unknown node number");
  return prefix;
}

bool Decoder::is_early(std::span<const std::byte> frame) const {
  const Prefix prefix = take_prefix(frame);
  return prefix.sequence > streams_[prefix.source].sequence;
}

int Decoder::feed(std::span<const std::byte> frame, Segment chunk) {
  const Prefix prefix = take_prefix(frame);
  const auto source = static_cast<int>(prefix.source);
  Stream& stream = streams_[source];
  if (prefix.sequence != stream.sequence++)
    throw Violation(source, "had its connection broken, and messages were lost");

  while (!frame.empty()) {
    if (stream.missing == 0) {
      begin(source, take<Record>(frame, source));
    } else {
      const std::size_t size = std::min<std::uint64_t>(stream.missing, frame.size());
      extend(stream, copy_of(frame.first(size)));
      frame = frame.subspan(size);
    }
  }
  if (chunk.size > stream.missing) throw Violation(source, "sent more data than it announced");
  if (chunk.size > 0) extend(stream, std::move(chunk));
  return source;
}

void Decoder::begin(int source, const Record& record) {
  const bool is_signal = record.kind == RecordKind::signal;
  const bool has_payload = record.kind == RecordKind::with_payload;
  const std::uint32_t targets = is_signal ? static_cast<std::uint32_t>(LinkSignal::stop) + 1 : workers_;
  if (record.kind > RecordKind::signal || record.target >= targets || (record.payload_size > 0 && !has_payload)) {
    throw Violation(source, "sent a malformed message");
  }
  if (is_signal) {
    sink_.on_signal(static_cast<LinkSignal>(record.target));
    return;
  }
  Stream& stream = streams_[source];
  stream.worker = static_cast<int>(record.target);
  stream.missing = record.payload_size;
  stream.message = {record.header, has_payload ? std::make_unique<Payload>() : nullptr};
  if (stream.missing == 0) sink_.on_message(stream.worker, std::move(stream.message));
}

void Decoder::extend(Stream& stream, Segment segment) {
  stream.missing -= segment.size;
  stream.message.payload->packet.push_back(std::move(segment));
  if (stream.missing == 0) sink_.on_message(stream.worker, std::move(stream.message));
}

}  // namespace tram::detail::wire
