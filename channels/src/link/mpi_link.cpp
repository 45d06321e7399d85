// The frames of wire.hpp as MPI's messages. A frame ends in the length of its chunk, which follows under another tag,
// so that it can be received in the memory that its value will keep.
//
// MPI moves data only while it is being called, and has no descriptor to sleep on. So an idle worker polls, and
// otherwise a thread does: often just after any traffic, and more rarely the longer there has been none.
#include "tram/channels/detail/mpi_link.hpp"

#include <poll.h>
#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <map>
#include <mutex>

#include "tram/channels/detail/posix.hpp"
#include "wire.hpp"

namespace tram::detail {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

constexpr int frame_tag = 0;
constexpr int chunk_tag = 1;
/// MPI counts in an int.
constexpr std::size_t longest_mpi_chunk = std::size_t{1} << 30;
constexpr std::size_t longest_frame = 2 * wire::batch_limit + 1024;
constexpr auto longest_spin = 10ms;
constexpr auto shortest_nap = 200us;
constexpr auto longest_nap = 20ms;

Segment room_for_chunk(std::size_t size) {
  constexpr std::size_t line = 64;
  constexpr std::uintptr_t huge_page = std::size_t{2} << 20;
  auto* const memory = static_cast<std::byte*>(std::aligned_alloc(line, (size + 2 * line - 1) / line * line));
  if (memory == nullptr) throw std::bad_alloc();
  const std::size_t lead = -reinterpret_cast<std::uintptr_t>(memory) % huge_page;
  if (size >= lead + huge_page) madvise(memory + lead, (size - lead) / huge_page * huge_page, MADV_HUGEPAGE);
  return {memory, size, {memory, [](std::byte* block) { std::free(block); }}, true};
}

class RankLink final : public MpiLink, private wire::MessageSink {
 public:
  RankLink(MpiPort& port, int workers, bool may_spin)
      : port_(port), may_spin_(may_spin), decoder_(port.size, workers, *this), arrival_(longest_frame) {
    for (int rank = 0; rank < port.size; ++rank) peers_.emplace_back(*this, rank);
  }

  void start(LinkListener& listener) override {
    listener_ = &listener;
    begin_polling();
  }

  void send(int node, int worker, Message message, Urgency urgency) override {
    const std::lock_guard lock(mutex_);
    if (closing_) return;
    wire::Encoder& encoder = peers_[node].encoder;
    encoder.add(worker, message);
    if (!encoder.holds_data()) return;
    if (urgency == Urgency::now) return encoder.flush();
    holding_ = true;
    note_traffic();
  }

  void flush() override {
    if (!holding_.load(std::memory_order_relaxed)) return;
    const std::lock_guard lock(mutex_);
    flush_held();
  }

  bool take_watch() override { return !watched_.exchange(true); }
  void release_watch() override { watched_ = false; }
  [[nodiscard]] bool is_cheap_to_watch() const override { return may_spin_; }

  void watch(int wake, std::chrono::nanoseconds timeout) override {
    if (poll_once() || timeout <= 0ns) return;
    pollfd bell{wake, POLLIN, 0};
    const Clock::time_point start = Clock::now();
    for (Clock::time_point time = start; time - start < timeout; time = Clock::now()) {
      const bool spins = may_spin_ && time - last_traffic_.load() < longest_spin;
      const auto nap = spins ? 0ns : std::min<std::chrono::nanoseconds>(timeout - (time - start), 1h);
      const timespec limit{nap / 1s, (nap % 1s).count()};
      if (ppoll(&bell, 1, &limit, nullptr) > 0) return;
      for (int left = spins ? 16 : 0; left > 0; --left) {
        if (poll_once()) return;
      }
    }
  }

