"""Warn that a system may not be the one that the user means, and let the system remember that."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pclift._errors import PcliftWarning

# For each open block of `recorded_warnings`: its messages, and whether it is silent.
_records: ContextVar[tuple[tuple[list[str], bool], ...]] = ContextVar("records", default=())


def warn(message: str) -> None:
    """Issue a `PcliftWarning` from the user's own line."""
    for messages, _ in _records.get():
        messages.append(message)
    if any(silent for _, silent in _records.get()):
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "pclift":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PcliftWarning, stacklevel=level)


@contextmanager
def recorded_warnings(*, silent: bool = False) -> Iterator[list[str]]:
    """Yield a list that gets the message of each `warn` in the block. It is safe to use in threads.

    With `silent`, Python's own warning is left out, because the caller shows the messages itself.
    """
    messages: list[str] = []
    token = _records.set((*_records.get(), (messages, silent)))
    try:
        yield messages
    finally:
        _records.reset(token)
