// A channel's lifetime, and its values' way into and out of messages.
#include "channel_state.hpp"

#include "tram/channels/detail/registry.hpp"

namespace tram::detail {
namespace {

/// For a value that has been found to hold no open end. It writes what MovedEnds::unpack reads.
struct ClosedEnds final : PlacementContext {
  void write_end(Writer& writer, const End& /*end*/, EndType /*type*/) override { writer.write(false); }
};

}  // namespace

void Claim::note(Kind answer) {
  switch (answer) {
    case Kind::done: state = done; break;
    case Kind::closed: state = closed; break;
    case Kind::withdrawn: state = withdrawn; break;
    case Kind::invite: state = invited; break;
    case Kind::pending: state = pending; break;
    case Kind::parked: state = parked; break;
    default: throw_malformed("a proxy got a request");
  }
  if (state >= done) unlink();
  this_scheduler->try_wake(*process, 0);
}

ChannelState::ChannelState(Core& core, const ValueOps& ops, Domain* domain, const ChannelKey& key, std::size_t capacity)
    : ops_(&ops), core_(&core), domain_(domain), capacity_(capacity), key_(key) {
  core.state = this;
}

void ChannelState::bind(const ChannelSpec& spec, Scheduler& scheduler) {
  traced_ = scheduler.environment().tracing;
  for (const Side side : {sending, receiving}) ends_[side] = spec.ends[side];
  for (const Side side : {sending, receiving}) {
    if (spec.ends[side] == 0 || (domain_ && domain_->over_)) close_side(side);
  }
}

void ChannelState::retain() {
  ++references_;
  if (domain_) domain_->retain();
}

void ChannelState::release() noexcept {
  --references_;
  if (domain_) return domain_->release();
  if (references_ > 0) return;
  this->~ChannelState();
  ::operator delete(this);  // With its core, which follows it.
}

void ChannelState::attach(End& end) {
  retain();
  EndAccess::core(end) = core_;
}

void ChannelState::drop_end(Side side) noexcept {
  const bool live = domain_ && bound() && !domain_->over_;
  if (live && (domain_->holding_closes_ || std::uncaught_exceptions() > 0)) {
    if (late_drops_[sending] + late_drops_[receiving] == 0)
      *std::exchange(domain_->late_closes_end_, &next_late_) = this;
    ++late_drops_[side];
    return;
  }
  count_drop(side);
  release();
}

ChannelState* ChannelState::make_late_drops() {
  ChannelState* const next = std::exchange(next_late_, nullptr);
  const auto drops = std::exchange(late_drops_, {});
  for (const Side side : {sending, receiving}) {
    for (std::uint32_t left = drops[side]; left > 0; --left) {
      count_drop(side);
      release();
    }
  }
  return next;
}

void ChannelState::check_usable() const {
  if (ended_unread_)
    throw Error(ErrorKind::input,
                "a channel's network ended with values in its buffer, which cannot be read through an end that was "
                "sent to another worker");
  if (!domain_) return;
  if (domain_->error_) {
    domain_->error_thrown_ = true;
    std::rethrow_exception(domain_->error_);
  }
  if (!bound()) throw Error(ErrorKind::input, name() + " was used before its network started");
}

std::string ChannelState::name() const {
  if (domain_) return "channel " + domain_->name(key_);
  return listed_in_ ? "a channel between workers" : "a local channel";
}

void note_moved(const End& end, const ValueOps* ops) {
  const InRuntime in_runtime;
  EndAccess::revive(end);
  ChannelState& channel = *ChannelState::of(end);
  channel.has_moved_ = true;
  if (channel.domain_) channel.domain_->note_moved_end();
  if (ops) channel.ops_ = ops;  // A local channel's own do not measure its values, and so would miss their ends.
}

void ChannelState::set_type(std::uint16_t type) {
  ops_ = &ops_of_type(type);
  key_.type = type;
}

void ChannelState::ensure_key(Scheduler& scheduler) {
  if (key_.from != 0 || key_.to != 0) return;
  const std::uint64_t number = scheduler.next_ticket();
  key_.from = static_cast<std::uint32_t>(number >> 32);
  key_.to = static_cast<std::uint32_t>(number);
}

Transport* ChannelState::transport() const {
  if (domain_) return domain_->transport_;
  return listed_in_ ? listed_in_->transport_ : nullptr;
}

void ChannelState::leave_machine() {
  listed_in_ = nullptr;
  ends_[sending] = ends_[receiving] = 0;
  core_->path = Path::protocol;
}

ChannelTraffic ChannelState::traffic() const {
  return {core_->messages, ops_->measured ? bytes_ : core_->messages * ops_->size, 0};
}

void measure(Core& core, const void* value) {
  ChannelState& state = *core.state;
  if (state.ops_->measured) state.bytes_ += state.ops_->measure(value).bytes;
}

void ChannelState::record(TransferStep step, int worker, Time start) const {
  ChannelKey key = key_;
  if (network() == 0) key.type = 0;  // It is set only when an end moves.
  const std::uint64_t number = ChannelKeyHash{}(key) + network() * 0xd6e8feb86659fd93U;
  this_scheduler->environment().record_transfer(step, number, worker, start);
}

void ChannelState::trace(Side side, Time start) const {
  record(side == sending ? TransferStep::sent : TransferStep::received, 0, start);
}

std::size_t ChannelState::pack(Message& message, int worker, void* value, Hold hold) {
  const bool near = transport()->shares_memory(worker);
  std::size_t size = ops_->size;
  if (ops_->small) {
    std::memcpy(message.header.small.data(), value, size);
  } else if (ops_->may_hold_ends && ops_->measure(value).ends > 0) {
    // An end belongs to its worker's thread, so this is encoded even for another thread.
    transport()->moved_ends().pack(message, worker, [&](Writer& writer) { ops_->encode(writer, value); });
    size = Wire::remaining(Wire::reader(message.payload->packet));
    if (hold == Hold::given) ops_->use_up(value);
  } else if (near && hold == Hold::lent) {
    std::memcpy(message.header.small.data(), &value, sizeof value);
    message.header.flags |= by_address_flag;
  } else {
    message.payload = std::make_unique<Payload>();
    std::shared_ptr<void> owner = hold == Hold::given ? ops_->move_to_heap(value) : nullptr;
    if (near) {
      message.payload->value = std::move(owner);
    } else {
      static ClosedEnds closed_ends;
      Writer writer = Wire::writer(owner, &closed_ends);
      ops_->encode(writer, owner ? owner.get() : value);
      size = Wire::size(writer);
      message.payload->packet = Wire::finish(writer);
    }
  }
  return near ? 0 : size;
}

Parcel ChannelState::unpack(Message& message) {
  Parcel parcel{message.header.small};
  if (message.payload && message.payload->value) {
    parcel.large = std::move(message.payload->value);
  } else if (!ops_->small) {
    transport()->moved_ends().unpack(message, [&](Reader& reader) {
      parcel.large = ops_->decode(reader);
      if (Wire::remaining(reader) > 0) throw_malformed("a Serializer read less than it wrote");
    });
  }
  return parcel;
}

void ChannelState::post(int worker, Message message, Kind kind, Side side, std::uint64_t ticket, Urgency urgency) {
  if (domain_ ? !domain_->directory_ : !listed_in_) return;
  // A broken channel is closed everywhere already, and a drop could pass for a clean close.
  if (domain_ && domain_->over_ && (kind == Kind::drop || kind == Kind::share)) return;
  Header& header = message.header;
  header.kind = static_cast<std::uint8_t>(kind);
  if (side == receiving) header.flags |= receiver_flag;
  if (!domain_) header.flags |= moved_flag;
  if (kind == Kind::closed && domain_ && domain_->broken_) header.flags |= broken_flag;
  header.network = network();
  header.channel = key_;
  header.ticket = ticket;
  transport()->post(worker, std::move(message), urgency);
}

}  // namespace tram::detail
