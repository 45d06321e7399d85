/* The processes' side, as in ../src/proxy.cpp, select.cpp and negotiate.cpp.
 *
 * An operation is one atomic sequence, which gives way only where it waits, as a process does on its worker.
 */

#define ME process[a]
#define OPEN(state) (state == asked || state == invite || state == pending || state == parked)
#define POST(kind, g, v) \
  assert(len(LINK(ME.worker, home[CHANNEL(g)])) < LINK_ROOM); LINK(ME.worker, home[CHANNEL(g)]) ! kind, g, ME.ticket, v
#define PAYLOAD(g) (SENDS(g) -> VALUE(a) : 0)
#define MAY_PUT(g) (SENDS(g) && putter[CHANNEL(g)] == ME.worker && unread[CHANNEL(g)] < capacity[CHANNEL(g)])
#define IS_HELD_UP(a) (spinning && process[a].worker == 0)
#define IN_ORDER(place) (ME.reversed -> GUARDS - 1 - (place) : (place))

inline hear(w, kind, g, t, v) {
  j = OWNER(t);
  if
  :: kind == taken -> assert(unread[CHANNEL(g)] >= v); unread[CHANNEL(g)] = unread[CHANNEL(g)] - v
  :: kind == closed -> known_closed[w] = known_closed[w] | (1 << CHANNEL(g))
  :: else
  fi;
  if
  :: t != 0 && (process[j].ticket == t || FAULT == STALE_ANSWERS) && OPEN(process[j].claim[g]) ->
     if
     :: kind == done ->
        unread[CHANNEL(g)] = unread[CHANNEL(g)] + (SENDS(g) && putter[CHANNEL(g)] == w);
        complete(j, g, v)
     :: else
     fi;
     process[j].claim[g] = kind;
     try_wake(j, woken)
  :: else
  fi
}

inline next_ticket() {
  serial[ME.worker]++;
  ME.ticket = serial[ME.worker] * PROCESSES + a
}

inline wait(with_timer) {
  ME.outcome = (ME.cancelled && !ME.shielded -> interrupted : waiting);
  ME.timer_set = with_timer && ME.outcome == waiting;
  ME.outcome != waiting
}

inline transfer_at_home() {
  d_step {
    carried = PAYLOAD(g); add_request(a, g, queued, 0, carried);
    ME.outcome = waiting;
    settle(CHANNEL(g))
  }
  ME.outcome != waiting
}

inline transfer_by_proxy() {
  if
  :: MAY_PUT(g) -> unread[CHANNEL(g)]++; POST(put, g, VALUE(a)); ME.fired = g + 1; complete(a, g, 0)
  :: else ->
     next_ticket();
     POST(offer, g, PAYLOAD(g));
     ME.claim[g] = asked;
     wait(false);
     if
     :: ME.outcome == interrupted && ME.claim[g] == asked ->
        POST(withdraw, g, 0);
        if
        :: FAULT != HASTY_WITHDRAW -> ME.shielded = true; wait(false); ME.shielded = false
        :: else
        fi
     :: else
     fi;
     ME.claim[g] = none
  fi
}

/* Sets `prospect` and `g` by the first guard that could go ahead, and `guards` to those that are not closed. */
inline survey() {
  prospect = none;
  guards = 0;
  for (i : 0 .. GUARDS - 1) {
    j = IN_ORDER(i);
    if
    :: prospect == none && HAS(ME.wants, j) ->
       g = j;
       first_firm(OTHER(j), NOBODY, peer);
       if
       :: CLOSED_FOR(a, j) -> prospect = (ME.reports_close -> closed : none)
       :: else ->
          guards = guards | (1 << j);
          if
          :: !AT_HOME(a, j) -> prospect = (MAY_PUT(j) -> ready : negotiate)
          :: AT_HOME(a, j) && capacity[CHANNEL(j)] > 0 -> prospect = (BUFFER_READY(j) -> ready : none)
          :: else -> prospect = (peer != NOBODY -> ready : (queue_length[OTHER(j)] > 0 -> negotiate : none))
          fi
       fi
    :: else
    fi
  }
  skip
}

inline wait_for_partner() {
  d_step {
    for (j : 0 .. GUARDS - 1) {
      if
      :: HAS(guards, j) -> carried = PAYLOAD(j); add_request(a, j, queued, 0, carried)
      :: else
      fi
    }
    skip
  }
  wait(ME.timed);
  over = ME.outcome == done || ME.outcome == timed_out
}

/* Sets `g` to the first guard that is neither parked nor pending, and `settled` if all are parked. */
inline review() {
  g = NOBODY;
  settled = true;
  for (i : 0 .. GUARDS - 1) {
    j = IN_ORDER(i);
    found = ME.claim[j];
    g = (g == NOBODY && found != none && found != parked && found != pending -> j : g);
    settled = settled && (found == none || found == parked)
  }
  skip
}

/* Here `guards` is those that were closed from the start. Once begun it goes on while the worker spins, since the
 * stand-in takes its steps. */
