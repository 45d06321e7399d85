// A started network as every worker knows it. One message to each worker starts any number of processes.
#pragma once

#include <deque>
#include <map>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "tram/channels/detail/moved_ends.hpp"
#include "tram/netconfig/network.hpp"

namespace tram::detail {

/// A function that can be placed.
struct EntryInfo {
  std::string name;
  ReadCall read;
  bool is_own = false;  ///< Whether it is a part of the library.
};
const EntryInfo& entry_info(std::uint32_t entry);

/// The last few tables of workers that went down the tree, which are not sent again. Whoever encodes or decodes relayed
/// plans sees them all, in one order, and so has the same ones.
using KnownTables = std::deque<std::vector<std::uint16_t>>;

/// How an end is written among the arguments of a placed process.
enum class EndArgument : unsigned char { closed, own, moved };

struct Plan {
  /// One of the driver's channels or barriers. Its key has family 0.
  struct Single {
    std::string name;
    std::uint16_t type = 0;
    ChannelSpec spec;
  };
  /// A set of links, or a mesh. Family f of a key is families[f - 1].
  struct Family {
    static constexpr std::uint16_t any_type = UINT16_MAX;  ///< The type of a mesh.
    std::string name;
    std::uint16_t type = 0;
    std::uint64_t capacity = 0;
    bool has_directions = false;  ///< Whether its channels are named by where they lead in the first array.
  };
  /// The same call at the addresses first, ..., first + count - 1.
  struct Placement {
    std::uint32_t entry = 0;
    int first = 0;
    int count = 0;
    Packet arguments;
    /// The ends among them that are not of this network: all those of the first address, then of the next, and so on.
    std::vector<EndTicket> moved_ends;
  };

  std::vector<Array> arrays;
  std::vector<std::uint16_t> workers;  ///< By address.
  std::vector<Single> singles;
  std::vector<Family> families;
  std::vector<Placement> placements;
  std::uint64_t stack_bytes = default_stack_bytes;
  bool is_helper = false;  ///< Whether graphs leave it out. Only the driver knows.

  [[nodiscard]] int driver_address() const { return static_cast<int>(workers.size()); }
  [[nodiscard]] int worker_of(std::uint32_t address) const { return address < workers.size() ? workers[address] : 0; }
  [[nodiscard]] const Array& array_of(int address) const;
  [[nodiscard]] ChannelKey single_key(std::uint32_t number) const { return {0, singles.at(number).type, number}; }
  [[nodiscard]] ChannelSpec spec(const ChannelKey& key) const;
  /// The name that the user gave to the channel or its family.
  [[nodiscard]] std::string given_name(const ChannelKey& key) const;
  /// Such as `"west" from 3 to 4`.
  [[nodiscard]] std::string name(const ChannelKey& key) const;

  /// Leaves out the arguments of single processes on other workers.
  [[nodiscard]] Packet encode_for(int worker, KnownTables* known = nullptr) const;
  static Plan decode(const Packet& packet, KnownTables* known = nullptr);

  /// What the collectives have asked about their groups, by first address, stride and size. A node's workers share it.
  struct Hostings {
    std::mutex mutex;
    std::map<std::array<int, 3>, std::shared_ptr<const Hosting>> known;
  };
  std::shared_ptr<Hostings> hostings = std::make_shared<Hostings>();
};

}  // namespace tram::detail
