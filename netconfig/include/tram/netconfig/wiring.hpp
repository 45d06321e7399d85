// What a replicated process knows of its place, and its channels to other processors.
#pragma once

#include <cstdint>
#include <vector>

#include "tram/channels/channel.hpp"
#include "tram/netconfig/detail/placement.hpp"
#include "tram/netconfig/topology.hpp"

namespace tram {

/// Where a process of place_all runs.
struct Site {
  int processor = 0;  ///< Within its topology.
  int row = 0;        ///< As Topology::row gives it.
  int column = 0;     ///< As Topology::column gives it.
  int address = 0;    ///< Within its network, as a Mesh counts.
  Topology topology;  ///< That of its array.
};

/// A channel each way along every connection of a topology. The driver gets it from Network::links and passes it, or
/// its shares, to one process on each processor; each then holds its own ends, which close when it drops them.
template <class T>
class Links {
 public:
  /// Whether the port leads to a neighbour.
  [[nodiscard]] bool has(int port) const { return ends_ && ends_.get_deleter().ports.has(port); }
  /// The channel to the neighbour at this port. Throws Error if there is none.
  Out<T>& out(int port) { return at(port).out; }
  /// The channel from the neighbour at this port.
  In<T>& in(int port) { return at(port).in; }
  /// On the driver: the same links, for the processes of other processors.
  [[nodiscard]] Links share() const {
    if (ends_) detail::throw_links_placed();
    Links other;
    other.family_ = family_;
    return other;
  }

 private:
  friend class Network;
  friend struct Serializer<Links>;
  struct Ends {
    Out<T> out;
    In<T> in;
  };
  static_assert(sizeof(Ends) == 2 * sizeof(detail::End));
  /// The ends lie in their network's memory, beside the channels that lead to them.
  struct Release {
    detail::Ports ports;
    detail::Domain* owner = nullptr;
    void operator()(Ends* ends) const noexcept {
      std::destroy_n(ends, ports.count);
      detail::release_ports(*owner);
    }
  };
  [[gnu::always_inline]] Ends& at(int port) {
    if (!has(port)) [[unlikely]]
      detail::throw_no_port(port);
    return ends_[port];
  }

  std::unique_ptr<Ends[], Release> ends_{nullptr, Release{}};
  detail::FamilyId family_;
};

template <class T>
struct Serializer<Links<T>> {
  static constexpr bool placement_only = true;
  static void write(Writer& writer, const Links<T>& links) { detail::write_links(writer, links.family_); }
  static Links<T> read(Reader& reader) {
    Links<T> links;
    const auto family = reader.read<std::uint16_t>();
    auto& [ports, owner] = links.ends_.get_deleter();
    ports = detail::find_ports(reader, family, owner);
    auto* const ends = static_cast<typename Links<T>::Ends*>(ports.memory);
    std::uninitialized_default_construct_n(ends, ports.count);
    links.ends_.reset(ends);
    for (int port = 0; port < ports.count; ++port) {
      if (ports.has(port)) detail::open_port(reader, family, port, ends[port].out, ends[port].in);
    }
    return links;
  }
};

class Mesh;
namespace detail {
/// The amounts that a network's processes add must come to 0, or it ends with an Error.
void add_to_balance(const Mesh& mesh, std::uint64_t amount);

/// How some addresses fall on the nodes. Nodes are counted in the order of their first members.
struct Hosting {
  std::vector<int> node_of;               ///< By rank.
  std::vector<std::vector<int>> members;  ///< The ranks on each node, ascending.
};
std::shared_ptr<const Hosting> hosting(const Mesh& mesh, const std::vector<int>& addresses);
/// The same for evenly spaced addresses, which is found only once.
std::shared_ptr<const Hosting> hosting(const Mesh& mesh, int first, int stride, int size);
}  // namespace detail

/// Channels between any two addresses of a network, made when first used: one for each direction, value type and
/// lane. Processes that share an address should use different lanes. Mesh channels stay open until the network ends.
/// The driver gets it from Network::mesh, passes it to processes, and may use it itself once the network has started.
///
/// A fresh lane for each request is fine: lanes other than 0 to 63 are freed when idle, and made again when next used.
/// Count them upwards, since scattered numbers leave about 150 bytes for each end. A lane is not idle while it holds a
/// value, or while an end of it is shared, moved out or closed.
class Mesh {
 public:
  /// The holder's own address.
  [[nodiscard]] int address() const;
  /// The driver's address, which follows those of all virtual processors.
  [[nodiscard]] int driver() const;

  /// The channel to that address, which may be the holder's own. The reference lasts as long as the network, even
  /// if the lane is freed meanwhile.
  template <Travels T>
  Out<T>& to(int address, int lane = 0) const {
    return static_cast<Out<T>&>(end(detail::type_number<T>, detail::sending, address, lane, make<Out<T>>));
  }
  /// The channel from that address.
  template <Travels T>
  In<T>& from(int address, int lane = 0) const {
    return static_cast<In<T>&>(end(detail::type_number<T>, detail::receiving, address, lane, make<In<T>>));
  }

 private:
  friend class Network;
  friend struct detail::NetworkAccess;
  friend struct Serializer<Mesh>;
  friend void detail::add_to_balance(const Mesh& mesh, std::uint64_t amount);
  friend std::shared_ptr<const detail::Hosting> detail::hosting(const Mesh& mesh, const std::vector<int>& addresses);
  friend std::shared_ptr<const detail::Hosting> detail::hosting(const Mesh& mesh, int first, int stride, int size);
  using MakeEnd = detail::End* (*)(void* place);
  template <class E>
  static detail::End* make(void* place) {
    static_assert(sizeof(E) == sizeof(detail::End));
    return new (place) E;
  }
  detail::End& end(std::uint16_t type, detail::Side side, int peer, int lane, MakeEnd make_end) const {
    const detail::ChannelKey key{family_.number, type, 0, static_cast<std::uint32_t>(peer),
                                 static_cast<std::uint32_t>(lane)};
    detail::End* const known = ends_ && !family_.session.expired() ? (*ends_)[side].find(key) : nullptr;
    return known ? *known : open(key, side, make_end);
  }
  /// The key has the peer in `to`, whichever the side.
  detail::End& open(const detail::ChannelKey& key, detail::Side side, MakeEnd make_end) const;

  mutable detail::MeshEnds* ends_ = nullptr;  // Found on first use.
  detail::FamilyId family_;
  int address_ = -1;  // Negative on the driver, whose address is not known until all arrays are added.
};

template <>
struct Serializer<Mesh> {
  static constexpr bool placement_only = true;
  static void write(Writer& writer, const Mesh& mesh);
  static Mesh read(Reader& reader);
};

}  // namespace tram
