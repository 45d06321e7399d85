#include "debugger.hpp"

#include <cstddef>
#include <mutex>

#include "tram/runtime/detail/scheduler.hpp"

extern "C" {
tram::detail::DebuggerEntry* tram_debugger_entries = nullptr;
}

namespace tram::detail {
namespace {

static_assert(offsetof(Process, context) == 0 && offsetof(Process, outcome) == 16);
std::mutex entries_mutex;

}  // namespace

void DebuggerEntry::enlist() {
  const std::lock_guard lock(entries_mutex);
  link = &tram_debugger_entries;
  next = std::exchange(*link, this);
  if (next) next->link = &next;
}

DebuggerEntry::~DebuggerEntry() {
  const std::lock_guard lock(entries_mutex);
  if (link) *link = next;
  if (next) next->link = link;
}

}  // namespace tram::detail