  void await_close() override {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return farewells_ > 0; });
  }

  void close() override {
    if (!thread_.joinable()) begin_polling();
    std::unique_lock lock(mutex_);
    listener_ = nullptr;
    closing_ = true;
    for (Peer& peer : peers_) {
      if (peer.rank == port_.rank) continue;
      peer.encoder.add(LinkSignal::stop);
      peer.encoder.flush();
    }
    lock.unlock();
    thread_.join();
    port_.cancel(awaited_);
  }

 private:
  struct Peer final : wire::FrameSink {
    Peer(RankLink& owner, int number)
        : link(owner), rank(number), encoder(owner.port_.rank, longest_mpi_chunk, *this) {}
    void put(std::span<const std::byte> frame, Segment chunk) override {
      link.send_frame(rank, frame, static_cast<std::int64_t>(chunk.size));
      if (chunk.size > 0)
        link.sends_.push_back(
            {link.port_.send(rank, chunk_tag, chunk.data, static_cast<int>(chunk.size)), {}, std::move(chunk)});
    }
    RankLink& link;
    int rank;
    wire::Encoder encoder;
  };

  /// A message that MPI is sending or receiving.
  struct Transit {
    MpiPort::Request request = 0;
    std::vector<std::byte> frame;
    Segment chunk;
  };

  void on_message(int worker, Message message) override {
    if (listener_ != nullptr) listener_->deliver(worker, std::move(message));
    delivered_ = true;
  }
  void on_signal(LinkSignal /*signal*/) override {
    ++farewells_;
    changed_.notify_all();
  }

  void begin_polling() {
    awaited_ = port_.receive(MpiPort::any_rank, frame_tag, arrival_.data(), longest_frame);
    thread_ = service_thread("tram-mpi", [this] { keep_polling(); });
  }

  void keep_polling() {
    std::unique_lock lock(mutex_);
    while (!closing_ || farewells_ < port_.size - 1 || !sends_.empty()) {
      const auto quiet = Clock::now() - last_traffic_.load();
      const auto nap = std::clamp<Clock::duration>(quiet / 16, may_spin_ ? shortest_nap : 20us, longest_nap);
      naps_long_ = nap > 2 * shortest_nap;
      roused_.wait_for(lock, nap);
      flush_held();
      make_progress();
    }
  }

  /// Returns whether a message was delivered.
  bool poll_once() {
    const std::unique_lock lock(mutex_, std::try_to_lock);
    if (!lock) return false;
    delivered_ = false;
    make_progress();
    return delivered_;
  }

  // The mutex is held in all that follow.

  void note_traffic() {
    last_traffic_.store(Clock::now(), std::memory_order_relaxed);
    if (std::exchange(naps_long_, false)) roused_.notify_one();
  }

  void flush_held() {
    if (!holding_.exchange(false)) return;
    for (Peer& peer : peers_) {
      if (peer.encoder.holds_data()) peer.encoder.flush();
    }
  }

  void send_frame(int to, std::span<const std::byte> frame, std::int64_t trailer) {
    std::vector<std::byte> copy(frame.size() + sizeof trailer);
    std::memcpy(copy.data(), frame.data(), frame.size());
    std::memcpy(copy.data() + frame.size(), &trailer, sizeof trailer);
    const MpiPort::Request request = port_.send(to, frame_tag, copy.data(), static_cast<int>(copy.size()));
    sends_.push_back({request, std::move(copy)});
    note_traffic();
  }

  void make_progress() {
    constexpr int frames_at_once = 64;
    try {
      for (int left = frames_at_once, size = 0; left > 0 && (size = port_.test(awaited_)) >= 0; --left) {
        take_frame(std::span(arrival_).first(size));
        awaited_ = port_.receive(MpiPort::any_rank, frame_tag, arrival_.data(), longest_frame);
      }
      for (auto queue = incomplete_.begin(); queue != incomplete_.end();) {
        std::deque<Transit>& frames = queue->second;
        for (; !frames.empty() && (frames[0].chunk.size == 0 || port_.test(frames[0].request) >= 0);
             frames.pop_front()) {
          decoder_.feed(frames[0].frame, std::move(frames[0].chunk));
        }
        queue = frames.empty() ? incomplete_.erase(queue) : std::next(queue);
        note_traffic();
      }
    } catch (const std::exception& error) {
      // The other ranks cannot be told, but their launcher ends them when this one has gone.
      std::fprintf(stderr, "error: rank %d could not take a message in: %s\n", port_.rank, error.what());
      _exit(3);
    }
    while (!sends_.empty() && port_.test(sends_.front().request) >= 0) sends_.pop_front();
    if (!sends_.empty()) note_traffic();
  }

  void take_frame(std::span<const std::byte> frame) {
    note_traffic();
    std::int64_t trailer = 0;
    std::memcpy(&trailer, frame.last(sizeof trailer).data(), sizeof trailer);
    frame = frame.first(frame.size() - sizeof trailer);
    wire::Prefix prefix;
    std::memcpy(&prefix, frame.data(), sizeof prefix);
    const auto source = static_cast<int>(prefix.source);
    if (trailer == 0 && !incomplete_.contains(source)) return void(decoder_.feed(frame, {}));
    Transit& transit = incomplete_[source].emplace_back(Transit{0, {frame.begin(), frame.end()}});
    if (trailer == 0) return;
    transit.chunk = room_for_chunk(trailer);
    transit.request =
        port_.receive(source, chunk_tag, const_cast<std::byte*>(transit.chunk.data), static_cast<int>(trailer));
  }

  MpiPort& port_;
  bool may_spin_;
  std::atomic<bool> watched_ = false;
  std::atomic<bool> holding_ = false;
  std::atomic<Clock::time_point> last_traffic_ = Clock::now();
  std::thread thread_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::condition_variable roused_;
  LinkListener* listener_ = nullptr;
  std::deque<Peer> peers_;
  std::deque<Transit> sends_;
  wire::Decoder decoder_;
  std::vector<std::byte> arrival_;
  MpiPort::Request awaited_ = 0;
  std::map<int, std::deque<Transit>>
      incomplete_;  ///< By source, the frames from the first whose chunk is still to come.
  int farewells_ = 0;
  bool delivered_ = false;
  bool naps_long_ = false;
  bool closing_ = false;
};

}  // namespace

std::unique_ptr<MpiLink> MpiLink::create(MpiPort& port, int workers, bool may_spin) {
  return std::make_unique<RankLink>(port, workers, may_spin);
}

}  // namespace tram::detail