inline negotiation() {
  next_ticket();
  guards = 0;
  for (place : 0 .. GUARDS - 1) {
    g = IN_ORDER(place);
    if
    :: !HAS(ME.wants, g) || CLOSED_FOR(a, g) && !ME.reports_close
    :: HAS(ME.wants, g) && CLOSED_FOR(a, g) && ME.reports_close -> ME.claim[g] = closed; guards = guards | (1 << g)
    :: else ->
       ME.claim[g] = asked;
       if
       :: AT_HOME(a, g) -> d_step { k = ME.ticket; add_request(a, g, unanswered, k, 0); settle(CHANNEL(g)) }
       :: else -> POST(watch, g, 0)
       fi;
       skip
    fi
  }
  do
  :: FAULT != SILENT_ALT || !IS_HELD_UP(a) ->
     d_step { review() }
     if
     :: g != NOBODY && ME.claim[g] == closed -> over = HAS(guards, g); break
     :: g != NOBODY && ME.claim[g] == invite ->
        ME.claim[g] = asked;
        if
        :: AT_HOME(a, g) -> d_step { REQUEST(a, g).value = PAYLOAD(g); REQUEST(a, g).state = held; settle(CHANNEL(g)) }
        :: else -> POST(accept, g, PAYLOAD(g))
        fi;
        ME.shielded = true;
        do
        :: ME.claim[g] == asked -> wait(false)
        :: else -> break
        od;
        ME.shielded = false;
        if
        :: ME.claim[g] == done -> over = true; break
        :: else
        fi
     :: else ->
        wait(ME.timed && (settled || FAULT == HASTY_TIMEOUT));
        if
        :: ME.outcome == interrupted || ME.outcome == timed_out -> over = ME.outcome == timed_out; break
        :: else
        fi
     fi
  od;
  for (place : 0 .. GUARDS - 1) {
    g = IN_ORDER(place);
    if
    :: AT_HOME(a, g) && REQUEST(a, g).state != none -> d_step { unlink(a, g); settle(CHANNEL(g)) }
    :: !AT_HOME(a, g) && OPEN(ME.claim[g]) -> POST(withdraw, g, 0)
    :: else
    fi;
    ME.claim[g] = none
  }
}

/* Picks the next operation, and leaves the guard of a plain send or receive in `g`. */
inline pick() {
  if
  :: select(g : 0 .. GUARDS - 1);
     do
     :: HAS(ME.holds, g) -> break
     :: else -> g = (g + 1) % GUARDS
     od;
     ME.wants = 1 << g;
     ME.reports_close = true;
     prospect = (CLOSED_FOR(a, g) -> closed : ready)
  :: ME.wants = ME.holds;
     if :: ME.timed = true :: skip fi;
#ifdef VARIANTS
     if :: ME.reports_close = true :: skip fi;
     if :: (ME.holds & (ME.holds - 1)) != 0 -> ME.reversed = true :: skip fi
#endif
  fi;
  d_step {
    for (j : 0 .. GUARDS - 1) {
      for (k : 0 .. PROCESSES - 1) {
        found = ME.timed && HAS(ME.wants, j) && capacity[CHANNEL(j)] == 0 && k != a && IS_FIRM(k, OTHER(j));
        ME.early_partners = ME.early_partners | ((found && REQUEST(k, OTHER(j)).state != held) << k)
      }
    }
    skip
  }
}

/* choose in select.cpp. A plain send or receive starts with its prospect known. */
inline operate() {
  do
  :: over || ME.cancelled -> break
  :: !over && !ME.cancelled && !IS_HELD_UP(a) ->
     if
     :: prospect == none -> d_step { survey() }
     :: else
     fi;
     if
     :: prospect == ready && AT_HOME(a, g) -> transfer_at_home(); over = true
     :: prospect == ready && !AT_HOME(a, g) -> transfer_by_proxy(); over = true
     :: prospect == closed -> assert(CLOSED_AT_HOME(g)); over = true
     :: prospect == negotiate -> negotiation()
     :: prospect == none && guards == 0 && !ME.timed -> over = true
     :: else -> wait_for_partner()
     fi;
     prospect = none
  od;
  assert(ME.chosen == ME.fired);
  assert(ME.outcome != timed_out || ME.early_partners == 0)
}

proctype Process(byte a) {
  byte g, guards, place;
  mtype prospect;
  bit over, settled;

  do
  :: atomic {
       ME.round < ROUNDS && !ME.cancelled && !IS_HELD_UP(a);
       pick();
       operate();
       d_step {
         ME.round++;
         ME.wants = 0; ME.ticket = 0; ME.outcome = none; ME.chosen = 0; ME.fired = 0; ME.early_partners = 0;
         ME.timed = false; ME.reversed = false; ME.reports_close = false;
         g = 0; guards = 0; place = 0; prospect = none; over = false; settled = false
       }
     }
  :: atomic {
       !IS_HELD_UP(a);
       for (g : 0 .. GUARDS - 1) {
         if
         :: HAS(ME.holds, g) && AT_HOME(a, g) -> d_step { serve(drop, g, 0, 0); skip }
         :: HAS(ME.holds, g) && !AT_HOME(a, g) -> POST(drop, g, 0)
         :: else
         fi;
         skip
       }
       ME.round = ROUNDS;
       break
     }
  od
}
