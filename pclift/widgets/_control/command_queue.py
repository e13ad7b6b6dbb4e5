"""Takes commands to the worker and frames back, so that nothing outdated is ever shown."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial

from pclift._errors import PcliftError
from pclift._graphs.graph import Node
from pclift.widgets._component import describe_failure
from pclift.widgets._control.controller import Controller, Settings
from pclift.widgets._control.frame import Frame
from pclift.widgets._control.timeline import Entry, Timeline
from pclift.widgets._control.worker import Worker

Command = Callable[[Controller, threading.Event], None]


class CommandQueue:
    """The systems so far, the latest frame of the present one, and the last error.

    Once there is a new system, whatever an earlier command still does, or fails to do, is dropped.

    Parameters
    ----------
    on_frame, on_status
        Called when `frame` or the present system, or else `error` or the worker's `busy`, may have changed.
    on_next
        Called after a frame with the nodes that Step would lift, which can take longer to find than the
        frame did. Only one thread is in the three at a time.
    """

    def __init__(
        self,
        first: Entry,
        on_frame: Callable[[], None],
        on_status: Callable[[], None],
        on_next: Callable[[tuple[Node, ...]], None],
    ) -> None:
        self.frame: Frame | None = None
        self.error = ""
        self.timeline, self.worker = Timeline(first), Worker(self._report, self._fail)
        self._on_frame, self._on_status, self._on_next = on_frame, on_status, on_next
        self._lock, self._inside = threading.RLock(), threading.local()
        # Each command belongs to the entry that was added last before it; Undo may lead it to another.
        self._newest: Entry | None = first
        self._shown: Controller | None = None

    def begin(self, entry: Entry, command: Command, settings: Settings, *, keep_frame: bool = False) -> None:
        """Stop all that is under way, go to `entry`, and queue its first command."""
        with self.showing():
            self._check_open()
            self.worker.stop()
            self.timeline.add(entry)
            self._newest, self.error = entry, ""
            self._show(self.frame if keep_frame else None, self._shown)
            self.submit(command, settings, interruptible=entry.provenance.family is not None, droppable=False)

    def submit(
        self,
        command: Command,
        settings: Settings,
        *,
        interruptible: bool = False,
        droppable: bool = True,
        shift: int = 0,
    ) -> None:
        """Queue `command`. Unless it is `droppable`, it is begun even after Stop.

        With `shift`, an Undo or Redo that leads to another system takes its place.
        """

        def job(stop: threading.Event) -> None:
            wanted = not (droppable and stop.is_set())
            with self._lock:
                if newest is not self._newest:
                    return
                shifted = bool(wanted and shift and self.timeline.shift(shift))
                entry = self.timeline.current
            try:
                controller = entry.open()
                if wanted and self._is_current(entry):
                    controller.configure(settings, partial(self._show_current, entry))
                    (Controller.come_back if shifted else command)(controller, stop)
                if self._is_current(entry) and (not self.worker.backlog or controller.frame_is_due):
                    self._show_current(entry, controller.frame())
                    self._show_next_nodes(entry, stop)
            except BaseException:
                if self._is_current(entry):
                    # The failure to report is the first one.
                    with suppress(Exception):
                        self._show_after_failure(entry)
                    raise

        with self.showing():
            self._check_open()
            newest, self.error = self._newest, ""
            self.worker.submit(job, interruptible=interruptible)

    def replay(self) -> str:
        """Python code that leads to the frame on show."""
        with self._lock:
            controller, frame = self._shown, self.frame
        return controller.replay(frame) if controller and frame else ""

    def join(self, timeout: float | None = None) -> bool:
        """Wait for the worker; Ctrl-C stops it. Observers do not wait, as the worker may need their lock."""
        try:
            return getattr(self._inside, "now", False) or self.worker.join(timeout)
        except KeyboardInterrupt:
            self.worker.stop()
            raise

    def wait_for_frame(self) -> Frame:
        """The frame that the commands so far lead to."""
        self.join()
        frame = self.frame
        if frame is None:
            raise PcliftError(f"there is no result: {self.error or 'the start graph has not been solved'}")
        return frame

    def close(self) -> None:
        """Stop the worker, and show nothing more."""
        with self._lock:
            self._newest = None
        self.worker.stop()
        self.join()

    @contextmanager
    def showing(self) -> Iterator[None]:
        """Keeps other threads from changing the page meanwhile."""
        with self._lock:
            outer, self._inside.now = getattr(self._inside, "now", False), True
            try:
                yield
            finally:
                self._inside.now = outer

    def _check_open(self) -> None:
        if self._newest is None:
            raise PcliftError("this explorer is closed")

    def _show(self, frame: Frame | None, controller: Controller | None) -> None:
        self.frame, self._shown = frame, controller
        self._on_frame()

    def _show_current(self, entry: Entry, frame: Frame) -> None:
        with self.showing():
            if self._is_current(entry):
                self._show(frame, entry.controller)

    def _show_after_failure(self, entry: Entry) -> None:
        frame = None
        try:
            frame = entry.controller.frame_after_failure() if entry.controller else None
        finally:
            with self.showing():
                if self._is_current(entry) and (frame or entry.controller is not self._shown):
                    self._show(frame, entry.controller)

    def _show_next_nodes(self, entry: Entry, stop: threading.Event) -> None:
        if self.worker.make_optional() and (nodes := entry.open().next_nodes(stop)):
            with self.showing():
                if self._is_current(entry):
                    self._on_next(nodes)

    def _is_current(self, entry: Entry) -> bool:
        return entry is self.timeline.current and self._newest is not None

    def _report(self) -> None:
        with self.showing():
            self._on_status()

    def _fail(self, failure: BaseException) -> None:
        with self.showing():
            self.error = describe_failure(failure)
            self._on_status()
