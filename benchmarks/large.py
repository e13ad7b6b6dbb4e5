"""Larger and harder systems with default options, proof included. `--release` runs an earlier commit too."""

import argparse
import statistics
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

import pclift
from benchmarks import hard_cases
from benchmarks.release import release
from benchmarks.report import gaussian, geometric_mean, header, row, timed

# The dimension, the number of Gaussian pairs, their time limits, and the time limit of a release.
FAMILIES = [(20, 20, [10], 10), (30, 6, [30], 30), *((n, 3, [10, 15], 30) for n in (50, 100, 200))]
# No constant of the solvers or the strategy was chosen on these seeds.
FIRST_SEED = 5000
HARD_SECONDS = 30

Caller = Callable[..., Any]


class Outcome(NamedTuple):
    status: str
    gap: float
    letters: int
    nodes: int
    seconds: float


def run(matrices: Any, options: dict[str, Any]) -> Outcome:
    result, seconds = timed(pclift.jsr, matrices, progress=False, **options)
    return Outcome(result.status, result.gap, len(result.word), len(result.graph.nodes), seconds)


def gaussian_pairs(other: Caller | None, dimensions: list[int]) -> None:
    """The mean gap is a geometric mean, in which a closed bracket counts as 1e-6."""
    header("n", "limit (s)", "closed", "widest gap", "mean gap", "median time (s)", "most nodes")
    for n, count, limits, longer in (family for family in FAMILIES if family[0] in dimensions):
        pairs = [gaussian(n, 2, FIRST_SEED + k) / np.sqrt(n) for k in range(count)]
        callers: list[tuple[str, int, Caller]] = [(str(each), each, lambda f, *x: f(*x)) for each in limits]
        if other:
            callers.append((f"{longer}, release", longer, other))
        for label, seconds, call in callers:
            runs = [call(run, A, {"time_limit": seconds}) for A in pairs]
            closed, gaps = sum(each.status == "converged" for each in runs), [each.gap for each in runs]
            mean = geometric_mean(max(gap, 1e-6) for gap in gaps)
            median, nodes = statistics.median(each.seconds for each in runs), max(each.nodes for each in runs)
            row(n, label, f"{closed} of {count}", f"{max(gaps):.2%}", f"{mean:.1e}", median, nodes)


def named_systems(
    other: Caller | None, cases: dict[str, tuple[pclift.SwitchedSystem, dict[str, Any]]]
) -> None:
    titles = "system", "n, M", "tol", "status", "gap", "word", "nodes", "time (s)"
    header(*titles, *["release: gap", "release: time (s)"] * bool(other))
    for name, (system, options) in cases.items():
        automaton = system.automaton and list(system.automaton.edges)
        options = {"time_limit": HARD_SECONDS, "automaton": automaton, **options}
        new, old = run(system.matrices, options), other and other(run, system.matrices, options)
        facts = new.status, f"{new.gap:.1e}", new.letters, new.nodes, new.seconds
        before = (f"{old.gap:.1e}", old.seconds) if old else ()
        row(name, f"{system.dimension}, {system.modes}", f"{options['tol']:g}", *facts, *before)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["gaussian", "hard", "families"])
    parser.add_argument("--dimensions", nargs="+", type=int, default=[each[0] for each in FAMILIES])
    parser.add_argument("--release", metavar="COMMIT", help="also run this commit")
    options = parser.parse_args()
    with release(options.release) if options.release else nullcontext() as other:
        if options.table == "gaussian":
            gaussian_pairs(other, options.dimensions)
        elif options.table == "hard":
            named_systems(other, {name: (A, {"tol": tol}) for name, (A, tol) in hard_cases.cases().items()})
        else:
            named_systems(other, hard_cases.families(FIRST_SEED))


if __name__ == "__main__":
    main()
