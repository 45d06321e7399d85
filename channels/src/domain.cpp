#include "channel_state.hpp"

namespace tram::detail {
namespace {

std::vector<const ValueOps*>& types() {
  static std::vector<const ValueOps*> registered;
  return registered;
}

}  // namespace

std::uint16_t register_type(const ValueOps& ops) {
  types().push_back(&ops);
  return static_cast<std::uint16_t>(types().size() - 1);
}

ChannelState& Domain::make(const ChannelKey& key, std::size_t capacity) {
  if (key.type >= types().size()) throw_malformed("a channel has an unknown type");
  auto* channel = new ChannelState(*types()[key.type], capacity, shared_from_this());
  channel->key = key;
  channel->barrier = key.type == barrier_type();
  channel->references = 1;
  channels_.emplace(key, channel);
  return *channel;
}

void Domain::bind(ChannelState& channel, const ChannelSpec& spec) {
  const bool at_home = spec.home == scheduler_->worker();
  channel.bound = true;
  channel.home = at_home ? -1 : spec.home;
  channel.putter = spec.capacity > 0 && spec.writers_worker != spec.home ? spec.writers_worker : -1;
  channel.traced = scheduler_->environment().tracing && !channel.barrier;
  channel.shared = spec.ends[sending] > 1 || spec.ends[receiving] > 1;
  channel.direct = at_home && spec.capacity == 0 && !channel.barrier && !channel.traced;
  for (const Side side : {sending, receiving}) channel.ends[side] = spec.ends[side];
  for (const Side side : {sending, receiving}) {
    if (spec.ends[side] == 0 || over_) channel.close_side(side);
  }
}

ChannelState& Domain::find_or_make(const ChannelKey& key) {
  if (const auto found = channels_.find(key); found != channels_.end()) return *found->second;
  const ChannelSpec spec = directory_->spec(key);
  ChannelState& channel = make(key, spec.capacity);
  bind(channel, spec);
  return channel;
}

void Domain::open_unbound(const ChannelKey& key, std::size_t capacity, End& out, End& in) {
  ChannelState& channel = make(key, capacity);
  channel.bound = channel.direct = false;
  channel.attach(out);
  channel.attach(in);
}

std::uint32_t Domain::ends_held(const ChannelKey& key, Side side) const { return channels_.at(key)->ends[side]; }

void Domain::start(std::uint32_t network) {
  network_ = network;
  for (auto& [key, channel] : channels_) bind(*channel, directory_->spec(key));
}

void Domain::open(const ChannelKey& key, End& end) {
  if (directory_) find_or_make(key).attach(end);
}

void Domain::open_private(const ChannelKey& key, End& end) {
  ChannelState& channel = find_or_make(key);
  channel.attach(end);
  if (channel.references < 3) return;
  private_channels_.push_back(&channel);
  channel.private_index = static_cast<int>(private_channels_.size() - 1);
  channels_.erase(key);
  channel.release();
}

void Domain::visit_all(FunctionRef<void(ChannelState&)> visit) const {
  for (const auto& [key, channel] : channels_) visit(*channel);
  for (ChannelState* channel : private_channels_) visit(*channel);
}

std::optional<ChannelKey> Domain::key_of(const End& end) const {
  const ChannelState* channel = ChannelState::of(end);
  return channel && channel->domain.get() == this ? std::optional(channel->key) : std::nullopt;
}

std::string Domain::name(const ChannelKey& key) const {
  return directory_ ? directory_->name(key) : "of a network that has ended";
}

void Domain::for_each_channel(FunctionRef<void(const ChannelKey&, const ChannelTraffic&)> visit) const {
  for (const auto& [key, channel] : channels_) visit(key, channel->traffic());
}

void Domain::handle(Message message) {
  ChannelState& channel = find_or_make(message.header.channel);
  if (channel.home < 0) {
    channel.serve(std::move(message));
  } else {
    channel.hear(std::move(message));
  }
}

void Domain::make_late_closes() {
  if (holding_closes_) return;
  for (const auto& [channel, side] : std::exchange(late_closes_, {})) {
    channel->count_drop(side);
    channel->release();
  }
}

void Domain::break_off(std::exception_ptr error) {
  if (broken_) return;
  broken_ = true;
  error_ = std::move(error);
  close_all();
  visit_all([](ChannelState& channel) { channel.close_side(receiving); });
}

void Domain::close_all() {
  over_ = true;
  holding_closes_ = false;
  visit_all([](ChannelState& channel) {
    channel.bound = true;
    channel.close_side(sending);
  });
  make_late_closes();
}

void Domain::abandon_other_nodes() {
  for (auto& [key, channel] : channels_) {
    if (channel->home >= 0 && !transport_->shares_memory(channel->home)) channel->fail_claims();
  }
}

void Domain::detach() {
  directory_ = nullptr;
  close_all();
  for (auto& [key, channel] : std::exchange(channels_, {})) {
    if (channel->home >= 0) channel->fail_claims();
    channel->release();
  }
}

ChannelTraffic Domain::traffic() const {
  ChannelTraffic total = traffic_;
  visit_all([&](const ChannelState& channel) {
    total.messages += channel.messages;
    total.bytes += channel.traffic().bytes;
  });
  return total;
}

}  // namespace tram::detail
