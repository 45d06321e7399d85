// What Links, Mesh and Resident ask of the network that is being built, when they are arguments of a process.
#pragma once

#include "tram/netconfig/detail/placement.hpp"

namespace tram::detail {

/// Each function throws Error if the process may not have that argument.
class NetworkBuilder : public PlacementContext {
 public:
  static NetworkBuilder& of(const Writer& writer) { return static_cast<NetworkBuilder&>(Wire::context(writer)); }

  virtual void check_own(const FamilyId& family) const = 0;
  virtual void claim_links(const FamilyId& family) = 0;
  /// Returns the resident's number.
  virtual std::uint64_t claim_resident(const std::shared_ptr<ResidentHandle>& handle, bool read_only) = 0;
};

}  // namespace tram::detail
