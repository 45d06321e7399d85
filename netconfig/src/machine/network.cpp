// The public face of a NetworkState.
#include "machine/network_state.hpp"

#include "support/refuse.hpp"

namespace tram {

Network::Network(Machine& machine, const Topology& topology)
    : Network(std::make_unique<detail::NetworkState>(detail::driver_of(machine), topology)) {}

Network::Network(std::unique_ptr<detail::NetworkState> state)
    : state_(std::move(state)), exceptions_at_start_(std::uncaught_exceptions()) {}

// NOLINTNEXTLINE(bugprone-exception-escape): like a PAR, the scope of a network passes its failure on.
Network::~Network() noexcept(false) {
  const detail::InRuntime in_runtime;
  if (std::uncaught_exceptions() > exceptions_at_start_) {
    cancel_for_exception();
    return;
  }
  if (!state_->started()) {
    if (!state_->awaits_start() || exceptions_at_start_ > 0) return;
    detail::refuse("a network was given processes and never started; call start(), wait() or cancel()");
  }
  try {
    state_->finish();
  } catch (...) {
    cancel_for_exception();
    throw;
  }
  if (state_->unseen_error() && exceptions_at_start_ == 0) state_->throw_error();
}

Array Network::add(const Topology& topology) { return state_->add(topology); }

void Network::set_stack_bytes(std::size_t bytes) { state_->set_stack_bytes(bytes); }

Barrier Network::barrier(const std::string& name) {
  Barrier barrier;
  detail::End unused(detail::receiving);
  open_channel(name, detail::barrier_type(), 0, barrier, unused);
  return barrier;
}

Mesh Network::mesh(const std::string& name, std::size_t capacity) {
  Mesh mesh;
  mesh.family_ = add_family(name, detail::Plan::Family::any_type, capacity);
  return mesh;
}

void Network::start() {
  const detail::InRuntime in_runtime;
  state_->start();
}

void Network::wait() {
  const detail::InRuntime in_runtime;
  state_->require_own_thread();
  start();
  try {
    state_->finish();
  } catch (...) {
    state_->watch_for_stragglers();
    cancel();
    throw;
  }
  state_->throw_error();
}

void Network::cancel() {
  const detail::InRuntime in_runtime;
  if (!state_->started()) return state_->cancel();
  state_->require_own_thread();
  const Shield shield;
  state_->cancel();
  state_->finish();
}

void Network::cancel_for_exception() {
  state_->watch_for_stragglers();
  cancel();
  if (state_->abandoned()) [[maybe_unused]]
    const detail::NetworkState* const left_running = state_.release();
}

void Network::open_channel(const std::string& name, std::uint16_t type, std::size_t capacity, detail::End& out,
                           detail::End& in) {
  state_->open_channel(name, type, capacity, out, in);
}

detail::FamilyId Network::add_family(const std::string& name, std::uint16_t type, std::size_t capacity) {
  return state_->add_family(name, type, capacity);
}

const Array& Network::first_array() const { return state_->plan().arrays.front(); }

Writer& Network::begin_placement(std::uint32_t entry, int first, int count) {
  return state_->begin_placement(entry, first, count);
}

void Network::end_placement() { state_->end_placement(); }

Array detail::add_on_workers(Network& network, const std::vector<int>& workers) {
  return NetworkAccess::state(network)->add(Linear(static_cast<int>(workers.size())), &workers);
}

}  // namespace tram
