// A network: channels, and processes placed on virtual processors.
#pragma once

#include <memory>
#include <string>
#include <utility>

#include "tram/channels/barrier.hpp"
#include "tram/channels/channel.hpp"
#include "tram/netconfig/detail/entry.hpp"
#include "tram/netconfig/machine.hpp"
#include "tram/netconfig/wiring.hpp"

namespace tram {

/// A topology within a network. Its processor p has the address first + p.
struct Array {
  Topology topology;  ///< Its shape.
  int first = 0;      ///< The address of its processor 0.
};

/// A network's channel, whose two ends can each be taken once. An end that is not placed belongs to the driver.
template <class T>
class Channel {
 public:
  /// Takes the writing end. Throws Error if that was taken already.
  Out<T> out() { return detail::take_end(out_, name_); }
  /// Takes the reading end, likewise.
  In<T> in() { return detail::take_end(in_, name_); }

 private:
  friend class Network;
  std::string name_;
  Out<T> out_;
  In<T> in_;
};

/// The driver makes channels, places processes, and starts them; ends that it keeps are its own. Like a PAR, a network
/// lasts until all its processes have ended. An exception that leaves one cancels the rest and reaches the driver as
/// an Error: from wait(), from any use of the network's channels, or else from the destructor.
///
/// A placed process is a function, such as place<f>(3, a, b). Its parameters may be values that can be serialized,
/// channel ends, Barrier, Links, Mesh and Resident, and containers or structs of them.
class Network {
 public:
  /// An empty network, whose first addresses are the processors of the topology.
  Network(Machine& machine, const Topology& topology);
  Network(const Network&) = delete;
  Network& operator=(const Network&) = delete;
  /// Waits for a started network, or cancels it if an exception is unwinding the driver. It throws if processes were
  /// placed and never started. In a unique_ptr or optional, which cannot pass that on, call wait() or cancel() first.
  ~Network() noexcept(false);

  /// Adds further virtual processors, mapped to workers independently of the others.
  Array add(const Topology& topology);
  /// The stack size of each process and of its children. Only touched pages cost memory. The default is 1 MiB.
  void set_stack_bytes(std::size_t bytes);

  /// A channel that holds up to `capacity` values; with 0, a send waits for its receive.
  template <class T>
  Channel<T> channel(const std::string& name, std::size_t capacity = 0) {
    detail::require_travels<T>();
    Channel<T> channel;
    channel.name_ = name;
    open_channel(name, detail::type_number<T>, capacity, channel.out_, channel.in_);
    return channel;
  }
  /// A barrier with one member. Barrier::share enrols more.
  Barrier barrier(const std::string& name);
  /// Channels between neighbours, in the array where the result is placed.
  template <class T>
  Links<T> links(const std::string& name, std::size_t capacity = 0) {
    detail::require_travels<T>();
    Links<T> links;
    links.family_ = add_family(name, detail::type_number<T>, capacity);
    return links;
  }
  /// Channels between all addresses, each of this capacity.
  Mesh mesh(const std::string& name, std::size_t capacity = 0);

  /// Places the process Function(arguments...) at an address.
  template <auto Function, class... Arguments>
  void place(int address, Arguments&&... arguments) {
    if constexpr (detail::check_placement<Function, Arguments...>()) {
      using Entry = detail::Entry<Function, false>;
      Entry::write(begin_placement(Entry::number, address, 1), std::forward<Arguments>(arguments)...);
      end_placement();
    }
  }
  /// Places Function(site, arguments...) on every processor of an array. Each gets a copy of the values and a share
  /// of any channel end or barrier.
  template <auto Function, class... Arguments>
  void place_on(const Array& array, Arguments&&... arguments) {
    if constexpr (detail::check_placement<Function, Site, Arguments...>()) {
      using Entry = detail::Entry<Function, true>;
      Entry::write(begin_placement(Entry::number, array.first, array.topology.size()),
                   std::forward<Arguments>(arguments)...);
      end_placement();
    }
  }
  /// place_on for the topology that the network was made with.
  template <auto Function, class... Arguments>
  void place_all(Arguments&&... arguments) {
    place_on<Function>(first_array(), std::forward<Arguments>(arguments)...);
  }
  /// These three only explain why a process cannot be passed as a value.
  template <class... Arguments>
  void place(int /*address*/, Arguments&&... /*arguments*/) {
    detail::refuse_process_as_argument<Arguments...>();
  }
  template <class... Arguments>
  void place_on(const Array& /*array*/, Arguments&&... /*arguments*/) {
    detail::refuse_process_as_argument<Arguments...>();
  }
  template <class... Arguments>
  void place_all(Arguments&&... /*arguments*/) {
    detail::refuse_process_as_argument<Arguments...>();
  }

  /// Starts the processes. Nothing can be added afterwards.
  void start();
  /// Starts them if need be, and returns when all have ended.
  void wait();
  /// Cancels the processes, and returns when all have ended. Before the start, it gives the network up.
  void cancel();

 private:
  friend struct detail::NetworkAccess;
  explicit Network(std::unique_ptr<detail::NetworkState> state);
  void cancel_for_exception();
  void open_channel(const std::string& name, std::uint16_t type, std::size_t capacity, detail::End& out,
                    detail::End& in);
  detail::FamilyId add_family(const std::string& name, std::uint16_t type, std::size_t capacity);
  [[nodiscard]] const Array& first_array() const;
  Writer& begin_placement(std::uint32_t entry, int first, int count);
  void end_placement();

  std::unique_ptr<detail::NetworkState> state_;
  int exceptions_at_start_;
};

namespace detail {
/// Network::add for a line of processors on these workers, whatever the map. The machine must have no restarts.
Array add_on_workers(Network& network, const std::vector<int>& workers);
}  // namespace detail

/// The number of the worker that runs the calling process. It is for reports: results must not depend on it.
int this_worker();

}  // namespace tram
