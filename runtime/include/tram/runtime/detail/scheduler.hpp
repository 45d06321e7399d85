// One worker's processes, and the one way in which they wait.
//
// Invariants:
// - A scheduler and its processes are touched by one thread at a time, so nothing here is atomic. See gate.hpp.
// - A process is running, in a run queue, or waiting (outcome == waiting). The first wake() decides the outcome.
//   Whatever else still refers to it (the other guards of an ALT, a timer) is stale until it runs and tidies up.
// - Processes switch straight to one another. The worker's loop gets the thread back when none is ready or the
//   dispatch budget is spent; that is when timers and mail are served.
#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <span>

#include "tram/runtime/detail/gate.hpp"
#include "tram/runtime/detail/run_queue.hpp"
#include "tram/runtime/process.hpp"

namespace tram::detail {

/// How a wait ended. Values from 0 up are the waker's to define.
enum Outcome : int { waiting = -1, interrupted = -2, timed_out = -3, channel_closed = -4 };

/// What a process waits for, for deadlock reports and traces. Each kind's owner may derive from this.
struct Blocker {
  enum Kind : unsigned char { sending, receiving, choice, children, timer, call, network, future };
  Kind kind;
};

struct Process;

/// The work of one or more processes.
class Task {
 public:
  virtual ~Task() = default;
  virtual void run(Process& self) = 0;
  /// The process's last act. `error` is null if it returned or was cancelled. It must not block.
  virtual void finished(Process& self, std::exception_ptr error) noexcept = 0;
  /// Writes the name of a process that has no parent. It is called from a signal handler, so must not allocate.
  virtual void describe(const Process& /*self*/, std::span<char> /*name*/) const noexcept {}
  /// The exception for whose sake its processes were cancelled, if it has one.
  [[nodiscard]] virtual std::exception_ptr failure() const { return nullptr; }
};

/// Two words, of which the second is null or the address of memory that a process often uses. A channel's end is one.
struct [[gnu::may_alias]] Lead {
  std::uintptr_t ignored;
  const void* address;
};
constexpr std::size_t lead_count = 8;

/// These lie side by side and not on the stacks, so that waking a process does not touch its page.
struct alignas(64) Process {
  void* context = nullptr;
  const Blocker* blocker = nullptr;
  int outcome = 0;
  Priority priority = Priority::low;
  bool interrupt_pending = false;  ///< Cancelled, or given an error to throw.
  bool cancelled = false;
  unsigned char cancelled_throws = 0;  ///< It stops counting at 3.
  std::int16_t shields = 0;
  bool surveyed = false;              ///< Whether the search for deadlock has seen it in its present wait.
  std::uint32_t number = 0;           ///< In the roster.
  alignas(16) std::byte scratch[96];  ///< For whatever it waits on, until the wait ends.

  const Lead* leads = nullptr;  ///< Null, or lead_count of them to fetch ahead of the process, which they outlive.
  std::uint32_t track = 0;      ///< For traces.
  std::uint32_t index = 0;
  Task* task = nullptr;  ///< Null for the driver and the loop.
  Process* parent = nullptr;
  std::exception_ptr error;
  std::byte* stack = nullptr;  ///< Lowest usable address.
  std::size_t stack_bytes = 0;
  void* sanitizer = nullptr;

  [[nodiscard]] bool must_unwind() const {
    return interrupt_pending && shields == 0 && std::uncaught_exceptions() == 0;
  }
  [[nodiscard]] const Process& root() const { return parent ? parent->root() : *this; }
};

/// Writes a process's name for a message. It does not allocate.
void describe(const Process& process, std::span<char> name) noexcept;

/// How long an exception may be held up by a process that does not end, before that is reported.
constexpr std::chrono::seconds grace{3};

/// The steps of a blocking call. It is overdue once its process has been cancelled for the length of the grace.
enum class CallStep : unsigned char { began, overdue, ended };

/// The steps of a value through a channel. Only the home of a channel with shared ends reports the last two.
enum class TransferStep : unsigned char { sent, received, entered, left };

struct Work;

/// What a scheduler is given by its worker, real or simulated.
class Environment {
 public:
  virtual ~Environment() = default;
  virtual Time now() = 0;
  /// False on a thread that only runs the tasks of a farm.
  [[nodiscard]] virtual bool is_worker() const { return false; }
  virtual void charge(const Work& /*work*/) {}
  virtual void record_phase(const char* /*name*/, Time /*start*/) {}
  /// Called only while tracing. `worker` is the one that a value entered from, or left for.
  virtual void record_transfer(TransferStep /*step*/, std::uint64_t /*channel*/, int /*worker*/, Time /*start*/) {}
  virtual void record_call(const Process& /*process*/, CallStep /*step*/) {}
  /// The process has been catching its cancellation, and going on, for the length of the grace.
  virtual void record_swallowing(const Process& /*process*/) {}
  /// The current process wants to enter the runtime, whose state is borrowed. Returns once it has entered.
  virtual void wait_for_stand_in();
  /// Ends the worker's sleep. The only call that may come from another thread.
  virtual void rouse() = 0;

