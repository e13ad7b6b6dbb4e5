"""The systems that the explorer has had, so that Undo can revert a paste, an upload or an edit."""

from collections.abc import Callable

from pclift.widgets._control.controller import Controller
from pclift.widgets._control.frame import Provenance

# Each keeps its solved graphs in memory.
MAX_SYSTEMS = 30


class Entry:
    """One system, whose controller is made at first need: a family may be slow, or may fail."""

    def __init__(self, provenance: Provenance, make: Callable[[], Controller]) -> None:
        self.provenance, self._make = provenance, make
        self.controller: Controller | None = None
        # Where in its history the next system took over.
        self.left_at: int | None = None

    def open(self) -> Controller:
        """The controller. If making it fails, the next call tries again."""
        self.controller = self.controller or self._make()
        return self.controller


class Timeline:
    """A list of entries, and the present one."""

    def __init__(self, first: Entry) -> None:
        self._entries, self._index = [first], 0

    @property
    def current(self) -> Entry:
        """The present entry."""
        return self._entries[self._index]

    def add(self, entry: Entry) -> None:
        """Make `entry` the present one, and drop those after it.

        A slider's move replaces the last one unless that system was worked on, so that a drag is one step.
        """
        last = self.current
        sliding = entry.provenance.family is not None and entry.provenance.family is last.provenance.family
        passing = sliding and self._index > 0 and not (last.controller and last.controller.was_worked_on)
        kept = self._entries[: self._index + (not passing)] if entry is not last else []
        self._entries = [*kept, entry][-MAX_SYSTEMS:]
        self._index = len(self._entries) - 1

    def neighbour(self, offset: int) -> Entry | None:
        """The entry that Undo (-1) or Redo (1) leads to; None if it leads to none or to another graph."""
        entry, index = self.current, self._index + offset
        position, length = entry.controller.place if entry.controller else (0, 1)
        at_end = position == 0 if offset < 0 else position in (length - 1, entry.left_at)
        return self._entries[index] if at_end and 0 <= index < len(self._entries) else None

    def shift(self, offset: int) -> bool:
        """Go to the `neighbour`, and say whether there was one."""
        entry = self.neighbour(offset)
        if entry is not None:
            self._index += offset
            if offset < 0 and entry.controller:
                entry.left_at = entry.controller.place[0]
        return entry is not None
