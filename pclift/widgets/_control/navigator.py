"""Takes the explorer from one system to another: after an edit, an assignment or a slider's move."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from time import monotonic
from typing import Any

from pclift._errors import PcliftError
from pclift._graphs.graph import Graph
from pclift._system.continuous import AnySystem
from pclift.plots._parameters import Point
from pclift.widgets._constraints import Constraint
from pclift.widgets._control.changes import Change, describe_loss, describe_lost_input, describe_origin
from pclift.widgets._control.command_queue import CommandQueue
from pclift.widgets._control.controller import Controller, Settings
from pclift.widgets._control.frame import Provenance
from pclift.widgets._control.launcher import Launcher, switch_alike
from pclift.widgets._control.timeline import Entry

# While a slider is dragged, each value gets this many seconds to be shown before the next one drops it.
# The page holds its newer values back meanwhile, and then sends only the last.
DRAG_SECONDS = 0.1


class Navigator:
    """Begins each new system on `queue`, with the user's `settings()` of that moment."""

    def __init__(self, queue: CommandQueue, launcher: Launcher, settings: Callable[[], Settings]) -> None:
        self._queue, self._launcher, self._settings = queue, launcher, settings
        self._last_slid = queue.timeline.current.provenance
        self._last_opened = queue.timeline.current.open()
        self._began = 0.0

    @property
    def parameters(self) -> dict[str, Any] | None:
        """The sliders' values by name; None if there are no sliders."""
        family, point = self._sliders.family, self._sliders.point
        pairs = zip(family.parameters if family else (), point, strict=True)
        return {parameter.name: parameter.argument(value) for parameter, value in pairs} or None

    @property
    def is_deciding(self) -> bool:
        """Whether a slider's value has yet to give its first answer."""
        frame = self._queue.frame
        return frame is None or frame.provenance is not self._queue.timeline.current.provenance

    def begin(self, entry: Entry) -> None:
        """Solve the start graph of `entry`; for a slider's value, go on to the verdict."""
        sliding, self._began = entry.provenance.family is not None, monotonic()
        command = Controller.decide if sliding else Controller.start
        self._queue.begin(entry, command, self._settings(), keep_frame=sliding)

    def change(self, change: Change) -> None:
        """Go to a system from the editor. Other switching for a family holds for all its values."""
        if change.constraint is not None and self._queue.timeline.current.provenance.family is not None:
            self.constrain_family(change.constraint, change.notice)
            return
        now, family = self._controller, self._sliders.family
        family = family.under(change.constraint) if family and change.constraint else family
        graph = now.start_graph if switch_alike(now.system, change.system) else None
        notice = f"{describe_lost_input(now.system, change.system)} {change.notice}".strip()
        provenance = Provenance(change.origin, notice, next_family=family)
        self.begin(self._launcher.open(change.system, provenance, graph))

    def constrain_family(self, constraint: Constraint | None, notice: str = "") -> None:
        """Go to the sliders' system under other switching, or with None, under the function's own."""
        if family := self._sliders.family:
            self.begin(self._launcher.open_point(family.under(constraint), self._sliders.point, None, notice))

    def assign_system(self, system: AnySystem) -> None:
        """Go to a system that code has assigned, unless it is the present one."""
        if system is not (before := self._controller.system):
            self.change(
                Change(system, describe_origin(system, "assigned in code"), describe_loss(before, system))
            )

    def restart(self, graph: Graph | None) -> None:
        """Begin the present system again on another start graph."""
        provenance = self._queue.timeline.current.provenance
        fresh = replace(provenance, notice="")
        self._queue.begin(
            self._launcher.open(self._controller.system, fresh, graph), Controller.start, self._settings()
        )

    def slide(self, point: Point) -> None:
        """Follow a slider."""
        self._queue.join(max(0.0, self._began + DRAG_SECONDS - monotonic()))
        self.open_point(point)

    def open_point(self, point: Point) -> None:
        """Go to one system of the family, starting from the graph in hand."""
        if family := self._sliders.family:
            self.begin(self._launcher.open_point(family, point, self._queue.frame))

    def checked_parameters(self, values: Any) -> dict[str, Any] | None:
        """All the sliders' values, with those of `values` in their places."""
        present = self.parameters
        if present is None and values is not None:
            raise PcliftError("this explorer has no parameters: open it with explore(family, parameters=...)")
        if present is not None and not (isinstance(values, Mapping) and values.keys() <= present.keys()):
            raise PcliftError(
                f"parameters must be a dict with keys among {', '.join(present)}, not {values!r}"
            )
        merged = present and present | dict(values)
        self._locate(merged)
        return merged

    def assign_parameters(self, values: dict[str, Any]) -> None:
        """Go to the values that code has assigned, unless the sliders are there."""
        if (point := self._locate(values)) != self._sliders.point:
            self.open_point(point)

    @property
    def _sliders(self) -> Provenance:
        """The latest provenance that the sliders gave."""
        if (provenance := self._queue.timeline.current.provenance).family is not None:
            self._last_slid = provenance
        return replace(self._last_slid, family=provenance.family or provenance.next_family)

    @property
    def _controller(self) -> Controller:
        """The present controller, or the latest one if a family has given no system yet."""
        self._last_opened = self._queue.timeline.current.controller or self._last_opened
        return self._last_opened

    def _locate(self, values: Any) -> Point:
        family = self._sliders.family
        return tuple(p.locate(values[p.name]) for p in family.parameters) if family else ()