  bool tracing = false;  ///< If so, channels keep off the inline path, which records nothing.
};

/// Steps of a protocol that a process takes when it wakes, and that other workers wait for. While one exists, the
/// stand-in takes those steps if the process cannot run.
class Errand {
 public:
  Errand();
  Errand(const Errand&) = delete;
  Errand& operator=(const Errand&) = delete;
  virtual ~Errand();
  /// Takes a step without blocking. False if there is none to take yet.
  virtual bool advance() noexcept = 0;

 private:
  friend class Scheduler;
  Errand* next_;
  Errand** link_;  ///< What points to this one.
};

struct Handover {
  void* context;
  void* from;
};
using Jump = Handover (*)(void* context, void* from);
/// Boost.Context's jump_fcontext. It leaves by an indirect jump, so the return from a wrapper around it would be
/// mispredicted after every switch.
extern const Jump jump;

constexpr std::size_t default_stack_bytes = std::size_t{1} << 20;

class Scheduler {
 public:
  /// `loop` stands for the context that calls run_slice. Simulated workers share one.
  Scheduler(int worker, Environment& environment, Process& loop);
  Scheduler(const Scheduler&) = delete;
  Scheduler& operator=(const Scheduler&) = delete;
  /// Processes that are still blocked are abandoned without unwinding.
  ~Scheduler();

  [[nodiscard]] int worker() const { return worker_; }
  [[nodiscard]] Environment& environment() const { return *environment_; }
  [[nodiscard]] Process& current() const { return *current_; }
  /// Whether the calling code may block. The loop may not, nor may whatever runs during an Interlude.
  [[nodiscard]] bool in_process() const { return current_ != loop_ && interludes_ == 0; }
  /// Whether there are more stacks than the TLB has room for.
  [[nodiscard]] bool has_many_processes() const { return low_.roster().living() > 512; }
  /// Marks the worker's own work where a process has to do it.
  class Interlude {
   public:
    explicit Interlude(Scheduler& scheduler) : count_(&++scheduler.interludes_) {}
    Interlude(const Interlude&) = delete;
    Interlude& operator=(const Interlude&) = delete;
    ~Interlude() { --*count_; }

   private:
    int* count_;
  };
  /// Distinct on each call, and across workers.
  std::uint64_t next_ticket() { return ++serial_ << 16 | static_cast<std::uint64_t>(worker_); }

  /// Makes a ready process. It inherits from `parent`, if there is one.
  Process& spawn(Task& task, std::size_t index, Process* parent, std::size_t stack_bytes);

  /// Ends the wait of a process that is waiting and is not the current one.
  [[gnu::always_inline]] void wake(Process& process, int outcome) {
    process.outcome = outcome;
    enqueue_in_any_order(process);
  }
  /// Ends the process's wait, unless something else already has.
  void try_wake(Process& process, int outcome);

  /// Suspends the current process until it is woken, and returns the outcome.
  [[gnu::always_inline]] int wait(const Blocker& blocker) {
    Process& self = *current_;
    if (self.interrupt_pending && self.must_unwind()) [[unlikely]]
      return self.outcome = interrupted;
    self.outcome = waiting;
    self.surveyed = false;
    self.blocker = &blocker;
    switch_to(self, choose_next());
    return self.outcome;
  }
  /// The same with a deadline; Time::max() is none.
  int wait_until(const Blocker& blocker, Time deadline);
  void yield();
  /// Gives the loop the thread, and goes on before any other process does. It is how a simulation lets time pass.
  void suspend();

  /// Makes the process throw Cancelled wherever it would block, from now on.
  void cancel(Process& process);
  /// Makes the process throw `error` once, where it next blocks.
  void interrupt(Process& process, std::exception_ptr error);
  /// What to do after the outcome `interrupted`, once the process has tidied up.
  [[noreturn]] void throw_interrupt();
  void check_interrupt() {
    if (current_->must_unwind()) throw_interrupt();
  }

