// A worker thread's incoming messages, and the means to wake it.
//
// Each sender has a queue of its own, so nothing is locked, and a message is one cache line that moves once. Queues
// grow as needed, so that a sender never waits for a worker that is computing; the channels' capacities bound them.
//
// No wake-up is lost: a sender publishes and then looks at `listener_`, the worker sets `listener_` and then looks
// for mail, and all four are sequentially consistent. That makes the sender wait for the cache line, so one that is
// likely to send again at once may publish with a mere release. Its look can then miss a worker that is falling asleep,
// and it must follow up with a sequentially consistent post and wake(), or with wake_surely().
//
// The stand-in listens in the same way while the worker computes, and has a bell of its own.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <vector>

#include "tram/channels/detail/message.hpp"
#include "tram/channels/detail/posix.hpp"

namespace tram::detail {

/// A queue from one thread to one other.
class MessageQueue {
 public:
  MessageQueue() = default;
  MessageQueue(const MessageQueue&) = delete;
  MessageQueue& operator=(const MessageQueue&) = delete;
  ~MessageQueue();

  void push(Message message, std::memory_order order);
  [[nodiscard]] bool empty() const { return reading_->slots[read_ % block_slots].stamp.load() != read_ + 1; }
  /// The queue must not be empty.
  Message pop();

 private:
  static constexpr std::size_t block_slots = 64;
  struct alignas(64) Slot {
    Header header;
    Payload* payload = nullptr;
    std::atomic<std::uint64_t> stamp = 0;  ///< The message's number, from 1. Old ones need no erasing.
  };
  struct Block {
    std::array<Slot, block_slots> slots;
    Block* next = nullptr;
  };

  alignas(64) Block* writing_ = new Block;
  std::uint64_t written_ = 0;
  alignas(64) Block* reading_ = writing_;
  std::uint64_t read_ = 0;
  alignas(64) std::atomic<Block*> spare_ = nullptr;
};

class Mailbox {
 public:
  Mailbox(int senders, int stand_in_bell);
  Mailbox(const Mailbox&) = delete;
  Mailbox& operator=(const Mailbox&) = delete;
  ~Mailbox();

  /// Only one thread at a time may post as a given sender. It does not wake the worker.
  void post(int sender, Message message, std::memory_order order = std::memory_order_seq_cst);
  void wake();
  void wake_surely();

  /// Any thread may ask these.
  [[nodiscard]] bool worker_sleeps() const { return listener_ == Listener::worker; }
  [[nodiscard]] bool stand_in_listens() const { return listener_ == Listener::stand_in; }

  // For the worker, or its stand-in.
  /// Has the next message ring the stand-in's bell. It rings at once if there is one already.
  void listen_as_stand_in();
  [[nodiscard]] bool empty() const;
  /// Passes messages to `take`: a bounded number, so that a flood does not starve the processes.
  template <class Take>
  void drain(Take take) {
    for (const auto& slot : queues_) {
      MessageQueue* queue = slot.load(std::memory_order_acquire);
      for (int left = 256; queue && left > 0 && !queue->empty(); --left) take(queue->pop());
    }
  }
  /// Calls `sleep(descriptor)`, which must return if the descriptor is readable, unless `ready()` holds.
  template <class Ready, class Sleep>
  void sleep_unless(Ready ready, Sleep sleep) {
    listener_.exchange(Listener::worker);  // Reads what wake_surely wrote.
    const bool slept = !ready();
    if (slept) sleep(bell_.get());
    listener_ = Listener::nobody;
    if (slept) silence();
  }

 private:
  enum class Listener : unsigned char { nobody, worker, stand_in };
  void silence();

  std::vector<std::atomic<MessageQueue*>> queues_;  ///< Each is made by its sender, on first use.
  Descriptor bell_;
  int stand_in_bell_;
  alignas(64) std::atomic<Listener> listener_ = Listener::nobody;
};

}  // namespace tram::detail
