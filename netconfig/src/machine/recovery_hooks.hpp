// Where recovery/ plugs into the driver. A machine that can survive no loss has none.
#pragma once

#include <cstdint>
#include <memory>

#include "tram/netconfig/machine.hpp"
#include "tram/runtime/error.hpp"

namespace tram::detail {

class NetworkState;

class RecoveryHooks {
 public:
  static std::unique_ptr<RecoveryHooks> create(Driver& driver);
  virtual ~RecoveryHooks() = default;

  /// Whether a checkpoint is being put back, or the log run again.
  [[nodiscard]] virtual bool is_recovering() const = 0;
  /// `codec` is that of ResidentCodec, or 0 if the values cannot go into a checkpoint.
  virtual void add_resident(std::uint64_t number, const Topology& topology, std::uint32_t codec, double bytes) = 0;
  /// It has the workers drop the values, now or later.
  virtual void release_resident(std::uint64_t number) = 0;
  /// From worker 0's loop: a node is lost, and the run goes on.
  virtual void on_loss(const Error& error) = 0;
  /// It may block. It throws the loss if the caller is in a step that must start again.
  virtual void before_start(NetworkState& network) = 0;
};

}  // namespace tram::detail
