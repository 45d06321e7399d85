/* A channel's home, as in ../src/home.cpp. */

inline add_request(whose, for_guard, with_state, with_ticket, with_value) {
  assert(REQUEST(whose, for_guard).state == none);
  REQUEST(whose, for_guard).state = with_state;
  REQUEST(whose, for_guard).ticket = with_ticket;
  REQUEST(whose, for_guard).value = with_value;
  QUEUE(for_guard, queue_length[for_guard]) = whose;
  queue_length[for_guard]++
}

inline first_firm(among, except, result) {
  result = NOBODY;
  for (at : 1 .. queue_length[among]) {
    if
    :: result == NOBODY && QUEUE(among, at - 1) != except && IS_FIRM(QUEUE(among, at - 1), among) -> result = QUEUE(among, at - 1)
    :: else
    fi
  }
}

/* The range of the tickets of the tentative requests. */
inline tickets(among) {
  lowest = 255;
  highest = 0;
  for (at : 0 .. PROCESSES - 1) {
    if
    :: IS_TENTATIVE(at, among) ->
       lowest = (REQUEST(at, among).ticket < lowest -> REQUEST(at, among).ticket : lowest);
       highest = (REQUEST(at, among).ticket > highest -> REQUEST(at, among).ticket : highest)
    :: else
    fi
  }
}

inline answer(a, g, kind, v) {
  if
  :: AT_HOME(a, g) -> process[a].claim[g] = kind; try_wake(a, woken)
  :: else -> LINK(home[CHANNEL(g)], process[a].worker) ! kind, g, REQUEST(a, g).ticket, v
  fi
}

inline finish(a, g, kind, v) {
  if
  :: kind == done ->
     assert(process[a].fired == 0);
     process[a].fired = g + 1;
     if
     :: AT_HOME(a, g) -> complete(a, g, v)
     :: else
     fi
  :: else
  fi;
  if
  :: REQUEST(a, g).state == queued -> try_wake(a, kind)
  :: else -> answer(a, g, kind, v); unlink(a, g)
  fi
}

inline push(into, v) {
  assert(len(buffer[into]) < capacity[into] && !HAS(received | in_buffer, v));
  buffer[into] ! v;
  in_buffer = in_buffer | (1 << v)
}

/* match_directly and match_through_buffer, for as long as they succeed. */
inline match(c) {
  do
  :: first_firm(2 * c + 1, NOBODY, receiver);
     if
     :: capacity[c] == 0 ->
        first_firm(2 * c, receiver, sender);
        if
        :: sender == NOBODY -> first_firm(2 * c, NOBODY, sender); first_firm(2 * c + 1, sender, receiver)
        :: else
        fi;
        if
        :: sender == NOBODY || receiver == NOBODY -> break
        :: else -> carried = REQUEST(sender, 2 * c).value
        fi
     :: capacity[c] > 0 && len(buffer[c]) > 0 && receiver != NOBODY ->
        sender = NOBODY;
        buffer[c] ? carried;
        in_buffer = in_buffer & ~(1 << carried);
        /* Only one channel of a scenario is buffered, and none of the writer's earlier values may be left in it. */
        assert((in_buffer & ((1 << carried) - 1)) >> (carried / ROUNDS * ROUNDS) == 0)
     :: else ->
        receiver = NOBODY;
        first_firm(2 * c, NOBODY, sender);
        if
        :: sender == NOBODY || len(buffer[c]) == capacity[c] || ends[2 * c] == 0 -> break
        :: else -> carried = REQUEST(sender, 2 * c).value; push(c, carried)
        fi
     fi;
     if
     :: receiver != NOBODY -> finish(receiver, 2 * c + 1, done, carried)
     :: else
     fi;
     if
     :: sender != NOBODY -> finish(sender, 2 * c, done, 0)
     :: sender == NOBODY && putter[c] != NOBODY && ends[2 * c + 1] > 0 ->
        /* give_credit, at its slowest. The model keeps the count in the value, and not in the ticket. */
        credits[c]++;
        if
        :: len(buffer[c]) == 0 -> LINK(home[c], putter[c]) ! taken, 2 * c, 0, credits[c]; credits[c] = 0
        :: else
        fi
     :: else
     fi
  od;
  skip
}

