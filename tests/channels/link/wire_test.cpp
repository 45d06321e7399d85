#include "link/wire.hpp"

#include <random>

#include "messages.hpp"
#include "support/test.hpp"

namespace {

using namespace tram::detail;
using tram::test::contains;
using tram::test::contents;
using tram::test::make_message;

constexpr std::size_t chunk_limit = 10'000;

struct Frame {
  std::vector<std::byte> bytes;
  Segment chunk;
};

/// An encoder for node 1 and a decoder, with the frames in between open to tampering.
struct Wire final : wire::FrameSink, wire::MessageSink {
  void put(std::span<const std::byte> frame, Segment chunk) override {
    frames.push_back({{frame.begin(), frame.end()}, std::move(chunk)});
  }
  void on_message(int worker, Message message) override { arrived.push_back(contents(worker, message)); }
  void on_signal(LinkSignal signal) override { arrived.emplace_back(signal == LinkSignal::go ? "go" : "stop"); }
  void feed_all() {
    for (const Frame& frame : frames) decoder.feed(frame.bytes, frame.chunk);
  }

  std::vector<Frame> frames;
  std::vector<std::string> arrived;
  wire::Encoder encoder{1, chunk_limit, *this};
  wire::Decoder decoder{2, 4, *this};
};

}  // namespace

TEST_CASE("any mix of messages and signals comes out as it went in, in bounded frames") {
  std::mt19937 random(GENERATE(range(0, 20)));
  const std::vector<std::size_t> edges{0, 1, wire::copy_limit, wire::copy_limit + 1, chunk_limit, 2 * chunk_limit + 1};
  Wire wire;
  std::vector<std::string> sent;
  for (int i = 0; i < 100; ++i) {
    std::vector<std::size_t> sizes(random() % 10 == 0 ? 20 : random() % 3);
    for (std::size_t& size : sizes) size = sizes.size() == 20 ? wire::copy_limit : edges[random() % edges.size()];
    const Message message = make_message(i, sizes);
    wire.encoder.add(i % 4, message);
    sent.push_back(contents(i % 4, message));
    if (random() % 8 == 0) wire.encoder.flush();
    if (random() % 16 == 0) {
      wire.encoder.add(LinkSignal::stop);
      sent.emplace_back("stop");
    }
  }
  wire.encoder.flush();
  wire.feed_all();
  REQUIRE((wire.arrived == sent));
  for (const Frame& frame : wire.frames) {
    REQUIRE(frame.bytes.size() < 2 * wire::batch_limit);
    REQUIRE(frame.chunk.size <= chunk_limit);
  }
}

TEST_CASE("small messages share a frame, and a large segment is not copied") {
  Wire wire;
  const Message large = make_message(0, {chunk_limit});
  for (int i = 0; i < 10; ++i) wire.encoder.add(0, make_message(i, {8}));
  wire.encoder.add(0, large);
  REQUIRE(wire.frames.size() == 1);
  REQUIRE(wire.frames[0].chunk.data == large.payload->packet[0].data);
}

TEST_CASE("a frame that is lost, repeated or malformed is a violation") {
  Wire wire;
  wire.encoder.add(3, make_message(0, {3 * chunk_limit}));
  Frame& first = wire.frames[0];
  std::string complaint = "malformed";
  const auto poke = [&](std::size_t offset, int value) { first.bytes[offset] = static_cast<std::byte>(value); };

  SECTION("lost") {
    wire.frames.erase(wire.frames.begin() + 1);
    complaint = "messages were lost";
  }
  SECTION("repeated") {
    wire.frames[2] = wire.frames[1];
    complaint = "messages were lost";
  }
  SECTION("cut short") {
    first.bytes.resize(GENERATE(0, 15, 17, 79));
    complaint = "truncated";
  }
  SECTION("from no node") {
    poke(offsetof(wire::Prefix, source), 2);
    complaint = "unknown node";
  }
  SECTION("longer than announced") {
    poke(sizeof(wire::Prefix) + offsetof(wire::Record, payload_size), 0);
    complaint = "more data";
  }
  SECTION("for no worker") { poke(sizeof(wire::Prefix) + offsetof(wire::Record, target), 4); }
  SECTION("of the wrong kind") { poke(sizeof(wire::Prefix) + offsetof(wire::Record, kind), GENERATE(0, 2, 3)); }

  REQUIRE_THROWS_WITH(wire.feed_all(), contains(complaint));
  REQUIRE(wire.arrived.empty());
}
