/* A model of the channel protocol of ../src/protocol.hpp. scripts/check-model has Spin explore it in full.
 *
 * A few processes each perform ROUNDS operations of their own choosing, and then close their ends. An operation is a
 * send, a receive, or an ALT over all the process's ends, in either order of priority, with or without a timeout. A
 * timer may fire, and one process may be cancelled, at any moment. Each pair of workers has a link that keeps order.
 *
 * What is checked, in every interleaving:
 * - At most one guard of an operation fires, and its process learns which.
 * - A value is received once if its send succeeded, and never otherwise, unless a buffer holds it or its readers left.
 * - A buffer keeps each writer's order, and does not overfill.
 * - An ALT does not time out while a partner that was already waiting when it began still waits.
 * - No deadlock: when nothing can move, no process is blocked that a partner, a buffer or a close should have freed.
 * - That still holds on the other workers when a process of worker 0 begins to spin, at any moment and for ever.
 * - No livelock: no run goes on for ever.
 *
 * The routines bear the names of the C++ functions that they follow. Barriers, ends that are shared after the start,
 * serialization and lost nodes are left out. moving.pml has ends that move.
 */
#include "scenarios.pml"
#include "state.pml"
#include "home.pml"
#include "process.pml"

proctype Link(byte from; byte to) {
end:
  do
  :: d_step {
       nempty(LINK(from, to)) && (FAULT != NO_STAND_IN || !spinning || to != 0);
       LINK(from, to) ? in_kind, in_guard, in_ticket, in_value;
       if
       :: home[CHANNEL(in_guard)] == to -> serve(in_kind, in_guard, in_ticket, in_value)
       :: else -> hear(to, in_kind, in_guard, in_ticket, in_value)
       fi;
       skip
     }
  od
}

proctype Timer(byte a) {
end:
  do
  :: d_step { process[a].timer_set && process[a].outcome == waiting -> try_wake(a, timed_out) }
  od
}

proctype Spinner() {
  spinning = true
}

proctype Canceller() {
  byte a;
  atomic {
    select(a : 0 .. PROCESSES);
    if
    :: a < PROCESSES ->
       process[a].cancelled = true;
       if
       :: !process[a].shielded -> try_wake(a, interrupted)
       :: else
       fi
    :: else
    fi;
    a = 0
  }
}

/* A process that is still blocked must be so by its own program's fault. */
inline check_blocked(a) {
  assert(!process[a].timed && !process[a].cancelled);
  found = false;
  for (j : 0 .. GUARDS - 1) {
    if
    :: HAS(process[a].wants, j) && CLOSED_AT_HOME(j) -> assert(!process[a].reports_close)
    :: HAS(process[a].wants, j) && !CLOSED_AT_HOME(j) ->
       found = true;
       assert(!BUFFER_READY(j));
       for (k : 0 .. PROCESSES - 1) {
         assert(k == a || !HAS(process[k].wants, OTHER(j)) || IS_HELD_UP(k) && REQUEST(k, OTHER(j)).state == none)
       }
    :: else
    fi
  }
  assert(found)
}

init {
  byte a, b;
  atomic {
    set_up();
    for (a : 0 .. PROCESSES - 1) {
      for (b : 0 .. GUARDS - 1) { ends[b] = ends[b] + HAS(process[a].holds, b) }
      run Process(a);
      run Timer(a)
    }
    for (a : 0 .. WORKERS - 1) {
      for (b : 0 .. WORKERS - 1) {
        if
        :: a != b -> run Link(a, b)
        :: else
        fi
      }
    }
#ifdef SPINS
    run Spinner();
#endif
#ifdef CANCELS
    run Canceller()
#endif
  }

  timeout;
  d_step {
    for (i : 0 .. PROCESSES - 1) {
      if
      :: process[i].wants && IS_HELD_UP(i)
      :: process[i].wants && !IS_HELD_UP(i) -> check_blocked(i)
      :: else -> for (j : 0 .. GUARDS - 1) { assert(REQUEST(i, j).state == none) }
      fi;
      assert(process[i].fired == 0)
    }
    for (i : 0 .. VALUES - 1) { assert(HAS(sent, i) == HAS(received | in_buffer | discarded, i)) }
    skip
  }
}
