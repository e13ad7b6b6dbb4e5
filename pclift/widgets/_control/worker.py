"""Runs jobs one after another, on a thread that exists only while there is work."""

import atexit
import threading
import weakref
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic

import flint

# A solve notices Stop well within this many seconds; a stuck one must not keep Python from exiting.
EXIT_TIMEOUT = 5.0
# Waiting in slices of this many seconds lets Ctrl-C through on Windows too.
WAIT_SLICE = 0.1

Job = Callable[[threading.Event], None]


@dataclass
class _Entry:
    job: Job
    interruptible: bool
    optional: bool = False
    stop: threading.Event = field(default_factory=threading.Event)


class Worker:
    """A queue of jobs. Each is called with an event that asks it to stop.

    Parameters
    ----------
    on_change
        Called when `busy` may have changed.
    on_failure
        Called with whatever a job raised; the later jobs run all the same.
    """

    def __init__(self, on_change: Callable[[], None], on_failure: Callable[[BaseException], None]) -> None:
        self._on_change, self._on_failure = on_change, on_failure
        self._lock = threading.Lock()
        self._entries: deque[_Entry] = deque()
        self._threads: list[threading.Thread] = []
        self._failure: BaseException | None = None
        _WORKERS.add(self)

    @property
    def busy(self) -> bool:
        """Whether a job is running or waiting."""
        return bool(self._entries)

    @property
    def backlog(self) -> int:
        """How many jobs wait behind the running one."""
        return max(len(self._entries) - 1, 0)

    @property
    def has_interruptible_job(self) -> bool:
        """Whether an interruptible job, which may be long, is running or waiting."""
        with self._lock:
            return any(entry.interruptible for entry in self._entries)

    def submit(self, job: Job, *, interruptible: bool = False) -> None:
        """Queue `job`. If it is `interruptible`, `interrupt` stops it."""
        with self._lock:
            if self._entries and self._entries[0].optional:
                self._entries[0].stop.set()
            self._entries.append(_Entry(job, interruptible))
            if len(self._entries) == 1:
                thread = threading.Thread(target=self._drain, name="pclift-worker", daemon=True)
                self._threads = [*(old for old in self._threads if old.is_alive()), thread]
                thread.start()
        self._on_change()

    def make_optional(self) -> bool:
        """Have the next job stop the running one, which calls this. Say whether none is waiting yet."""
        with self._lock:
            self._entries[0].optional = True
            return len(self._entries) == 1

    def stop(self) -> None:
        """Ask every job to stop. Those that wait are still called, with their event set."""
        with self._lock:
            for entry in self._entries:
                entry.stop.set()

    def interrupt(self) -> None:
        """Ask the interruptible jobs to stop."""
        with self._lock:
            for entry in self._entries:
                if entry.interruptible:
                    entry.stop.set()

    def join(self, timeout: float | None = None) -> bool:
        """Wait until no thread is left, and say whether that came about. A job never waits for itself."""
        deadline = None if timeout is None else monotonic() + timeout
        while True:
            with self._lock:
                alive = [thread for thread in self._threads if thread.is_alive()]
            if not alive or threading.current_thread() in alive:
                return True
            if deadline is not None and monotonic() >= deadline:
                return False
            alive[0].join(WAIT_SLICE if deadline is None else min(WAIT_SLICE, deadline - monotonic()))

    def raise_failure(self) -> None:
        """Raise the first failure since the last call, if there was one."""
        with self._lock:
            failure, self._failure = self._failure, None
        if failure is not None:
            raise failure

    def _drain(self) -> None:
        more = True
        while more:
            entry = self._entries[0]
            self._guard(entry.job, entry.stop)
            with self._lock:
                self._entries.popleft()
                more = bool(self._entries)
        self._guard(lambda _: self._on_change(), entry.stop)
        # flint keeps spare memory for each thread, and does not free it when the thread ends.
        flint.ctx.cleanup()

    def _guard(self, job: Job, stop: threading.Event) -> None:
        try:
            job(stop)
        except BaseException as failure:
            with self._lock:
                self._failure = self._failure or failure
            try:
                self._on_failure(failure)
            except Exception as second:
                failure.add_note(f"Showing this failure raised {second!r}.")


_WORKERS: weakref.WeakSet[Worker] = weakref.WeakSet()


@atexit.register
def _finish() -> None:
    """Python can crash if it exits while a thread is inside BLAS."""
    for worker in list(_WORKERS):
        worker.stop()
        worker.join(EXIT_TIMEOUT)
