"""The progress bar of a long run."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

# A run shows its bar after this many seconds.
DELAY = 2.0
# The bar is drawn again after this many seconds.
REFRESH = 0.25


def is_watched() -> bool:
    """Whether a person is likely to see standard error: it is a terminal, or a notebook's."""
    return sys.stderr is not None and (
        sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    )


@contextmanager
def progress_bar(seconds: float, wanted: bool | None) -> Iterator[Callable[[str], object]]:
    """Yield a function that takes the bar's text. A thread draws the bar, so that it moves during a solve."""
    texts = ["solving"]
    report = partial(texts.__setitem__, 0)
    if not (is_watched() if wanted is None else wanted):
        yield report
        return
    done = threading.Event()
    painter = threading.Thread(target=_draw, args=(texts, seconds, done), name="pclift-progress", daemon=True)
    painter.start()
    try:
        yield report
    finally:
        done.set()
        painter.join()


def _draw(texts: list[str], seconds: float, done: threading.Event) -> None:
    began = time.monotonic()
    if done.wait(DELAY):
        return
    from tqdm import tqdm

    limited = seconds < math.inf
    layout = "{desc} |{bar}| {n:.0f}/{total:.0f} s" if limited else "{desc} | {n:.0f} s"
    with tqdm(total=max(seconds, REFRESH) if limited else None, bar_format=layout, leave=False) as bar:
        while True:
            bar.n = min(time.monotonic() - began, seconds)
            bar.set_description_str(texts[0].replace("≤", "<="))
            if done.wait(REFRESH):
                return
