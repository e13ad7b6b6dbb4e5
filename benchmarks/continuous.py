"""Continuous time: systems after the literature, and growth with the dimension and the number of modes."""

import argparse
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np

import pclift
from benchmarks.release import release
from benchmarks.report import header, row
from tests.continuous.examples import CASES, oscillators, scale

DEFAULT_TOL = 1e-3
# Dimension, modes, dwell time and seed of random systems that one quadratic form does not settle.
RANDOM = [
    *[(3, 2, 0, 0), (3, 2, 1, 6), (5, 2, 0, 0), (5, 2, 1, 0), (10, 2, 0, 0), (10, 2, 1, 0)],
    *[(2, 4, 0, 1), (2, 4, 1, 84), (3, 6, 0, 0), (3, 6, 1, 1), (5, 4, 0, 0), (5, 4, 1, 2)],
]

# It calls a function in another release, if one is given.
Other = Callable[..., Any] | None


def run(A: Any, dwell_time: Any, **options: Any) -> tuple[Any, float, float]:
    """The result, and the CPU seconds to find it and to check it."""
    began = time.process_time()
    result = pclift.lyapunov_exponent(A, dwell_time=dwell_time, progress=False, **options)
    found = time.process_time()
    result.certificate.check()
    return result, found - began, time.process_time() - found


def proof(result: Any) -> str:
    """What proves the upper bound."""
    witness = result.certificate.witness
    if result.certificate.kind == "polynomial":
        return f"degree {witness.degree}"
    return f"{len(witness.graph.nodes)} nodes"


def width_and_seconds(A: Any, dwell_time: Any, options: dict[str, Any]) -> tuple[float, float]:
    """For a run in another release. The width is a fraction of the scale."""
    result, seconds, _ = run(A, dwell_time, **options)
    return (result.upper - result.lower) / scale(A), seconds


def literature(time_limit: float, other: Other) -> None:
    titles = [
        "system",
        "n, M",
        "dwell time",
        "lower",
        "width",
        "proof",
        "verdict (s)",
        "closed (s)",
        "check (s)",
    ]
    header(*titles, *["time / release's"] * bool(other))
    for name, (A, dwell_time, rate, width) in CASES.items():
        options = {"tol": min(DEFAULT_TOL, (width or np.inf) / scale(A)), "time_limit": time_limit}
        verdict, verdict_seconds, _ = run(A, dwell_time, until="verdict", time_limit=time_limit)
        result, seconds, checking = run(A, dwell_time, **options)
        row(
            name,
            f"{result.system.dimension}, {result.system.modes}",
            dwell_time,
            f"{result.lower:.6g}",
            f"{result.gap:.1e}",
            proof(result),
            verdict_seconds if verdict.stable is (rate < 0) else "NO",
            seconds if result.status == "converged" else "NO",
            checking,
            *([seconds / other(width_and_seconds, A, dwell_time, options)[1]] if other else []),
        )


def growth(time_limit: float, other: Other) -> None:
    titles = ["n", "M", "dwell time", "seed", "first width", "width", "proof", "status", "time (s)"]
    header(*titles, *["width / release's"] * bool(other))
    for n, modes, dwell_time, seed in RANDOM:
        A = oscillators(n, modes, seed)
        result, seconds, _ = run(A, dwell_time, time_limit=time_limit)
        start = result.history[0]
        first, width = (start.upper - start.lower) / scale(A), result.gap / scale(A)
        ratio = (
            [width / other(width_and_seconds, A, dwell_time, {"time_limit": time_limit})[0]] if other else []
        )
        row(
            n,
            modes,
            dwell_time,
            seed,
            f"{first:.1e}",
            f"{width:.1e}",
            proof(result),
            result.status,
            seconds,
            *ratio,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--only", choices=("literature", "growth"))
    parser.add_argument("--release", metavar="COMMIT", help="also run this commit, and give the ratios to it")
    arguments = parser.parse_args()
    with release(arguments.release) if arguments.release else nullcontext() as other:
        for table in (literature, growth):
            if arguments.only in (None, table.__name__):
                table(arguments.time_limit, other)
                print()


if __name__ == "__main__":
    main()
