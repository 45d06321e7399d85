#include "machine/mailbox.hpp"

#include <sys/eventfd.h>

#include <algorithm>

namespace tram::detail {

MessageQueue::~MessageQueue() {
  while (!empty()) pop();
  delete reading_;
  delete spare_.load();
}

void MessageQueue::push(Message message, std::memory_order order) {
  Slot& slot = writing_->slots[written_ % block_slots];
  if (written_ % block_slots == block_slots - 1) {
    Block* spare = spare_.exchange(nullptr);
    writing_->next = spare ? spare : new Block;
    writing_ = writing_->next;
  }
  slot.header = message.header;
  slot.payload = message.payload.release();
  if (order == std::memory_order_release) {  // Compilers take an order that is not constant for the strongest.
    slot.stamp.store(++written_, std::memory_order_release);
  } else {
    slot.stamp = ++written_;
  }
}

Message MessageQueue::pop() {
  const Slot& slot = reading_->slots[read_ % block_slots];
  Message message{slot.header, std::unique_ptr<Payload>(slot.payload)};
  if (++read_ % block_slots == 0) delete spare_.exchange(std::exchange(reading_, reading_->next));
  return message;
}

Mailbox::Mailbox(int senders, int stand_in_bell)
    : queues_(senders),
      bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), "cannot start a worker"),
      stand_in_bell_(stand_in_bell) {}

Mailbox::~Mailbox() {
  for (const auto& queue : queues_) delete queue.load();
}

void Mailbox::post(int sender, Message message, std::memory_order order) {
  if (!queues_[sender].load(std::memory_order_acquire)) queues_[sender] = new MessageQueue;
  queues_[sender].load(std::memory_order_relaxed)->push(std::move(message), order);
}

void Mailbox::wake() {
  if (listener_ != Listener::nobody) wake_surely();
}

void Mailbox::wake_surely() {
  const Listener listener = listener_.exchange(Listener::nobody);
  if (listener != Listener::nobody) eventfd_write(listener == Listener::worker ? bell_.get() : stand_in_bell_, 1);
}

void Mailbox::listen_as_stand_in() {
  listener_.exchange(Listener::stand_in);
  if (!empty()) wake_surely();
}

bool Mailbox::empty() const {
  return std::ranges::all_of(queues_, [](const MessageQueue* queue) { return !queue || queue->empty(); });
}

void Mailbox::silence() {
  eventfd_t rings = 0;
  eventfd_read(bell_.get(), &rings);
}

}  // namespace tram::detail
