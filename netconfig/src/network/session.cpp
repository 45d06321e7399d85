#include "network/session.hpp"

#include <fmt/format.h>

#include <array>

#include "network/registered_names.hpp"

namespace tram::detail {

Session::Session(SessionHost& host, const Plan* draft)
    : host_(&host), domain_(std::make_shared<Domain>(host.scheduler(), host, *this)), draft_(draft) {}

Session::~Session() { domain_->detach(); }

ProcessId Session::id_of(const Process& root) const {
  return {number(), placed_[root.index].placement, placed_[root.index].address};
}

std::string Session::name(const ChannelKey& key) const { return (plan_ ? plan_.get() : draft_)->name(key); }

bool Session::is_transient(const ChannelKey& key) const {
  return key.lane >= first_transient_lane && plan_->families.at(key.family - 1).type == Plan::Family::any_type;
}

void Session::open(std::uint32_t number, std::shared_ptr<const Plan> plan) {
  plan_ = std::move(plan);
  domain_->start(number);
  wiring_.emplace(*domain_, *plan_, host_->scheduler().worker());
  take_in_moved_ends();
}

void Session::take_in_moved_ends() {
  for (const Plan::Placement& placement : plan_->placements) {
    const std::size_t each = placement.moved_ends.size() / placement.count;
    for (std::size_t k = 0; k < placement.moved_ends.size(); ++k) {
      if (plan_->workers[placement.first + k / each] == host_->scheduler().worker())
        moved_ends_.push_back(host_->moved_ends().take_in(placement.moved_ends[k]));
    }
  }
}

void Session::start_processes() {
  has_started_ = true;
  if (cancelled_) return;
  const Placed* culprit = nullptr;
  try {
    read_calls();
    wiring_->finish_links();
    for (Placed& placed : placed_) {
      culprit = &placed;
      placed.process = &host_->scheduler().spawn(*this, running_, nullptr, plan_->stack_bytes);
      placed.process->leads = placed.leads;
      ++running_;
    }
  } catch (...) {
    fail(std::current_exception(), culprit || placed_.empty() ? culprit : &placed_.back());
    for (Placed& placed : placed_) {
      if (!placed.process) placed.call.reset();
    }
  }
}

// All arguments are read before any process runs, so that no end closes before its partner exists.
void Session::read_calls() {
  const Scheduler::Interlude interlude(host_->scheduler());
  for (std::uint32_t index = 0; index < plan_->placements.size(); ++index) {
    const Plan::Placement& placement = plan_->placements[index];
    const Array& array = plan_->array_of(placement.first);
    for (int address = placement.first; address < placement.first + placement.count; ++address) {
      if (plan_->workers[address] != host_->scheduler().worker()) continue;
      const int processor = address - array.first;
      site_ = {processor, array.topology.row(processor), array.topology.column(processor), address, array.topology};
      placed_.push_back({nullptr, nullptr, index, address});
      Reader reader = Wire::reader(placement.arguments, this);
      if (!entry_info(placement.entry).read) throw_not_in_node_program(entry_info(placement.entry).name);
      placed_.back().call = entry_info(placement.entry).read(reader, site_);
    }
  }
}

void Session::read_end(Reader& reader, End& end) {
  const auto form = reader.read<EndArgument>();
  if (form == EndArgument::own) domain_->open(plan_->single_key(reader.read<std::uint32_t>()), end);
  if (form == EndArgument::moved) end = std::move(moved_ends_.at(moved_ends_read_++));
}

Ports Session::find_ports(std::uint16_t family) {
  static_assert(sizeof(End) == sizeof(Lead));
  const Ports ports = wiring_->find_ports(family, site_);
  if (!placed_.back().leads) placed_.back().leads = static_cast<const Lead*>(ports.memory);
  return ports;
}

void Session::handle(Message message) {
  try {
    domain_->handle(std::move(message));
  } catch (...) {
    fail(std::current_exception(), nullptr);
  }
}

void Session::run(Process& self) {
  const std::unique_ptr<Call> call = std::move(placed_[self.index].call);
  call->run();
}

void Session::finished(Process& self, std::exception_ptr error) noexcept {
  Placed& placed = placed_[self.index];
  if (error) fail(error, &placed);
  placed.call.reset();
  placed.process = nullptr;
  --running_;
}

void Session::fail(const std::exception_ptr& error, const Placed* culprit) {
  std::array<char, 256> name{};
  if (culprit) describe(*culprit, name);
  const Failure failure = Failure::of(error, name.data());
  // A closed channel is often the effect of another failure, which may be noticed later.
  if (failure_ && (*failure_ != ErrorKind::closed || failure.kind == ErrorKind::closed)) return;
  failure_ = failure.kind;
  if (!cancelled_) domain_->hold_closes();
  host_->report_failure(number(), failure);
}

void Session::cancel(std::exception_ptr error) {
  if (std::exchange(cancelled_, true)) return;
  watch_ = running_ > 0 ? host_->watch_cancelled(number()) : nullptr;
  for (const Placed& placed : placed_) {
    if (placed.process) host_->scheduler().cancel(*placed.process);
  }
  domain_->break_off(std::move(error));
  moved_ends_.clear();
}

bool Session::closes_due() const {
  return domain_->has_late_closes() && host_->scheduler().exceptions_in_transit() == 0;
}

void Session::tidy() {
  if (closes_due()) domain_->make_late_closes();
  report_if_done();
}

void Session::report_if_done() {
  if (!done_is_due() || closes_due()) return;
  reported_ = true;
  watch_.reset();
  host_->report_done(number(), domain_->traffic(), balance_);
}

void Session::describe(const Process& self, std::span<char> name) const noexcept {
  describe(placed_[self.index], name);
}

void Session::describe(const Placed& placed, std::span<char> name) const noexcept {
  *fmt::format_to_n(name.data(), name.size() - 1, "{} on virtual processor {} (node {})",
                    entry_info(plan_->placements[placed.placement].entry).name, placed.address,
                    host_->node_of(host_->scheduler().worker()))
       .out = '\0';
}

}  // namespace tram::detail
