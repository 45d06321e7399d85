// libFuzzer's entry for the decoder of the links. The input is a series of frames, each as two length bytes, for the
// frame and for its chunk, and then their bytes. Whatever is decoded must survive encoding and decoding unchanged.
#include <algorithm>
#include <cstdlib>

#include "channels/link/messages.hpp"
#include "link/wire.hpp"

namespace {

using namespace tram::detail;

constexpr int nodes = 3;
constexpr int workers = 5;

struct Collector : wire::MessageSink {
  void on_message(int worker, Message message) override { found += tram::test::contents(worker, message); }
  void on_signal(LinkSignal signal) override { found += static_cast<char>(signal); }
  std::string found;
};

struct Relay final : Collector, wire::FrameSink {
  void on_message(int worker, Message message) override {
    if (worker < 0 || worker >= workers) std::abort();
    encoder.add(worker, message);
    Collector::on_message(worker, std::move(message));
  }
  void on_signal(LinkSignal signal) override {
    if (signal > LinkSignal::stop) std::abort();
    encoder.add(signal);
    Collector::on_signal(signal);
  }
  void put(std::span<const std::byte> frame, Segment chunk) override { decoder.feed(frame, std::move(chunk)); }

  Collector again;
  wire::Encoder encoder{0, 64, *this};
  wire::Decoder decoder{nodes, workers, again};
};

/// A heap block of exactly the right size, so that the sanitizer sees any read beyond it.
std::vector<std::byte> take(std::span<const std::byte>& input, std::byte length) {
  const auto part = input.first(std::min(input.size(), static_cast<std::size_t>(length)));
  input = input.subspan(part.size());
  return {part.begin(), part.end()};
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::byte* data, std::size_t size) {
  Relay relay;
  wire::Decoder decoder(nodes, workers, relay);
  try {
    for (std::span input(data, size); input.size() >= 2;) {
      const auto lengths = take(input, std::byte{2});
      const auto frame = take(input, lengths[0]);
      const auto chunk = std::make_shared<std::vector<std::byte>>(take(input, lengths[1]));
      const bool early = decoder.is_early(frame);
      decoder.feed(frame, {chunk->data(), chunk->size(), chunk});
      if (early) std::abort();
    }
  } catch (const wire::Violation& violation) {
    if (violation.source() >= nodes) std::abort();
  }
  relay.encoder.flush();
  if (relay.again.found != relay.found) std::abort();
  return 0;
}
