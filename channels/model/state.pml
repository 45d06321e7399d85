/* The state of the model. A guard is a channel and a side: 2c sends on channel c, and 2c + 1 receives. */

#define GUARDS (2 * CHANNELS)
#define CHANNEL(g) ((g) / 2)
#define SENDS(g) ((g) % 2 == 0)
#define OTHER(g) ((g) ^ 1)
#define HAS(set, member) (((set) >> (member)) & 1)
#define NOBODY 255

/* Every operation has a value of its own to send. Every ticket names its process. */
#define VALUES (PROCESSES * ROUNDS)
#define VALUE(a) ((a) * ROUNDS + process[a].round)
#define OWNER(ticket) ((ticket) % PROCESSES)

/* Messages, and the states and outcomes that are not named after one. */
mtype = { offer, put, watch, accept, withdraw, drop, done, closed, withdrawn, invite, pending, parked, taken };
mtype = { asked, queued, firm, held, unanswered, waiting, woken, interrupted, timed_out, ready, negotiate };
#define none 0

/* kind, guard, ticket, value. Spin reports a link that overfills. */
#define LINK_ROOM 16
chan links[WORKERS * WORKERS] = [LINK_ROOM] of { mtype, byte, byte, byte };
#define LINK(from, to) links[(from) * WORKERS + (to)]

typedef ProcessState {
  byte worker;
  byte holds;              /* Its ends, as a set of guards. */
  byte round;
  byte wants;              /* The guards of the operation under way. */
  byte ticket;
  mtype outcome;
  mtype claim[GUARDS];
  byte chosen;             /* 1 + the guard that the process knows to have fired. */
  byte fired;              /* For the checks: 1 + the guard that a home has completed. */
  byte early_partners;     /* For the checks: the processes that have been firm partners since the operation began. */
  bit timed; bit reversed; bit reports_close; bit timer_set; bit cancelled; bit shielded
}
ProcessState process[PROCESSES];
byte serial[WORKERS];
bit spinning;              /* Whether some process of worker 0 has begun to compute, and will never stop. */

/* At each channel's home. A process on that worker that does not negotiate is `queued`, which is firm. */
typedef Request { mtype state; byte ticket; byte value }
Request requests[PROCESSES * GUARDS];
#define REQUEST(a, g) requests[(a) * GUARDS + (g)]
#define IS_FIRM(a, g) (REQUEST(a, g).state == queued || REQUEST(a, g).state == firm || REQUEST(a, g).state == held)
#define IS_TENTATIVE(a, g) (REQUEST(a, g).state != none && !IS_FIRM(a, g))
byte queues[GUARDS * PROCESSES];
byte queue_length[GUARDS];
#define QUEUE(g, place) queues[(g) * PROCESSES + (place)]
byte home[CHANNELS];
byte ends[GUARDS];
byte capacity[CHANNELS];
byte putter[CHANNELS] = NOBODY;
byte credits[CHANNELS];
chan buffer[CHANNELS] = [2] of { byte };
#define BUFFER_READY(g) (SENDS(g) && len(buffer[CHANNEL(g)]) < capacity[CHANNEL(g)] || \
                         !SENDS(g) && len(buffer[CHANNEL(g)]) > 0)
#define CLOSED_AT_HOME(g) (ends[(g) | 1] == 0 || ends[(g) & 254] == 0 && (SENDS(g) || len(buffer[CHANNEL(g)]) == 0))

/* On the proxies. */
byte known_closed[WORKERS];
byte unread[CHANNELS];

#define AT_HOME(a, g) (process[a].worker == home[CHANNEL(g)])
#define CLOSED_FOR(a, g) \
  (AT_HOME(a, g) && CLOSED_AT_HOME(g) || !AT_HOME(a, g) && HAS(known_closed[process[a].worker], CHANNEL(g)))

/* For the checks: sets of values. */
short sent, received, in_buffer, discarded;

/* Scratch, never read before it is written within one d_step. */
hidden byte i, j, k, at, peer, side, found, sender, receiver, carried, lowest, highest, is_ready, each_guard;
hidden byte in_kind, in_guard, in_ticket, in_value;

inline unlink(a, g) {
  at = 0;
  do
  :: QUEUE(g, at) != a -> at++
  :: else -> break
  od;
  queue_length[g]--;
  do
  :: at < queue_length[g] -> QUEUE(g, at) = QUEUE(g, at + 1); at++
  :: else -> break
  od;
  QUEUE(g, at) = 0;
  REQUEST(a, g).state = none;
  REQUEST(a, g).ticket = 0;
  REQUEST(a, g).value = 0;
  for (at : 0 .. PROCESSES - 1) { process[at].early_partners = process[at].early_partners & ~(1 << a) }
}

/* The first wake decides. What the process had queued is stale from then on, which is as good as gone. */
inline try_wake(a, how) {
  if
  :: process[a].outcome == waiting ->
     process[a].outcome = how;
     process[a].timer_set = false;
     for (each_guard : 0 .. GUARDS - 1) {
       if
       :: REQUEST(a, each_guard).state == queued -> unlink(a, each_guard)
       :: else
       fi
     }
  :: else
  fi;
  skip
}

/* The process learns that its guard g has fired; for a receive, with the value v. */
inline complete(a, g, v) {
  assert(process[a].chosen == 0);
  process[a].chosen = g + 1;
  if
  :: SENDS(g) -> sent = sent | (1 << VALUE(a))
  :: else -> assert(!HAS(received, v)); received = received | (1 << v)
  fi
}
