// Processes that start while a network runs, on any worker.
//
//     tram::Future<double> left = tram::spawn<integrate>(a, middle);
//     double whole = integrate(middle, b) + left.get();
//
// The function is a plain one, or a lambda without captures. Its arguments and its result must be able to travel, and
// may hold the ends of channels. Any process may spawn.
#pragma once

#include <memory>
#include <utility>

#include "tram/channels/alt.hpp"
#include "tram/netconfig/detail/spawned.hpp"

namespace tram {

/// The handle on a spawned process. It is move-only, and must stay on its worker.
///
/// Dropping it, or assigning to it, cancels the process and waits for its end. If the process failed and nobody has
/// taken that, by get, cancel or on_done, the failure ends the run: the driver gets it as an Error.
template <class Result>
class Future {
 public:
  /// The future of no process. It converts to false, as does one that was moved from, or whose get has ended.
  Future() = default;
  explicit operator bool() const { return spawned_ != nullptr; }

  /// Whether the process is known to have ended, so that get would not block.
  [[nodiscard]] bool is_done() const { return spawned_ && detail::has_ended(*spawned_); }

  /// Waits for the process, and returns its result or throws what it threw. That is the same wherever it ran: an Error
  /// and the exceptions of <stdexcept> keep their message and their standard class, and any other becomes an Error.
  /// The Error's kind is lost_node if its node was lost, and closed if it was cancelled first.
  Result get() {
    detail::await_end(spawned_.get());
    const Handle spawned = std::move(spawned_);
    detail::throw_if_failed(*spawned);
    if constexpr (!std::is_void_v<Result>) return std::move(*spawned->result);
  }

  /// Cancels the process, and goes on without waiting for its end.
  void cancel() {
    if (spawned_) detail::cancel(*spawned_);
  }

 private:
  friend struct detail::FutureAccess;
  using Handle = std::unique_ptr<detail::SpawnedWith<Result>, detail::DropSpawned>;
  Handle spawned_;
};

/// Starts Function(arguments...) as a process on whichever worker is first free for it, and returns its future. It
/// runs here when this worker has nothing else to do, or get asks for it, unless an idle worker has taken it by then.
template <auto Function, class... Arguments>
[[nodiscard("dropping a future cancels its process")]] auto spawn(Arguments&&... arguments) {
  return detail::FutureAccess::start<Function>(std::nullopt, std::forward<Arguments>(arguments)...);
}

/// The same on the worker of that number. Throws Error if the machine has none.
template <auto Function, class... Arguments>
[[nodiscard("dropping a future cancels its process")]] auto spawn_on(int worker, Arguments&&... arguments) {
  return detail::FutureAccess::start<Function>(worker, std::forward<Arguments>(arguments)...);
}

/// An ALT's guard that is ready once the process has ended, in any way; runs handler(). It stays ready until get is
/// called or the future is replaced. An empty future is left out. It takes `.when`.
template <class Result, class Handler = detail::NoHandler>
detail::DoneGuard<Handler> on_done(Future<Result>& future, Handler handler = {}) {
  return {detail::FutureAccess::spawned(future), std::move(handler)};
}

}  // namespace tram