#define OUTRANKS(partner_ticket, ticket) (partner_ticket > (FAULT == NO_TICKET_ORDER -> 0 : ticket))

inline refuse_hopeless(g) {
  tickets(OTHER(g));
  for (peer : 0 .. PROCESSES - 1) {
    if
    :: REQUEST(peer, g).state == held && (capacity[CHANNEL(g)] > 0 || !OUTRANKS(highest, REQUEST(peer, g).ticket)) ->
       REQUEST(peer, g).state = unanswered
    :: else
    fi
  }
}

inline tell_tentative(g) {
  tickets(OTHER(g));
  first_firm(OTHER(g), NOBODY, is_ready);
  is_ready = !CLOSED_AT_HOME(g) && (capacity[CHANNEL(g)] > 0 -> BUFFER_READY(g) : is_ready != NOBODY);
  for (k : 1 .. queue_length[g]) {
    peer = QUEUE(g, k - 1);
    found = REQUEST(peer, g).state;
    if
    :: !IS_TENTATIVE(peer, g) || found == invite
    :: else ->
       if
       :: is_ready || capacity[CHANNEL(g)] == 0 && OUTRANKS(highest, REQUEST(peer, g).ticket) -> found = invite
       :: else ->
          if
          :: capacity[CHANNEL(g)] > 0 || lowest >= REQUEST(peer, g).ticket -> found = parked
          :: else -> found = (found == unanswered -> pending : found)
          fi
       fi
    fi;
    if
    :: found != REQUEST(peer, g).state -> REQUEST(peer, g).state = found; answer(peer, g, found, 0)
    :: else
    fi
  }
}

inline settle(c) {
  if
  :: ends[2 * c + 1] > 0 -> match(c)
  :: else
  fi;
  for (side : 2 * c .. 2 * c + 1) {
    do
    :: CLOSED_AT_HOME(side) && queue_length[side] > 0 -> peer = QUEUE(side, 0); finish(peer, side, closed, 0)
    :: else -> break
    od
  }
  for (side : 2 * c .. 2 * c + 1) { refuse_hopeless(side) }
  for (side : 2 * c .. 2 * c + 1) { tell_tentative(side) }
  skip
}

/* count_drop and close_side, up to the call of settle. */
inline count_drop(g) {
  ends[g]--;
  if
  :: ends[g] == 0 && !SENDS(g) && capacity[CHANNEL(g)] > 0 ->
     if
     :: putter[CHANNEL(g)] != NOBODY -> LINK(home[CHANNEL(g)], putter[CHANNEL(g)]) ! closed, OTHER(g), 0, 0
     :: else
     fi;
     do
     :: buffer[CHANNEL(g)] ? carried
     :: empty(buffer[CHANNEL(g)]) -> break
     od;
     discarded = discarded | in_buffer;
     in_buffer = 0
  :: else
  fi
}

#define FOUND(t, g) (REQUEST(OWNER(t), g).state != none && REQUEST(OWNER(t), g).ticket == t)

inline serve(kind, g, t, v) {
  j = OWNER(t);
  if
  :: kind == offer -> add_request(j, g, firm, t, v)
  :: kind == put && !CLOSED_AT_HOME(g) -> push(CHANNEL(g), v)
  :: kind == put && CLOSED_AT_HOME(g) -> assert(ends[OTHER(g)] == 0); discarded = discarded | (1 << v)
  :: kind == watch -> add_request(j, g, unanswered, t, 0)
  :: kind == accept && FOUND(t, g) ->
     assert(REQUEST(j, g).state == invite);
     REQUEST(j, g).value = v;
     REQUEST(j, g).state = held
  :: kind == withdraw && FOUND(t, g) ->
     assert(REQUEST(j, g).state != held);
     if
     :: REQUEST(j, g).state == firm -> answer(j, g, withdrawn, 0)
     :: else
     fi;
     unlink(j, g)
  :: kind == drop -> count_drop(g)
  :: else
  fi;
  if
  :: kind == drop && ends[g] > 0
  :: else -> settle(CHANNEL(g))
  fi
}
