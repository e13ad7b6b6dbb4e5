"""When to give up: a deadline, a flag that another thread can raise, and Ctrl-C."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace


class BudgetSpent(Exception):
    """Unwinds a long computation; whoever holds a partial answer catches it."""


@dataclass(frozen=True)
class Budget:
    """A deadline on the monotonic clock, and the events that end the work early."""

    deadline: float = math.inf
    stop: threading.Event | None = None
    # Where this is given, Ctrl-C sets it and the work winds down; otherwise Ctrl-C raises as usual.
    interrupt: threading.Event | None = None

    @property
    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def stopped(self) -> bool:
        return any(event is not None and event.is_set() for event in (self.stop, self.interrupt))

    @property
    def spent(self) -> bool:
        return self.remaining <= 0 or self.stopped

    def check(self) -> None:
        if self.spent:
            raise BudgetSpent

    def within(self, seconds: float) -> Budget:
        """The same budget, ending in `seconds` at the latest."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def sparing(self, seconds: float) -> Budget:
        """The same budget, ending `seconds` sooner."""
        return replace(self, deadline=self.deadline - seconds)

    @contextmanager
    def winding_down(self) -> Iterator[None]:
        """Leave the block quietly when the budget runs out in it."""
        try:
            yield
        except BudgetSpent:
            pass
        except KeyboardInterrupt:
            if self.interrupt is None:
                raise
            self.interrupt.set()


UNLIMITED = Budget()
