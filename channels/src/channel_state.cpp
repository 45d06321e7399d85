// A channel's lifetime, and its values' way into and out of messages.
#include "channel_state.hpp"

namespace tram::detail {

ChannelState::ChannelState(const ValueOps& value_ops, std::size_t buffer_capacity, std::shared_ptr<Domain> owner)
    : capacity(buffer_capacity), domain(std::move(owner)) {
  ops = &value_ops;
  direct = capacity == 0;
}

ChannelState::~ChannelState() {
  if (!domain) return;
  if (private_index >= 0) {
    std::vector<ChannelState*>& all = domain->private_channels_;
    (all[private_index] = all.back())->private_index = private_index;
    all.pop_back();
  }
  domain->traffic_.messages += messages;
  domain->traffic_.bytes += traffic().bytes;
}

ChannelTraffic ChannelState::traffic() const { return {messages, ops->measured ? bytes : messages * ops->size, 0}; }

void ChannelState::attach(End& end) {
  ++references;
  EndAccess::core(end) = this;
}

void ChannelState::release() {
  if (--references == 0) delete this;
}

void ChannelState::add_end(Side side) {
  if (home >= 0) {
    post(home, {}, Kind::share, side, 0);
  } else if (ends[side] > 0) {
    ++ends[side];
  }
}

void ChannelState::drop_end(Side side) noexcept {
  const bool live = domain && bound && !domain->over_;
  if (live && (domain->holding_closes_ || std::uncaught_exceptions() > 0)) {
    domain->late_closes_.emplace_back(this, side);
    return;
  }
  count_drop(side);
  release();
}

void ChannelState::count_drop(Side side) {
  if (home >= 0) {
    post(home, {}, Kind::drop, side, 0);
  } else if (!bound) {
    --ends[side];
  } else if (ends[side] > 1) {
    --ends[side];
    if (barrier) settle();
  } else if (ends[side] == 1) {
    close_side(side);
  }
}

void ChannelState::close_side(Side side) {
  ends[side] = 0;
  direct = false;
  if (home >= 0) return;
  if (side == receiving) {
    if (putter >= 0) post(std::exchange(putter, -1), {}, Kind::closed, sending, 0);
    // A buffered value may hold an end of this very channel.
    boost::circular_buffer<Parcel>().swap(buffer);
  }
  settle();
}

void ChannelState::check_usable() const {
  if (!domain) return;
  if (domain->error_) {
    domain->error_thrown_ = true;
    std::rethrow_exception(domain->error_);
  }
  if (!bound) throw Error(ErrorKind::input, name() + " was used before its network started");
}

std::string ChannelState::name() const { return domain ? "channel " + domain->name(key) : "a local channel"; }

std::uint64_t ChannelState::trace_number() const {
  return ChannelKeyHash{}(key) + (domain ? domain->network_ : 0) * 0xd6e8feb86659fd93U;
}

void ChannelState::trace(Side side, Time start) const {
  const TransferStep step = side == sending ? TransferStep::sent : TransferStep::received;
  this_scheduler->environment().record_transfer(step, trace_number(), 0, start);
}

void ChannelState::trace_turn(Side side, int worker) const {
  if (!traced || !shared) return;
  const TransferStep step = side == sending ? TransferStep::entered : TransferStep::left;
  this_scheduler->environment().record_transfer(step, trace_number(), worker, {});
}

void measure(Core& core, const void* value) {
  if (!core.ops->measured) return;
  Writer measurer = Wire::measurer();
  core.ops->encode(measurer, value);
  static_cast<ChannelState&>(core).bytes += Wire::size(measurer);
}

Parcel ChannelState::wrap(void* value) const {
  Parcel parcel{};
  if (ops->plain) {
    std::memcpy(parcel.small.data(), value, ops->size);
  } else {
    parcel.large = ops->move_to_heap(value);
  }
  return parcel;
}

// Traffic between nodes is counted by the proxy, whose worker is sure to be still at work on the network.
void ChannelState::pack(Message& message, int worker, void* value, Hold hold) {
  const bool near = domain->transport_->shares_memory(worker);
  std::size_t size = ops->size;
  if (ops->small) {
    std::memcpy(message.header.small.data(), value, size);
  } else if (near && hold == Hold::lent) {
    std::memcpy(message.header.small.data(), &value, sizeof value);
    message.header.flags = by_address_flag;
  } else {
    message.payload = std::make_unique<Payload>();
    std::shared_ptr<void> owner = hold == Hold::given ? ops->move_to_heap(value) : nullptr;
    if (near) {
      message.payload->value = std::move(owner);
    } else {
      Writer writer = Wire::writer(owner);
      ops->encode(writer, owner ? owner.get() : value);
      size = Wire::size(writer);
      message.payload->packet = Wire::finish(writer);
    }
  }
  if (!near && home >= 0) domain->traffic_.remote_bytes += size;
}

Parcel ChannelState::unpack(Message& message) {
  Parcel parcel{};
  std::memcpy(parcel.small.data(), message.header.small.data(), message.header.small.size());
  std::size_t size = ops->size;
  if (message.payload && message.payload->value) {
    parcel.large = std::move(message.payload->value);
  } else if (!ops->small) {
    static const Packet nothing;
    Reader reader = Wire::reader(message.payload ? message.payload->packet : nothing);
    size = Wire::remaining(reader);
    parcel.large = ops->decode(reader);
    if (Wire::remaining(reader) > 0) throw_malformed("a Serializer read less than it wrote");
  }
  if (home >= 0 && !domain->transport_->shares_memory(home)) domain->traffic_.remote_bytes += size;
  return parcel;
}

void ChannelState::post(int worker, Message message, Kind kind, Side side, std::uint64_t ticket, Urgency urgency) {
  if (!domain->directory_) return;
  // A broken channel is closed everywhere already, and a drop could pass for a clean close.
  if (domain->over_ && (kind == Kind::drop || kind == Kind::share)) return;
  Header& header = message.header;
  header.kind = static_cast<std::uint8_t>(kind);
  if (side == receiving) header.flags |= receiver_flag;
  if (kind == Kind::closed && domain->broken_) header.flags |= broken_flag;
  header.network = domain->network_;
  header.channel = key;
  header.ticket = ticket;
  domain->transport_->post(worker, std::move(message), urgency);
}

}  // namespace tram::detail
