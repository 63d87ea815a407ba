"""Decides whose turn it is to use a core, by fair-share scheduling.

Every job has a thread of its own, but only as many run at once as the pool has turns. A job gives
its turn back at a checkpoint and queues for another. The page that has used the least processor
time goes next, except that the answer to a click may briefly jump the queue.
"""

import itertools
import threading
import time
from dataclasses import dataclass, field

from ctbn_explorer._runtime.cores import cores

# How much processor time the answer to a click may take ahead of the queue. It is enough for a
# few slices of work, and too little to starve other pages.
HEAD_START_SECONDS = 0.1

# A job that has reached no checkpoint for this long, perhaps because it is compiling, stops
# keeping others waiting. A normal turn is several times shorter.
OVERDUE_SECONDS = 0.2

# At most this many jobs run beyond the pool's turns, so that overdue jobs cannot swamp the cores.
_EXTRA_TURNS = 3

# A page that has been idle is at most this far behind the others, so it cannot save up turns.
_IDLE_CREDIT_SECONDS = 0.1

# With more jobs than this waiting, turns are so far apart that a page's animation would stutter
# unless its foreground job came before its other jobs.
_LONG_QUEUE = 8


@dataclass(eq=False)
class Usage:
    """How much of the pool one page has used."""

    seconds: float = 0.0  # of processor time
    foreground_is_due: bool = False  # whether its next turn goes to its foreground job


@dataclass(eq=False)
class Ticket:
    """One job's place in the queue."""

    foreground: bool = False  # whether this is the job that the user is watching
    head_start: float = 0.0  # the seconds that it may still take ahead of the queue
    usage: Usage = field(default_factory=Usage)  # where its current turn is counted
    arrival: int = 0
    granted: threading.Event = field(default_factory=threading.Event)


class Pool:
    """A number of turns, and the queue of jobs that are waiting for one."""

    def __init__(self, turns: int) -> None:
        self._turns = turns
        self._lock = threading.Lock()
        self._running: dict[Ticket, float] = {}  # when each one's turn began
        self._waiting: list[Ticket] = []
        self._arrivals = itertools.count()
        self._virtual_time = 0.0  # the greatest usage at which a page has come to the front

    @property
    def has_queue(self) -> bool:
        """Whether any job is waiting for a turn."""
        return bool(self._waiting)

    def enqueue(self, ticket: Ticket, usage: Usage) -> None:
        """Join the queue for a turn that counts towards `usage`. Then wait for `ticket.granted`."""
        with self._lock:
            usage.seconds = max(usage.seconds, self._virtual_time - _IDLE_CREDIT_SECONDS)
            ticket.usage = usage
            ticket.arrival = next(self._arrivals)
            ticket.granted.clear()
            self._waiting.append(ticket)
            self._grant_turns()

    def release(self, ticket: Ticket, seconds: float) -> None:
        """Give back the ticket's turn, if it has one, after `seconds` of processor time."""
        with self._lock:
            if ticket in self._running:
                del self._running[ticket]
                ticket.usage.seconds += seconds
                ticket.head_start -= seconds
            self._grant_turns()

    def review(self) -> None:
        """Pass on the turn of any job that has become overdue."""
        with self._lock:
            self._grant_turns()

    def _grant_turns(self) -> None:
        now = time.monotonic()
        while self._waiting and self._has_free_turn(now):
            ticket = min(self._waiting, key=self._rank)
            # In a long queue, a page's foreground job gets every other one of the page's turns.
            is_long = len(self._waiting) > _LONG_QUEUE
            ticket.usage.foreground_is_due = is_long and not ticket.foreground
            if ticket.head_start <= 0:
                self._virtual_time = max(self._virtual_time, ticket.usage.seconds)
            self._waiting.remove(ticket)
            self._running[ticket] = now
            ticket.granted.set()

    def _has_free_turn(self, now: float) -> bool:
        on_time = sum(now - began < OVERDUE_SECONDS for began in self._running.values())
        return on_time < self._turns and len(self._running) < self._turns + _EXTRA_TURNS

    def _rank(self, ticket: Ticket) -> tuple[int, bool, float, bool, int]:
        """Return a key by which the ticket that should go next sorts first."""
        turns_held_by_page = sum(other.usage is ticket.usage for other in self._running)
        has_head_start = ticket.head_start > 0
        is_due = ticket.foreground and ticket.usage.foreground_is_due
        return (
            turns_held_by_page,
            not has_head_start,
            ticket.usage.seconds,
            not is_due,
            ticket.arrival,
        )


POOL = Pool(max(1, cores() - 1))  # one core is left for serving the pages
