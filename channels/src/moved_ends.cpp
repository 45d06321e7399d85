#include "tram/channels/detail/moved_ends.hpp"

#include <boost/container/small_vector.hpp>

#include "home.hpp"
#include "proxy.hpp"
#include "tram/channels/detail/registry.hpp"

namespace tram::detail {
namespace {

/// Most messages have one end at most, and then need no allocation for these.
template <class T>
using Few = boost::container::small_vector<T, 2>;

/// The number of tickets is in the last bytes of the header's short value.
std::uint32_t count_tickets(const Header& header) {
  std::uint32_t count = 0;
  if (header.flags & ends_flag) std::memcpy(&count, header.small.end() - sizeof count, sizeof count);
  return count;
}

void set_tickets(Header& header, std::uint32_t count) {
  header.flags |= ends_flag;
  std::memcpy(header.small.end() - sizeof count, &count, sizeof count);
}

/// Notes the ends that a value holds, and leaves only a mark for each.
struct EndsWriter final : PlacementContext {
  void write_end(Writer& writer, const End& end, EndType type) override {
    writer.write(static_cast<bool>(end));
    if (!end) return;
    MovedEnds::require_movable(end, type);
    // A Serializer may be writing a temporary.
    EndAccess::share(end, ends.emplace_back(End(end.kind), type).first);
  }
  Few<std::pair<End, EndType>> ends;
};

struct EndsReader final : PlacementContext {
  void read_end(Reader& reader, End& end) override {
    if (!reader.read<bool>()) return;
    if (next == ends.size() || ends[next].kind != end.kind) throw_malformed("a value has other ends than its message");
    end = std::move(ends[next++]);
  }
  Few<End> ends;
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

MovedEnds::~MovedEnds() {
  const std::vector<Pin> homes = pin_all(homes_);
  const std::vector<Pin> proxies = pin_all(proxies_);
  for (const std::vector<Pin>* pins : {&homes, &proxies}) {
    for (const Pin& pin : *pins) pin->leave_machine();
  }
}

void MovedEnds::require_movable(const End& end, EndType type) {
  const InRuntime in_runtime;
  EndAccess::revive(end);
  const ChannelState& channel = *ChannelState::of(end);
  if (!type)
    throw Error(ErrorKind::input,
                "a barrier, or an end whose values cannot travel, can be given only to a process of its own network");
  if (!channel.bound())
    throw Error(ErrorKind::input, "an end of " + channel.name() + " cannot leave before its network has started");
}

EndTicket MovedEnds::send_out(const End& end, EndType type, int worker) {
  ChannelState& channel = *ChannelState::of(end);
  note_moved(end, nullptr);
  channel.set_type(type.value());
  EndTicket ticket{.capacity = channel.capacity(),
                   .network = channel.network(),
                   .from = static_cast<std::uint16_t>(scheduler_->worker()),
                   .side = end.kind};
  channel.send_end(*this, worker, ticket);
  ticket.key = channel.key();
  if (channel.domain() && channel.domain()->has_ended() && channel.core().count > 0)
    note_unread(ticket.network, ticket.key);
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

// The tickets follow the value, so that they can be taken in even if that is never decoded.
void MovedEnds::pack(Message& message, int worker, FunctionRef<void(Writer&)> write) {
  EndsWriter context;
  Writer writer = Wire::writer(nullptr, &context);
  write(writer);
  for (const auto& [end, type] : context.ends) writer.write(send_out(end, type, worker));
  message.payload = std::make_unique<Payload>(Payload{Wire::finish(writer)});
  set_tickets(message.header, context.ends.size());
}

void MovedEnds::unpack(const Message& message, FunctionRef<void(Reader&)> read) {
  static const Packet nothing;
  EndsReader context;
  Reader reader = Wire::reader(message.payload ? message.payload->packet : nothing, &context);
  if (const std::uint32_t count = count_tickets(message.header); count > 0) {
    Reader tickets = Wire::split_off(reader, count * sizeof(EndTicket));
    while (context.ends.size() < count) context.ends.push_back(take_in(tickets.read<EndTicket>()));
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
  if (!concerns_moved_end(header) || (kind != Kind::offer && kind != Kind::watch && kind != Kind::accept)) return;
  Message answer{header};
  answer.header.kind = static_cast<std::uint8_t>(Kind::closed);
  answer.header.flags &= moved_flag | receiver_flag;
  if ((header.flags & receiver_flag) != 0 && ended_unread_.contains({header.network, header.channel}))
    answer.header.flags |= unread_flag;
  transport_->post(header.sender, std::move(answer), Urgency::now);
}

void MovedEnds::forget_lost() {
  for (const Pin& proxy : pin_all(proxies_)) proxy->forget_lost();
  for (const Pin& home : pin_all(homes_)) home->forget_lost();
}

}  // namespace tram::detail
