// The parts of a scheduler that the inline paths never touch.
#pragma once

#include <atomic>
#include <boost/intrusive/set.hpp>
#include <map>
#include <mutex>
#include <vector>

#include "crash.hpp"
#include "debugger.hpp"
#include "stack_pool.hpp"
#include "tram/runtime/detail/scheduler.hpp"

namespace tram::detail {

struct Timer : boost::intrusive::set_base_hook<> {
  Time deadline;
  Process* process = nullptr;
  friend bool operator<(const Timer& a, const Timer& b) { return a.deadline < b.deadline; }
};

struct Scheduler::Cold {
  Exceptions* exceptions = nullptr;
  StackPool stacks;
  CrashWatch crash_watch;
  DebuggerEntry debugger_entry;
  boost::intrusive::multiset<Timer> timers;
  std::size_t spawned = 0;
  Process caller;
  Errand* errands = nullptr;
  int exceptions_in_transit = 0;
  std::map<const Process*, Time> swallowing_since;  ///< When it was first thrown Cancelled for the second time.

  std::uint64_t calls_started = 0;
  int calls_running = 0;  ///< Blocking calls, and watches of descriptors.
  std::atomic<bool> any_call_finished = false;
  std::mutex calls_mutex;
  std::vector<const FunctionRef<void()>*> calls_finished;
};

}  // namespace tram::detail
