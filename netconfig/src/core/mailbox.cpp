#include "mailbox.hpp"

#include <sys/eventfd.h>

#include <algorithm>

namespace tram::detail {

MessageQueue::~MessageQueue() {
  while (!empty()) pop();
  delete reading_;
  delete spare_.load();
}

void MessageQueue::push(Message message) {
  Slot& slot = writing_->slots[written_ % block_slots];
  if (written_ % block_slots == block_slots - 1) {
    Block* spare = spare_.exchange(nullptr);
    writing_->next = spare ? spare : new Block;
    writing_ = writing_->next;
  }
  slot.header = message.header;
  slot.payload = message.payload.release();
  slot.stamp = ++written_;
}

Message MessageQueue::pop() {
  const Slot& slot = reading_->slots[read_ % block_slots];
  Message message{slot.header, std::unique_ptr<Payload>(slot.payload)};
  if (++read_ % block_slots == 0) delete spare_.exchange(std::exchange(reading_, reading_->next));
  return message;
}

Mailbox::Mailbox(int senders)
    : queues_(senders), bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), "cannot start a worker") {}

Mailbox::~Mailbox() {
  for (const auto& queue : queues_) delete queue.load();
}

void Mailbox::post(int sender, Message message) {
  if (!queues_[sender].load(std::memory_order_acquire)) queues_[sender] = new MessageQueue;
  queues_[sender].load(std::memory_order_relaxed)->push(std::move(message));
}

void Mailbox::wake() {
  if (sleeping_ && sleeping_.exchange(false)) eventfd_write(bell_.get(), 1);
}

bool Mailbox::empty() const {
  return std::ranges::all_of(queues_, [](const MessageQueue* queue) { return !queue || queue->empty(); });
}

void Mailbox::silence() {
  eventfd_t rings = 0;
  eventfd_read(bell_.get(), &rings);
}

}  // namespace tram::detail
