// Where scripts/tram.gdb finds the processes. It has no types to go by, so it relies on this layout.
#pragma once

namespace tram::detail {

struct Process;

/// One for each scheduler, in a list that starts at `tram_debugger_entries`.
struct DebuggerEntry {
  DebuggerEntry() = default;
  DebuggerEntry(const DebuggerEntry&) = delete;
  DebuggerEntry& operator=(const DebuggerEntry&) = delete;
  ~DebuggerEntry();
  void enlist();

  DebuggerEntry* next = nullptr;
  long worker = 0;
  const void* processes = nullptr;  ///< A vector of their addresses, whose first two words are its bounds.
  Process* const* current = nullptr;
  DebuggerEntry** link = nullptr;  ///< What points to this entry.
};

}  // namespace tram::detail
