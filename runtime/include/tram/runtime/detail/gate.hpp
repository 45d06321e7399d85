// The gate between a process's own code and its worker's state: the scheduler, the channels and the sessions.
//
// While a process computes, another thread, the stand-in, may borrow that state to serve the worker's mail. So all code
// that touches it holds an InRuntime, and every switch happens within one. The two threads exclude each other as in
// Dekker's algorithm: each sets its own flag, and then reads the other's. That needs a fence on both sides, but the
// stand-in's is one that the kernel runs on every core (membarrier), so the worker's costs nothing.
#pragma once

#include <atomic>
#include <cstdint>

#if defined(__SANITIZE_ADDRESS__)
#define TRAM_ASAN 1
#elif defined(__SANITIZE_THREAD__)
#define TRAM_TSAN 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define TRAM_ASAN 1
#elif __has_feature(thread_sanitizer)
#define TRAM_TSAN 1
#endif
#endif

namespace tram::detail {

/// Each thread has one. The stand-in's own is never borrowed, so it may call what a worker does.
struct Gate {
  /// The bits of `borrowed`. A real thread may look into a simulation, and must not disturb the simulated stand-in.
  static constexpr std::uint32_t by_thread = 1;
  static constexpr std::uint32_t by_simulation = 2;

  std::atomic<bool> inside = false;         ///< Whether the thread is in the runtime.
  std::atomic<bool> knocking = false;       ///< Whether it waits to come in.
  std::atomic<std::uint32_t> borrowed = 0;  ///< Not 0 while the stand-in has the state, or asks for it.

  /// For the stand-in. False if the worker stays in the runtime for long, or is waiting to enter it.
  [[nodiscard]] bool try_borrow();
  void give_back();
  /// For the gate's own thread: stays out of the runtime while another thread has the state, or asks for it.
  void wait_for_borrower();
};

[[gnu::tls_model("initial-exec")]] extern constinit thread_local Gate this_gate;

[[gnu::cold]] void wait_at_gate();

/// Sets this thread's flag, and returns whether the stand-in's is set.
[[gnu::always_inline]] inline bool enter_gate() {
#ifdef TRAM_TSAN  // It does not know membarrier.
  this_gate.inside = true;
  return this_gate.borrowed != 0;
#else
  this_gate.inside.store(true, std::memory_order_relaxed);
  std::atomic_signal_fence(std::memory_order_seq_cst);
  return this_gate.borrowed.load(std::memory_order_acquire) != 0;
#endif
}

/// While it exists, the worker's state is the calling thread's. These may nest.
class InRuntime {
 public:
  [[gnu::always_inline]] InRuntime() : was_inside_(this_gate.inside.load(std::memory_order_relaxed)) {
    if (enter_gate() && !was_inside_) [[unlikely]]
      wait_at_gate();
  }
  InRuntime(const InRuntime&) = delete;
  InRuntime& operator=(const InRuntime&) = delete;
  [[gnu::always_inline]] ~InRuntime() { this_gate.inside.store(was_inside_, std::memory_order_release); }

 private:
  bool was_inside_;
};

/// The reverse, for the runtime's call of a process's function.
class InOwnCode {
 public:
  InOwnCode() { this_gate.inside.store(false, std::memory_order_release); }
  InOwnCode(const InOwnCode&) = delete;
  InOwnCode& operator=(const InOwnCode&) = delete;
  ~InOwnCode() {
    if (enter_gate()) wait_at_gate();
  }
};

}  // namespace tram::detail
