/* A model of an end that moves between workers: the counts of ../src/end_ledger.hpp, and the order of its values.
 *
 * Worker 0 is the channel's home. Each worker may send values through an end that it holds, pass a share of it to any
 * worker, and drop it. Each pair of workers has a link that keeps order. In MOVING_LOCAL the first end is at the home,
 * as that of tram::channel is. In MOVING_NETWORK it is a network's, on worker 1, which puts values without waiting.
 *
 * What is checked, in every interleaving:
 * - The channel does not close while an end exists, on a worker or in a message.
 * - It does close once none does.
 * - Values arrive in the order in which they were sent. One is sent only when no earlier send is still blocked.
 */
#define WORKERS 3
#define VALUES 2
#ifdef MOVING_LOCAL
#define has_network false
#define PASSES 3
#else
#define has_network true
#define PASSES 2
#endif

/* Each fault removes one rule. Spin must find what goes wrong. */
#define ONE_COUNT 1      /* The home keeps only the sum of its counts. */
#define NO_HOLDING 2     /* It does not hold back a moved end's messages until the putter's news has come. */
#ifndef FAULT
#define FAULT 0
#endif

mtype = { ticket, counted_ticket, put, offer, own_drop, drop, end_sent, end_arrived };
chan links[WORKERS * WORKERS] = [6] of { mtype, byte };
#define LINK(from, to) links[(from) * WORKERS + (to)]
/* kind, sender, number */
chan held_back = [8] of { mtype, byte, byte };

/* The workers. */
byte moved[WORKERS];     /* The ends that each holds through a proxy of moved ends. */
byte own[WORKERS];       /* And those that the home counts in the ordinary way. */
bit may_put, is_blocked;
byte passes, values_sent;
byte existing = 1;       /* For the checks. */

/* The home. Its ledger has a row for each worker that sends, and a last one for the ends that are held. */
#define HELD WORKERS
#define COUNT(from, to) ledger[(FAULT == ONE_COUNT -> 0 : (from) * WORKERS + (to))]
short ledger[(WORKERS + 1) * WORKERS];
byte own_ends = 1;
bit has_putter, is_closed;
byte values_received;

hidden byte i, any, in_kind, in_number, in_sender;

inline test_for_close() {
  any = own_ends;
  for (i : 0 .. (WORKERS + 1) * WORKERS - 1) { any = any || ledger[i] != 0 }
  is_closed = is_closed || !any;
  assert(!is_closed || existing == 0)
}

inline serve(kind, sender, number) {
  if
  :: kind == put || kind == offer ->
     assert(number == values_received);
     values_received++;
     is_blocked = is_blocked && kind == put
  :: kind == own_drop -> own_ends--
  :: kind == drop -> COUNT(HELD, sender)--
  :: kind == end_sent -> COUNT(sender, number)++
  :: kind == end_arrived -> COUNT(HELD, sender)++; COUNT(number, sender)--
  fi;
  test_for_close()
}

inline take_in(w, from, is_counted) {
  if
#ifdef MOVING_LOCAL
  :: w == 0 -> own[0]++; own_ends++; COUNT((is_counted -> HELD : from), 0)--; test_for_close()
#endif
  :: w != 0 || has_network ->
     moved[w]++;
     if
     :: !is_counted -> assert(len(LINK(w, 0)) < 6); LINK(w, 0) ! end_arrived, from
     :: else
     fi
  fi
}

proctype Link(byte from; byte to) {
end:
  do
  :: d_step {
       LINK(from, to) ? in_kind, in_number;
       if
       :: in_kind == ticket || in_kind == counted_ticket -> take_in(to, from, (in_kind == counted_ticket))
       :: in_kind == end_sent && has_putter && from == 1 ->
          serve(in_kind, from, in_number);
          has_putter = false;
          do
          :: nempty(held_back) -> held_back ? in_kind, in_sender, in_number; serve(in_kind, in_sender, in_number)
          :: empty(held_back) -> break
          od
       :: else ->
          if
          :: has_putter && from != 1 && FAULT != NO_HOLDING -> held_back ! in_kind, from, in_number
          :: else -> serve(in_kind, from, in_number)
          fi
       fi;
       skip
     }
  od
}

proctype Worker(byte w) {
  byte to;
end:
  do
  :: atomic {
       own[w] + moved[w] > 0 && passes < PASSES && len(LINK(w, 0)) < 3;
       passes++;
       existing++;
       select(to : 0 .. WORKERS - 1);
       if
       :: w == 0 && !has_network -> COUNT(HELD, to)++; LINK(w, to) ! counted_ticket, 0
       :: else -> may_put = false; LINK(w, 0) ! end_sent, to; LINK(w, to) ! ticket, 0
       fi;
       to = 0
     }
  :: d_step {
       own[w] + moved[w] > 0 && values_sent < VALUES && !is_blocked && has_network && len(LINK(w, 0)) < 3;
       is_blocked = !may_put;
       LINK(w, 0) ! (may_put -> put : offer), values_sent;
       values_sent++
     }
  :: d_step { moved[w] > 0 && len(LINK(w, 0)) < 4; moved[w]--; existing--; LINK(w, 0) ! drop, 0 }
  :: d_step {
       own[w] > 0 && len(LINK(w, 0)) < 4;
       own[w]--;
       existing--;
       if
       :: w == 0 -> own_ends--; test_for_close()
       :: else -> LINK(w, 0) ! own_drop, 0
       fi;
       skip
     }
  od
}

init {
  byte a, b;
  atomic {
    own[has_network] = 1;
    may_put = has_network;
    has_putter = has_network;
    for (a : 0 .. WORKERS - 1) {
      run Worker(a);
      for (b : 0 .. WORKERS - 1) { run Link(a, b) }
    }
  }
  timeout;
  assert(existing == 0 && is_closed && values_received == values_sent)
}
