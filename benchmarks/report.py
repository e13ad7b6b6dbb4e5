"""What the benchmark scripts share: timing, Markdown tables, and random systems."""

import time
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")


def gaussian(n: int, modes: int, seed: int) -> NDArray[np.float64]:
    return np.random.default_rng(seed).standard_normal((modes, n, n))


def timed(function: Callable[..., T], *arguments: object, **options: object) -> tuple[T, float]:
    began = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - began


def header(*titles: str) -> None:
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells: object) -> None:
    print(
        "|",
        " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells),
        "|",
        flush=True,
    )


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))
