"""Larger and harder systems with default options, proof included, beside solver="newton" in the same run."""

import argparse
import statistics
from collections.abc import Iterable

import numpy as np

import pclift
from benchmarks import hard_cases
from benchmarks.report import gaussian, header, row, timed
from pclift._solution.solution import details

# The dimension, the number of Gaussian pairs for "auto" and for any other solver, and the seconds for each.
FAMILIES = [(20, 20, 20, 10), (30, 6, 6, 30), (50, 5, 2, 30), (100, 4, 1, 30), (200, 4, 1, 30)]
# No constant of the solvers or the strategy was chosen on these seeds.
FIRST_SEED = 2000
HARD_SECONDS = 30


def run(system: object, solver: str, seconds: float, tol: float = 1e-6) -> tuple[pclift.Result, float] | None:
    """The result and its time; None if the solver refuses."""
    try:
        return timed(pclift.jsr, system, solver=solver, time_limit=seconds, tol=tol, progress=False)
    except pclift.PcliftError:
        return None


def proving_seconds(result: pclift.Result) -> float:
    solved = details(result.solution)
    return timed(solved.problem.prove_upper, solved.answer)[1]


def gaussian_pairs(solvers: Iterable[str], dimensions: list[int]) -> None:
    header("n", "limit (s)", "solver", "closed", "widest gap", "median time (s)", "most nodes", "proof")
    for n, count, fewer, seconds in (family for family in FAMILIES if family[0] in dimensions):
        for solver in solvers:
            seeds = range(FIRST_SEED, FIRST_SEED + (count if solver == "auto" else fewer))
            runs = [
                each for seed in seeds if (each := run(gaussian(n, 2, seed) / np.sqrt(n), solver, seconds))
            ]
            if not runs:
                row(n, seconds, solver, "refused", "", "", "", "")
                continue
            results, times = zip(*runs, strict=True)
            closed = f"{sum(result.status == 'converged' for result in results)} of {len(seeds)}"
            gap, nodes = (
                max(result.gap for result in results),
                max(len(result.graph.nodes) for result in results),
            )
            share = sum(map(proving_seconds, results)) / sum(times)
            row(n, seconds, solver, closed, f"{gap:.2%}", statistics.median(times), nodes, f"{share:.0%}")


def hard(solvers: Iterable[str]) -> None:
    header("system", "n, M", "tol", "solver", "status", "stable", "gap", "word", "nodes", "time (s)")
    for name, (system, tol) in hard_cases.cases().items():
        for solver in solvers:
            if outcome := run(system, solver, HARD_SECONDS, tol):
                result, seconds = outcome
                facts = (
                    result.status,
                    result.stable,
                    f"{result.gap:.1e}",
                    len(result.word),
                    len(result.graph.nodes),
                )
                row(name, f"{system.dimension}, {system.modes}", f"{tol:g}", solver, *facts, seconds)


def one_solve(solvers: Iterable[str]) -> None:
    A, graph = gaussian(30, 3, FIRST_SEED), pclift.de_bruijn(3, 3, dual=True)
    runs = {solver: timed(pclift.solve, A, graph, solver=solver) for solver in solvers}
    header("solver", "time (s)", "ratio", "γ / least γ − 1")
    for solver, (solution, seconds) in runs.items():
        error = solution.gamma / min(each.gamma for each, _ in runs.values()) - 1
        row(solver, seconds, seconds / min(time for _, time in runs.values()), f"{error:.1e}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["gaussian", "hard", "solve"])
    parser.add_argument("--solvers", nargs="+", default=["auto", "newton"])
    parser.add_argument("--dimensions", nargs="+", type=int, default=[family[0] for family in FAMILIES])
    options = parser.parse_args()
    if options.table == "gaussian":
        gaussian_pairs(options.solvers, options.dimensions)
    else:
        (hard if options.table == "hard" else one_solve)(options.solvers)


if __name__ == "__main__":
    main()
