"""Work on a stack of matrices in chunks, on several threads where those are allowed.

NumPy lets other threads run while it multiplies. Unlike BLAS's own threads these also share out small
matrices, and lose nothing on a busy machine. The chunks, and so the results, do not depend on the threads.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from pclift._support.arrays import Floats
from pclift._support.blas import allowed_threads

T = TypeVar("T")

# Entries of the matrices in one chunk, so that it stays in the processor's cache.
CHUNK_ENTRIES = 2**16
# More threads than this save no more time, since they wait for Python's interpreter lock.
MAX_THREADS = 4
# Under this order two threads are slower than one, since BLAS takes a lock for each product.
THREAD_ORDER = 20

# The pool, and the number of its threads. The thread that hands out the work takes a part of it too.
_helpers: ContextVar[tuple[Any, int]] = ContextVar("helpers", default=(None, 0))


@contextmanager
def worker_threads() -> Iterator[None]:
    """Within the block, `in_chunks` may use threads. None is started before there is enough work for it."""
    if _helpers.get()[1] or (count := min(MAX_THREADS, allowed_threads()) - 1) < 1:
        yield
        return
    with ThreadPoolExecutor(count, "pclift-solver") as pool:
        token = _helpers.set((pool, count))
        try:
            yield
        finally:
            _helpers.reset(token)


def chunks(count: int, n: int) -> list[slice]:
    """Slices of nearly equal length that cover `count` matrices of order n. Their number is 1 or even."""
    pieces = -(-count * n**2 // CHUNK_ENTRIES)
    pieces = min(pieces + pieces % 2 * (pieces > 1), count)
    return [slice(k * count // pieces, (k + 1) * count // pieces) for k in range(pieces)]


def stacked(function: Callable[[slice], Floats], count: int, n: int) -> Floats:
    """The results of `function` on the `chunks`, joined along their first axis."""
    if count * n**2 <= CHUNK_ENTRIES:
        return function(slice(None))
    return np.concatenate(in_chunks(function, count, n))


def in_chunks(work: Callable[[slice], T], count: int, n: int) -> list[T]:
    """The results of `work` on each of the `chunks`."""
    if n >= THREAD_ORDER and count * n**2 > CHUNK_ENTRIES:
        return in_parallel(work, chunks(count, n))
    with np.errstate(all="ignore"):
        return [work(rows) for rows in chunks(count, n)]


def in_parallel(work: Callable[[Any], T], items: Sequence[Any]) -> list[T]:
    """The results of `work` on each item. Floating-point errors are ignored."""
    pool, helpers = _helpers.get()
    results: list[Any] = [None] * len(items)
    stops = [None] * (helpers + 1)
    pending = deque([*range(len(items)), *stops])

    def run() -> None:
        with np.errstate(all="ignore"):
            while (k := pending.popleft()) is not None:
                results[k] = work(items[k])

    tasks = [pool.submit(run) for _ in range(min(helpers, len(items) - 1))]
    try:
        run()
    finally:
        # After an error or Ctrl-C the helpers begin no further item.
        pending.extendleft(stops)
        for task in tasks:
            if not task.cancel():
                task.result()
    return results
