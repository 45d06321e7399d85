#include "tram/runtime/detail/gate.hpp"

#include <linux/futex.h>
#include <linux/membarrier.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <thread>

#include "tram/runtime/detail/scheduler.hpp"

namespace tram::detail {
namespace {

/// A worker that is in the runtime for longer is in its loop, or has lost its core. The stand-in tries again later.
constexpr std::chrono::microseconds longest_wait_to_borrow{50};

/// Has every thread of this OS process pass a full memory barrier.
void fence_all_threads() {
  const auto membarrier = [](int command) { return syscall(SYS_membarrier, command, 0, 0) == 0; };
  if (membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED)) return;
  if (membarrier(MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED) && membarrier(MEMBARRIER_CMD_PRIVATE_EXPEDITED)) return;
  // A sandbox may forbid that call. Unmapping a page that is in use has the kernel interrupt the other cores too.
  void* const page = mmap(nullptr, 1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  munmap(page, 1);
}

}  // namespace

[[gnu::tls_model("initial-exec")]] constinit thread_local Gate this_gate;

bool Gate::try_borrow() {
  if (knocking) return false;
  borrowed |= by_thread;
  fence_all_threads();
  // If the worker leaves the runtime now, it cannot come back.
  const auto limit = std::chrono::steady_clock::now() + longest_wait_to_borrow;
  while (inside) {
    if (std::chrono::steady_clock::now() > limit) {
      give_back();
      return false;
    }
    std::this_thread::yield();
  }
  return true;
}

void Gate::give_back() {
  borrowed &= ~by_thread;
  if (knocking) syscall(SYS_futex, &borrowed, FUTEX_WAKE_PRIVATE, 1);
}

void Gate::wait_for_borrower() {
  const int saved_errno = errno;  // The caller may be a destructor, between a failed call and the look at errno.
  knocking = true;
  do {
    inside = false;
    for (std::uint32_t seen = borrowed; seen & by_thread; seen = borrowed) {
      syscall(SYS_futex, &borrowed, FUTEX_WAIT_PRIVATE, seen, nullptr);
    }
    inside = true;
  } while (borrowed & by_thread);
  knocking = false;
  errno = saved_errno;
}

void Environment::wait_for_stand_in() { this_gate.wait_for_borrower(); }

void wait_at_gate() { this_scheduler->environment().wait_for_stand_in(); }

}  // namespace tram::detail
