#include "barrier_home.hpp"
#include "proxy.hpp"
#include "tram/channels/detail/huge_pages.hpp"
#include "tram/channels/detail/registry.hpp"

namespace tram::detail {

Registry<RegisteredType>& type_registry() {
  static Registry<RegisteredType> registered;
  return registered;
}

std::uint16_t register_type(const char* name, const ValueOps& ops, std::uint16_t* number) {
  return static_cast<std::uint16_t>(type_registry().add(name, {&ops, number}));
}

const ValueOps& ops_of_type(std::uint16_t type) {
  if (type >= type_registry().size()) throw_malformed("a channel has an unknown type");
  if (!type_registry().at(type).ops) throw_not_in_node_program("the type of a channel");
  return *type_registry().at(type).ops;
}

void adopt_types(const std::vector<std::string>& names) {
  Registry<RegisteredType>& types = type_registry();
  types.adopt(names, [](const std::string& /*name*/) { return RegisteredType(); });
  for (std::size_t k = 0; k < types.size(); ++k) {
    if (types.at(k).number) *types.at(k).number = static_cast<std::uint16_t>(k);
  }
}

Domain::Domain(Scheduler& scheduler, Transport& transport, Directory& directory)
    : scheduler_(&scheduler), transport_(&transport), directory_(&directory), hot_(huge_pages()), cold_(huge_pages()) {}

Domain::~Domain() {
  for (ChannelState* channel : channels_) {
    if (channel->is_transient()) {
      delete_lane(channel);
    } else {
      std::destroy_at(channel);
    }
  }
}

template <class Role>
ChannelState& Domain::make_state(Core& core, const ChannelKey& key, std::size_t capacity) {
  return *new (cold_.allocate(sizeof(Role), alignof(Role)))
      Role(core, *type_registry().at(key.type).ops, this, key, capacity);
}

ChannelState& Domain::make(const ChannelKey& key, std::size_t capacity, bool at_home) {
  const ValueOps& ops = ops_of_type(key.type);
  if (directory_ && directory_->is_transient(key)) return make_lane(key, ops, capacity, at_home);
  const std::size_t bytes = Buffer::core_bytes(ops, at_home ? capacity : 0);
  Core& core = *new (hot_.allocate(bytes, alignof(Core))) Core;
  return *channels_.emplace_back(!at_home                     ? &make_state<Proxy>(core, key, capacity)
                                 : key.type == barrier_type() ? &make_state<BarrierHome>(core, key, capacity)
                                                              : &make_state<Home>(core, key, capacity));
}

Core& Domain::channel(const ChannelKey& key) {
  if (Core* found = named_.find(key)) return *found;
  const ChannelSpec spec = directory_->spec(key);
  ChannelState& channel = make(key, spec.capacity, spec.home == scheduler_->worker());
  named_.insert(key, channel.core());
  channel.bind(spec, *scheduler_);
  return channel.core();
}

Core& Domain::private_channel(const ChannelKey& key, std::size_t capacity) {
  ChannelState& channel = make(key, capacity, true);
  channel.bind({.capacity = capacity}, *scheduler_);
  return channel.core();
}

void Domain::open(Core& channel, End& end) { channel.state->attach(end); }

void Domain::open(const ChannelKey& key, End& end) {
  if (directory_) open(channel(key), end);
}

void Domain::open_unbound(const ChannelKey& key, std::size_t capacity, End& out, End& in) {
  ChannelState& channel = make(key, capacity, true);
  named_.insert(key, channel.core());
  channel.attach(out);
  channel.attach(in);
}

std::uint32_t Domain::ends_held(const ChannelKey& key, Side side) const { return named_.find(key)->state->ends(side); }

void Domain::start(std::uint32_t network) {
  network_ = network;
  for (ChannelState*& channel : channels_) {
    const ChannelSpec spec = directory_->spec(channel->key());
    if (spec.home != scheduler_->worker()) {
      ChannelState& proxy = make_state<Proxy>(channel->core(), channel->key(), spec.capacity);
      std::destroy_at(std::exchange(channel, &proxy));
    }
    channel->bind(spec, *scheduler_);
  }
}

std::optional<ChannelKey> Domain::key_of(const End& end) const {
  const ChannelState* channel = ChannelState::of(end);
  return channel && channel->domain() == this ? std::optional(channel->key()) : std::nullopt;
}

std::string Domain::name(const ChannelKey& key) const {
  return directory_ ? directory_->name(key) : "of a network that has ended";
}

void Domain::for_each_channel(FunctionRef<void(const ChannelKey&, const ChannelTraffic&)> visit) const {
  for (const ChannelState* channel : channels_) visit(channel->key(), channel->traffic());
  for (const auto& [key, traffic] : freed_traffic_) visit(key, traffic);
}

void Domain::for_each_unread(FunctionRef<void(const ChannelKey&)> visit) const {
  for (const ChannelState* channel : channels_) {
    if (channel->core().count > 0) visit(channel->key());
  }
}

void record_taken(const End& end) {
  const InRuntime in_runtime;
  const ChannelState& channel = *ChannelState::of(end);
  channel.domain()->taken_.emplace(channel.key().from, end.kind);
}

void Domain::handle(Message message) {
  if (lanes_until_sweep_ == 0) free_idle_lanes();  // Messages make lanes too, even if no process here opens one.
  ChannelState& addressee = *channel(message.header.channel).state;
  addressee.receive(std::move(message));
}

void Domain::make_late_closes() {
  if (holding_closes_) return;
  late_closes_end_ = &late_closes_;
  for (ChannelState* channel = std::exchange(late_closes_, nullptr); channel;) channel = channel->make_late_drops();
}

void Domain::close_everywhere(Side side) {
  // By index, since the destructor of a discarded value may make a channel.
  for (std::size_t i = 0; i < channels_.size(); ++i) {
    if (channels_[i]->ends(side) > 0) channels_[i]->close_side(side);
  }
}

void Domain::break_off(std::exception_ptr error) {
  if (broken_) return;
  broken_ = true;
  error_ = std::move(error);
  close_all();
  close_everywhere(receiving);
}

// Channels that are made afterwards start closed.
void Domain::close_all() {
  holding_closes_ = false;
  if (!std::exchange(over_, true)) close_everywhere(sending);
  make_late_closes();
}

void Domain::abandon_other_nodes() {
  named_.for_each([](Core& channel) { channel.state->fail_claims(false); });
}

void Domain::detach() {
  if (!std::exchange(directory_, nullptr)) return;
  close_all();
  named_.for_each([](Core& channel) { channel.state->fail_claims(true); });
}

ChannelTraffic Domain::traffic() const {
  ChannelTraffic total{.remote_bytes = remote_bytes_};
  for_each_channel([&](const ChannelKey& /*key*/, const ChannelTraffic& own) {
    total.messages += own.messages;
    total.bytes += own.bytes;
  });
  return total;
}

}  // namespace tram::detail
