#include "tram/channels/detail/moved_ends.hpp"

#include "home.hpp"
#include "proxy.hpp"
#include "tram/channels/detail/registry.hpp"

namespace tram::detail {
namespace {

/// What an end counts for in the traffic.
constexpr std::size_t bytes_of_an_end = sizeof(EndTicket);

/// Notes the ends that a value holds, and leaves only a mark for each.
struct EndsWriter final : PlacementContext {
  void write_end(Writer& writer, const End& end, EndType type) override {
    writer.write(static_cast<bool>(end));
    if (!end) return;
    MovedEnds::require_movable(end, type);
    // A Serializer may be writing a temporary.
    EndAccess::share(end, ends.emplace_back(End(end.kind), type).first);
  }
  std::vector<std::pair<End, EndType>> ends;
};

struct EndsReader final : PlacementContext {
  void read_end(Reader& reader, End& end) override {
    if (!reader.read<bool>()) return;
    if (next == ends.size() || ends[next].kind != end.kind) throw_malformed("a value has other ends than its message");
    end = std::move(ends[next++]);
  }
  std::vector<End> ends;
  std::size_t next = 0;
};

bool is_request(const Header& header) { return static_cast<Kind>(header.kind) < Kind::done; }

/// A pin on each, since closing one channel may free others.
template <class Table>
std::vector<Pin> pin_all(const Table& table) {
  std::vector<Pin> pins;
  pins.reserve(table.size());
  for (const auto& entry : table) pins.emplace_back(*entry.second);
  return pins;
}

}  // namespace

void write_end(Writer& writer, const End& end, EndType type) {
  const InRuntime in_runtime;
  EndAccess::revive(end);
  if (!Wire::is_measuring(writer)) return Wire::context(writer).write_end(writer, end, type);
  if (!end) return;
  ++Wire::ends(writer);
  writer.write_bytes(nullptr, bytes_of_an_end);
  if (type) ChannelState::of(end)->note_moved(*type);
}

MovedEnds::~MovedEnds() {
  const std::vector<Pin> homes = pin_all(homes_);
  const std::vector<Pin> proxies = pin_all(proxies_);
  for (const std::vector<Pin>* pins : {&homes, &proxies}) {
    for (const Pin& pin : *pins) pin->leave_machine();
  }
}

void MovedEnds::require_movable(const End& end, EndType type) {
  const ChannelState& channel = *ChannelState::of(end);
  if (!type)
    throw Error(ErrorKind::input,
                "a barrier, or an end whose values cannot travel, can be given only to a process of its own network");
  if (!channel.bound())
    throw Error(ErrorKind::input, "an end of " + channel.name() + " cannot leave before its network has started");
}

EndTicket MovedEnds::send_out(const End& end, EndType type, int worker) {
  ChannelState& channel = *ChannelState::of(end);
  channel.note_moved(type.value());
  EndTicket ticket{.capacity = channel.capacity(),
                   .network = channel.network(),
                   .from = static_cast<std::uint16_t>(scheduler_->worker()),
                   .side = end.kind};
  channel.send_end(*this, worker, ticket);
  ticket.key = channel.key();
  return ticket;
}

End MovedEnds::take_in(const EndTicket& ticket) {
  const auto side = static_cast<Side>(ticket.side);
  End end(side);
  // A network's end gets a proxy even at its home, so that it cannot overtake the values that were put before it left.
  const auto home = ticket.network == 0 && ticket.home == scheduler_->worker() ? homes_.find(ticket.key) : homes_.end();
  if (home != homes_.end()) {
    home->second->attach(end);
    home->second->take_end_back(ticket);
  } else {
    Proxy& proxy = proxy_for(ticket);
    proxy.attach(end);
    if (ticket.is_from_home == 0) proxy.tell_of_arrival(side, ticket.from);
  }
  return end;
}

Proxy& MovedEnds::proxy_for(const EndTicket& ticket) {
  if (const auto found = proxies_.find({ticket.network, ticket.key}); found != proxies_.end()) return *found->second;
  Proxy& proxy = ChannelState::make_alone<Proxy>(ops_of_type(ticket.key.type), ticket.key, ticket.capacity, 0);
  proxies_.emplace(ProxyName{ticket.network, ticket.key}, &proxy);
  proxy.bind_moved(*this, ticket);
  return proxy;
}

// The tickets go first, so that they can be taken in even if the value is never decoded.
void MovedEnds::pack(Message& message, int worker, FunctionRef<void(Writer&)> write) {
  EndsWriter context;
  Writer writer = Wire::writer(nullptr, &context);
  write(writer);
  std::vector<EndTicket> tickets;
  tickets.reserve(context.ends.size());
  for (const auto& [end, type] : context.ends) tickets.push_back(send_out(end, type, worker));
  message.payload = std::make_unique<Payload>(Payload{encode(tickets)});
  for (Segment& segment : Wire::finish(writer)) message.payload->packet.push_back(std::move(segment));
  message.header.flags |= ends_flag;
}

void MovedEnds::unpack(const Message& message, FunctionRef<void(Reader&)> read) {
  static const Packet nothing;
  EndsReader context;
  Reader reader = Wire::reader(message.payload ? message.payload->packet : nothing, &context);
  if (message.header.flags & ends_flag) {
    for (const EndTicket& ticket : reader.read<std::vector<EndTicket>>()) context.ends.push_back(take_in(ticket));
  }
  read(reader);
}

bool MovedEnds::concerns_moved_end(const Header& header) {
  return header.kind < first_control_kind && (header.flags & moved_flag) != 0;
}

bool MovedEnds::handles(const Header& header) {
  return concerns_moved_end(header) && (header.network == 0 || !is_request(header));
}

void MovedEnds::handle(Message message) {
  const Header& header = message.header;
  ChannelState* channel = nullptr;
  if (is_request(header)) {
    if (const auto found = homes_.find(header.channel); found != homes_.end()) channel = found->second;
  } else if (const auto found = proxies_.find({header.network, header.channel}); found != proxies_.end()) {
    channel = found->second;
  }
  if (!channel) return refuse(message);
  const Pin pin(*channel);
  channel->receive(std::move(message));
}

void MovedEnds::refuse(const Message& message) {
  const Header& header = message.header;
  if (header.flags & ends_flag) unpack(message, [](Reader& /*reader*/) {});
  const auto kind = static_cast<Kind>(header.kind);
  if (!concerns_moved_end(header) || (kind != Kind::offer && kind != Kind::watch)) return;
  Message answer{header};
  answer.header.kind = static_cast<std::uint8_t>(Kind::closed);
  answer.header.flags &= moved_flag | receiver_flag;
  transport_->post(header.sender, std::move(answer), Urgency::now);
}

void MovedEnds::forget_lost() {
  for (const Pin& proxy : pin_all(proxies_)) proxy->forget_lost();
  for (const Pin& home : pin_all(homes_)) home->forget_lost();
}

}  // namespace tram::detail
