/* Who holds which ends, and where. A channel's home is the worker of one of its readers.
 *
 * Freedom multiplies states, so each scenario takes what it can afford: with CANCELS any one process may be cancelled,
 * and with VARIANTS an ALT may list its guards in reverse, and may ask to be told of a close.
 */

#define SEND(c) (1 << 2 * (c))
#define RECEIVE(c) (2 << 2 * (c))
#define PLACE(a, w, ends_held) process[a].worker = w; process[a].holds = ends_held

#if defined(PAIR) || defined(REPEAT)
/* Two ALTs face each other across two channels, each at home with its reader. Repeated, they meet stale answers. */
#define PROCESSES 2
#define WORKERS 2
#define CHANNELS 2
#define CANCELS
#ifdef PAIR
#define ROUNDS 1
#define VARIANTS
#else
#define ROUNDS 2
#endif
#define set_up() PLACE(0, 0, SEND(1) | RECEIVE(0)); PLACE(1, 1, SEND(0) | RECEIVE(1)); home[1] = 1

#elif defined(CYCLE)
/* Three ALTs in a cycle, where each could wait for the next. The tickets rise along the cycle, or fall. */
#define PROCESSES 3
#define WORKERS 3
#define CHANNELS 3
#define ROUNDS 1
#define set_up() \
  PLACE(0, 0, RECEIVE(0) | SEND(1)); PLACE(1, 1, RECEIVE(1) | SEND(2)); PLACE(2, 2, RECEIVE(2) | SEND(0)); \
  home[1] = 1; home[2] = 2; if :: skip :: serial[0] = 8; serial[1] = 4 fi

#elif defined(MIXED)
/* A reader chooses between a writer on its own worker and one elsewhere. */
#define PROCESSES 3
#define WORKERS 2
#define CHANNELS 2
#define ROUNDS 1
#define CANCELS
#define VARIANTS
#define set_up() PLACE(0, 0, RECEIVE(0) | RECEIVE(1)); PLACE(1, 0, SEND(0)); PLACE(2, 1, SEND(1))

#elif defined(SHARED)
/* Shared ends. One process has guards on both ends of the channel; the home is with it, or with the other reader. */
#define PROCESSES 3
#define WORKERS 3
#define CHANNELS 1
#define ROUNDS 1
#define set_up() \
  PLACE(0, 0, SEND(0) | RECEIVE(0)); PLACE(1, 1, RECEIVE(0)); PLACE(2, 2, SEND(0)); \
  select(b : 0 .. 1); home[0] = b; select(b : 0 .. 1); capacity[0] = b; if :: skip :: serial[0] = 8; serial[1] = 4 fi

#elif defined(SPIN_PAIR)
/* As PAIR, but the worker of one ALT is taken over by a computation. Either ALT may have the higher ticket. */
#define PROCESSES 2
#define WORKERS 2
#define CHANNELS 2
#define ROUNDS 1
#define SPINS
#define VARIANTS
#define set_up() \
  PLACE(0, 0, SEND(1) | RECEIVE(0)); PLACE(1, 1, SEND(0) | RECEIVE(1)); home[1] = 1; if :: skip :: serial[0] = 8 fi

#elif defined(SPIN_SHARED)
/* Two readers share a channel whose home is the worker that spins. The other reader must still get the value. */
#define PROCESSES 3
#define WORKERS 3
#define CHANNELS 1
#define ROUNDS 1
#define SPINS
#define set_up() PLACE(0, 0, RECEIVE(0)); PLACE(1, 1, RECEIVE(0)); PLACE(2, 2, SEND(0)); select(b : 0 .. 1); capacity[0] = b

#elif defined(BUFFERED)
/* A buffered channel whose writer may put, in one ALT with a rendezvous in the other direction. */
#define PROCESSES 2
#define WORKERS 2
#define CHANNELS 2
#define ROUNDS 3
#define set_up() \
  PLACE(0, 0, SEND(1) | RECEIVE(0)); PLACE(1, 1, SEND(0) | RECEIVE(1)); home[1] = 1; capacity[0] = 1; putter[0] = 1

#elif defined(CREDITS)
/* A deeper buffer, whose credits go back together. */
#define PROCESSES 2
#define WORKERS 2
#define CHANNELS 1
#define ROUNDS 3
#define set_up() PLACE(0, 0, RECEIVE(0)); PLACE(1, 1, SEND(0)); capacity[0] = 2; putter[0] = 1
#endif

/* Each fault removes one rule of the protocol. Spin must find what goes wrong, or the checks prove nothing. */
#define NO_TICKET_ORDER 1    /* A guard is held for any tentative partner. */
#define HASTY_WITHDRAW 2     /* A cancelled offer does not wait for the answer to its withdraw. */
#define HASTY_TIMEOUT 3      /* An ALT may time out before every guard is parked. */
#define STALE_ANSWERS 4      /* A proxy does not compare an answer's ticket. */
#define NO_STAND_IN 5        /* A worker that spins serves no mail. */
#define SILENT_ALT 6         /* Its stand-in serves the mail, but does not answer for its ALTs. */
#ifndef FAULT
#define FAULT 0
#endif