  // For the worker's loop.
  [[nodiscard]] bool has_ready() const { return !low_.empty() || !high_.empty(); }
  [[nodiscard]] std::size_t count_ready() const { return low_.size() + high_.size(); }
  /// Runs ready processes, at most `dispatches` of them, and returns how many ran.
  int run_slice(int dispatches);
  /// Gives the loop the thread back at the next switch.
  void end_slice() { budget_ = 0; }
  /// Sends the first ready process of each priority to the back, that many times.
  void rotate(int times);
  /// Wakes the processes whose timers or blocking calls have ended.
  void poll();
  /// Advances all errands as far as they can go.
  void run_errands();
  /// Counts work on another thread that will wake a process: +1 as it begins, and -1 as it ends.
  void count_call(int change);
  /// The same for a blocking call, as it begins. A simulation waits for those.
  void begin_blocking_call();
  /// From any thread: has poll() call `news`, unless that is withdrawn first.
  void announce(const FunctionRef<void()>& news);
  /// Returns whether it was still to be called.
  bool withdraw(const FunctionRef<void()>& news);
  /// Whether poll() has a blocking call's end to report.
  [[nodiscard]] bool has_finished_calls() const;
  [[nodiscard]] int calls_running() const;
  [[nodiscard]] std::uint64_t calls_started() const;
  /// Counts the exceptions that are on their way up while other processes run: in a PAR, or in a blocked destructor.
  [[nodiscard]] int& exceptions_in_transit() const;
  /// Time::max() if no timer is set.
  [[nodiscard]] Time next_deadline() const;
  /// Whether only a message could make a process ready.
  [[nodiscard]] bool quiet() const;
  /// The process that run_slice would run first, if any, where slices have always been of one process.
  [[nodiscard]] Process* peek() const;
  [[nodiscard]] std::size_t count_processes() const { return low_.roster().living(); }
  void for_each_process(FunctionRef<void(Process&)> visit);
  /// Visits the processes whose wait has a deadline.
  void for_each_timed(FunctionRef<void(const Process&)> visit) const;
  /// Returns the memory of idle stacks to the system.
  void trim();

  /// Turns the calling code into a process, and runs `loop` on a stack of its own whenever that blocks.
  Process& adopt_caller(Task& loop);
  /// Called by the adopted process once it has told the loop to return: waits for that.
  void release_caller();

 private:
  /// The C++ runtime keeps these per thread; we keep them per process.
  struct Exceptions {
    void* caught = nullptr;
    unsigned uncaught = 0;
  };
  struct Cold;
  friend class Errand;

  void enqueue(Process& process) { process.priority == Priority::low ? low_.push(process) : high_.push(process); }
  [[gnu::always_inline]] void enqueue_in_any_order(Process& process) {
    if (process.priority == Priority::low) [[likely]]
      return low_.push_in_any_order(process, process.number);
    high_.push(process);
  }
  [[gnu::always_inline]] Process& choose_next() {
    if (budget_ == 0) [[unlikely]]
      return *loop_;
    if (!high_.empty()) [[unlikely]] {
      --budget_;
      return high_.pop();
    }
    Process* const next = low_.pop();
    if (!next) [[unlikely]]
      return *loop_;
    --budget_;
    return *next;
  }
  [[gnu::always_inline]] void switch_to(Process& self, Process& next) {
    current_ = &next;
#ifndef TRAM_TSAN
    if (!exceptions_->caught && !exceptions_->uncaught) [[likely]] {
      const Handover arrival = jump(next.context, &self);
      static_cast<Process*>(arrival.from)->context = arrival.context;
      return;
    }
#endif
    switch_carefully(self, next, false);
  }
  void switch_carefully(Process& self, Process& next, bool for_good);
  void arrive(Handover arrival, void* sanitizer_stack);
  void prepare(Process& process, void* top);
  void make_room_for_one();
  void note_cancelled_again(Process& self);
  [[noreturn]] static void start(Handover arrival);

  Process* current_;
  Exceptions* exceptions_;  ///< If there are any, or it pretends so under AddressSanitizer, a switch needs care.
  Process* loop_;
  int budget_ = 0;
  int worker_;
  std::uint64_t serial_ = 0;
  Environment* environment_;
  std::unique_ptr<Cold> cold_;
  int interludes_ = 0;
  Fifo high_;
  RunQueue low_;
};

/// The scheduler that this thread is running; null outside a Machine.
/// Its model spares code in a shared object a call to find it.
[[gnu::tls_model("initial-exec")]] extern constinit thread_local Scheduler* this_scheduler;
/// The same, but throws Error outside a Machine.
Scheduler& scheduler();
/// The same for a call that may block, so it also throws outside a process.
Scheduler& process_scheduler();

/// now() + timeout, or Time::max() if that is too late to count.
Time deadline_after(Timeout timeout);

}  // namespace tram::detail
