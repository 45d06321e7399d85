// Names the process that crashes: by overflowing its stack, by any other fault, or by a failed assertion.
#pragma once

#include <cstddef>
#include <memory>

namespace tram::detail {

struct Process;

/// On a spare thread, the process whose call it makes.
extern constinit thread_local const Process* calling_process;

/// Watches the calling thread while it exists. All but an overflow then go to whatever handled them before.
class CrashWatch {
 public:
  CrashWatch();
  CrashWatch(const CrashWatch&) = delete;
  CrashWatch& operator=(const CrashWatch&) = delete;
  ~CrashWatch();

 private:
  std::unique_ptr<std::byte[]> signal_stack_;  // Null if the thread already had one.
};

}  // namespace tram::detail
