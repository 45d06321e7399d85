// Data that stays on the workers between networks.
#pragma once

#include <memory>

#include "tram/netconfig/detail/placement.hpp"
#include "tram/netconfig/machine.hpp"

namespace tram {

template <class T>
class Resident;
namespace detail {
/// A handle for processes that will not change the values.
template <class T>
Resident<T> read_only(Resident<T> resident) {
  resident.read_only_ = true;
  return resident;
}
}  // namespace detail

/// Asks that resident data be kept in checkpoints, on a machine with `restarts`. Its type must be able to travel.
struct Checkpointed {
  double bytes = 0;  ///< About what all its values take, for the timing of checkpoints and the check of memory.
};

/// One T on each virtual processor of a topology, default-constructed when first used. The driver holds the handle;
/// copies share the values, which are freed when the last is dropped. A process placed on that topology and passed
/// the handle reaches its own processor's value, and no other. T need not be serializable. Its constructor and
/// destructor run outside any process, so they must not block, yield or make channels.
template <class T>
class Resident {
 public:
  /// No values. A process that is passed it gets an empty handle too.
  Resident() = default;
  /// A value for each processor of the topology.
  Resident(Machine& machine, const Topology& topology) : handle_(detail::make_resident(machine, topology)) {}
  /// The same, kept in checkpoints.
  Resident(Machine& machine, const Topology& topology, Checkpointed size)
      : handle_(detail::make_resident(machine, topology, detail::ResidentCodec::number<T>, size.bytes)) {}

  /// Whether there are values.
  explicit operator bool() const { return handle_ || value_; }
  /// This processor's value. Throws Error on the driver.
  T& operator*() const { return *operator->(); }
  T* operator->() const {
    if (!value_) detail::throw_no_resident_value();
    return static_cast<T*>(value_.get());
  }

 private:
  friend struct Serializer<Resident>;
  friend Resident detail::read_only<T>(Resident resident);
  std::shared_ptr<detail::ResidentHandle> handle_;
  std::shared_ptr<void> value_;
  bool read_only_ = false;
};

template <class T>
struct Serializer<Resident<T>> {
  static constexpr bool placement_only = true;
  static void write(Writer& writer, const Resident<T>& resident) {
    detail::write_resident(writer, resident.handle_, resident.read_only_);
  }
  static Resident<T> read(Reader& reader) {
    Resident<T> resident;
    resident.value_ = detail::read_resident(reader, []() -> std::shared_ptr<void> { return std::make_shared<T>(); });
    return resident;
  }
};

}  // namespace tram
