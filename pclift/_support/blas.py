"""Hold BLAS to one thread: on small matrices more threads only wait for each other."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, which the controller has to find)
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
# The limit holds for the whole process, so the first caller sets it and the last one lifts it.
_holders: list[tuple[Any, int]] = []


@contextmanager
def single_threaded() -> Iterator[None]:
    with _lock:
        _holders.append(_holders[0] if _holders else _set_limit())
    try:
        yield
    finally:
        with _lock:
            limit, _ = _holders.pop()
            if not _holders:
                limit.restore_original_limits()


def allowed_threads() -> int:
    """The threads that BLAS had before `single_threaded`: 1 in a study's worker, or if the user says so."""
    with _lock:
        return _holders[0][1] if _holders else 1


def _set_limit() -> tuple[Any, int]:
    """The limit, and the most threads that a BLAS had. Some solvers load a BLAS that only ever has one."""
    threads = max((library.num_threads or 1 for library in _controller().lib_controllers), default=1)
    return _controller().limit(limits=1), threads


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
