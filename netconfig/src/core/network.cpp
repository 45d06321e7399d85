// The public face of a Blueprint.
#include "blueprint.hpp"

#include "refuse.hpp"

namespace tram {

Network::Network(Machine& machine, const Topology& topology)
    : blueprint_(std::make_unique<detail::Blueprint>(detail::driver_of(machine), topology)),
      exceptions_at_start_(std::uncaught_exceptions()) {}

// NOLINTNEXTLINE(bugprone-exception-escape): like a PAR, the scope of a network passes its failure on.
Network::~Network() noexcept(false) {
  if (std::uncaught_exceptions() > exceptions_at_start_) {
    cancel_for_exception();
    return;
  }
  if (!blueprint_->started()) {
    if (!blueprint_->awaits_start() || exceptions_at_start_ > 0) return;
    detail::refuse("a network was given processes and never started; call start(), wait() or cancel()");
  }
  try {
    blueprint_->finish();
  } catch (...) {
    cancel_for_exception();
    throw;
  }
  if (blueprint_->unseen_error() && exceptions_at_start_ == 0) blueprint_->throw_error();
}

Array Network::add(const Topology& topology) { return blueprint_->add(topology); }

void Network::set_stack_bytes(std::size_t bytes) { blueprint_->set_stack_bytes(bytes); }

Barrier Network::barrier(const std::string& name) {
  Barrier barrier;
  detail::End unused(detail::receiving);
  open_channel(name, detail::barrier_type(), 0, barrier, unused);
  return barrier;
}

Mesh Network::mesh(const std::string& name, std::size_t capacity) {
  Mesh mesh;
  mesh.family_ = add_family(name, 0, capacity);
  return mesh;
}

void Network::start() { blueprint_->start(); }

void Network::wait() {
  blueprint_->require_own_thread();
  start();
  try {
    blueprint_->finish();
  } catch (...) {
    blueprint_->watch_for_stragglers();
    cancel();
    throw;
  }
  blueprint_->throw_error();
}

void Network::cancel() {
  if (!blueprint_->started()) return blueprint_->cancel();
  blueprint_->require_own_thread();
  const Shield shield;
  blueprint_->cancel();
  blueprint_->finish();
}

void Network::cancel_for_exception() {
  blueprint_->watch_for_stragglers();
  cancel();
  if (blueprint_->abandoned()) [[maybe_unused]]
    const detail::Blueprint* const left_running = blueprint_.release();
}

void Network::open_channel(const std::string& name, std::uint16_t type, std::size_t capacity, detail::End& out,
                           detail::End& in) {
  blueprint_->open_channel(name, type, capacity, out, in);
}

detail::FamilyId Network::add_family(const std::string& name, std::uint16_t type, std::size_t capacity) {
  return blueprint_->add_family(name, type, capacity);
}

const Array& Network::first_array() const { return blueprint_->plan().arrays.front(); }

Writer& Network::begin_placement(std::uint32_t entry, int first, int count) {
  return blueprint_->begin_placement(entry, first, count);
}

void Network::end_placement() { blueprint_->end_placement(); }

}  // namespace tram
