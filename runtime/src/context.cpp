// Starting, switching and ending processes: all that knows about Boost.Context and the sanitizers.
//
// We call make_fcontext and jump_fcontext, and not the fiber class, whose hidden switches cannot be annotated.
#include <boost/context/detail/fcontext.hpp>
#include <cstddef>
#include <cstdlib>
#include <new>

#include "address_sanitizer.hpp"
#include "scheduler_state.hpp"

#ifdef TRAM_TSAN
#include <sanitizer/tsan_interface.h>
#endif

namespace tram::detail {

namespace fcontext = boost::context::detail;

// Handover stands for Boost's type in our headers. Being laid out alike, the two are returned alike.
static_assert(sizeof(Handover) == sizeof(fcontext::transfer_t) &&
              offsetof(Handover, from) == offsetof(fcontext::transfer_t, data));
const Jump jump = reinterpret_cast<Jump>(reinterpret_cast<void (*)()>(&fcontext::jump_fcontext));

Process& Scheduler::spawn(Task& task, std::size_t index, Process* parent, std::size_t stack_bytes) {
  make_room_for_one();
  const std::size_t bytes = StackPool::round_up(stack_bytes);
  Process& process = cold_->stacks.take(bytes);
  unpoison(process.stack, bytes);
  process.task = &task;
  process.index = index;
  process.parent = parent;
  process.priority = parent ? parent->priority : Priority::low;
  // Varying the top spreads the processes' hot frames over the cache's sets, yet keeps a small process in one page.
  prepare(process, process.stack + bytes - cold_->spawned++ % 11 * 192);
  low_.roster().add(process);
  enqueue(process);
  return process;
}

void Scheduler::prepare(Process& process, void* top) {
  process.context =
      fcontext::make_fcontext(top, static_cast<std::byte*>(top) - process.stack, [](fcontext::transfer_t arrival) {
        start({arrival.fctx, arrival.data});
      });
}

Process& Scheduler::adopt_caller(Task& loop) {
  constexpr std::size_t loop_stack_bytes = 2 * default_stack_bytes;
  make_room_for_one();
  loop_->task = &loop;
  loop_->stack = cold_->stacks.take(loop_stack_bytes).stack;
  loop_->stack_bytes = loop_stack_bytes;
  unpoison(loop_->stack, loop_stack_bytes);
  prepare(*loop_, loop_->stack + loop_stack_bytes);
  current_ = &cold_->caller;
  low_.roster().add(*current_);
  return *current_;
}

void Scheduler::release_caller() {
  low_.roster().remove(cold_->caller);
  switch_to(cold_->caller, *loop_);
}

void Scheduler::start(Handover arrival) {
  this_scheduler->arrive(arrival, nullptr);
  Scheduler& scheduler = *this_scheduler;
  Process& self = *scheduler.current_;
  if (&self == scheduler.loop_) {
    self.task->run(self);
    scheduler.switch_carefully(self, scheduler.cold_->caller, true);
  } else {
    std::exception_ptr error;
    try {
      if (!self.cancelled) {
        const InOwnCode own_code;
        self.task->run(self);
      }
    } catch (const Cancelled&) {
    } catch (...) {
      error = std::current_exception();
    }
    self.task->finished(self, std::exchange(error, nullptr));
    scheduler.low_.roster().remove(self);
    scheduler.cold_->stacks.give_back(self);
    scheduler.switch_carefully(self, scheduler.choose_next(), true);
  }
  std::abort();
}

void Scheduler::switch_carefully(Process& self, Process& next, bool for_good) {
  if (!this_gate.inside) std::abort();  // Some way into the runtime lacks its InRuntime. Sanitized builds check all.
  current_ = &next;
  const Exceptions own = std::exchange(*cold_->exceptions, Exceptions{});
  const int unwinding = own.uncaught > 0 ? 1 : 0;  // Throwing Cancelled then would end the program.
  if (unwinding > 0) ++self.shields;
  cold_->exceptions_in_transit += unwinding;
  void* sanitizer_stack = nullptr;
  void* const context = next.context;
  if (has_address_sanitizer()) {
    __sanitizer_start_switch_fiber(for_good ? nullptr : &sanitizer_stack, next.stack, next.stack_bytes);
  }
#ifdef TRAM_TSAN
  if (!self.sanitizer) self.sanitizer = __tsan_get_current_fiber();
  if (!next.sanitizer) next.sanitizer = __tsan_create_fiber(0);
  if (for_good) self.context = nullptr;
  __tsan_switch_to_fiber(next.sanitizer, 0);
#endif
  const fcontext::transfer_t arrival = fcontext::jump_fcontext(context, &self);
  arrive({arrival.fctx, arrival.data}, sanitizer_stack);
  if (unwinding > 0) --self.shields;
  cold_->exceptions_in_transit -= unwinding;
  *cold_->exceptions = own;
}

void Scheduler::arrive(Handover arrival, void* sanitizer_stack) {
  Process& from = *static_cast<Process*>(arrival.from);
  if (has_address_sanitizer()) {
    // This is how we learn the bounds of a thread's own stack.
    const void* bottom = nullptr;
    __sanitizer_finish_switch_fiber(sanitizer_stack, &bottom, &from.stack_bytes);
    from.stack = static_cast<std::byte*>(const_cast<void*>(bottom));
  }
#ifdef TRAM_TSAN
  if (!from.context && from.task) __tsan_destroy_fiber(from.sanitizer);
#endif
  from.context = arrival.context;
}

}  // namespace tram::detail
