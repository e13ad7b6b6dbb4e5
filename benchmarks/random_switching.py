"""The mean-square rate beside the Kronecker eigenvalue, and the almost-sure rate beside a simulation."""

from collections.abc import Sequence
from statistics import median

import numpy as np

import pclift
from benchmarks.checking import checking_seconds
from benchmarks.memory import in_new_process, peak_gigabytes
from benchmarks.report import gaussian, header, row, timed
from tests.random import examples

# The solvers were tuned on lower seeds.
FIRST_SEED = 1000
CHAIN = [[0.8, 0.15, 0.05], [0.3, 0.6, 0.1], [0.25, 0.35, 0.4]]
# The Kronecker matrix of the chain has 3 n² rows. Past this n, its eigenvalues take minutes.
LARGEST_DENSE = 40


def three_modes(n: int) -> pclift.RandomSystem:
    return pclift.RandomSystem(gaussian(n, 3, FIRST_SEED) / n**0.5, CHAIN)


def mean_square(n: int) -> tuple[float, float, float, float]:
    result, seconds = timed(pclift.mean_square_rate, three_modes(n), progress=False)
    return result.lower, result.upper, seconds, peak_gigabytes()


def kronecker(n: int) -> tuple[float, float, float]:
    return *timed(examples.kronecker_rate, three_modes(n)), peak_gigabytes()


def compare_mean_square(n: int) -> None:
    lower, upper, seconds, gigabytes = in_new_process(mean_square, n)
    dense: Sequence[object] = ("", f"{8 * (3 * n * n) ** 2 / 1e9:.3g} for the matrix", "")
    if n <= LARGEST_DENSE:
        rate, dense_seconds, dense_gigabytes = in_new_process(kronecker, n)
        if not lower <= rate <= upper:
            raise RuntimeError(f"n = {n}: the eigenvalue lies outside the bracket")
        dense = dense_seconds, dense_gigabytes, dense_seconds / seconds
    row(n, f"{upper / lower - 1:.0e}", seconds, gigabytes, *dense)


def simulate(system: pclift.RandomSystem, paths: int = 200, steps: int = 5000) -> float:
    """The almost-sure rate under independent draws, by a simulation that shares no code with pclift's."""
    random, logs = np.random.default_rng(1), []
    x = random.standard_normal((paths, system.dimension, 1))
    for modes in random.choice(system.modes, (steps, paths), p=system.probabilities):
        norms = np.linalg.norm(x := system.matrices[modes] @ x, axis=1, keepdims=True)
        x /= norms
        logs.append(np.log(norms).mean())
    return float(np.exp(np.mean(logs[steps // 10 :])))


def compare_almost_sure(name: str, systems: Sequence[pclift.RandomSystem], time_limit: float) -> None:
    runs = [timed(pclift.almost_sure_rate, each, time_limit=time_limit, progress=False) for each in systems]
    results, seconds = zip(*runs, strict=True)
    rates = np.array([simulate(system) for system in systems])
    above, below = [r.upper for r in results] / rates - 1, 1 - [r.lower for r in results] / rates
    row(
        name,
        f"{(above <= 0.02).sum()} of {len(systems)}",
        f"{median(above):.2%}, {max(above):.2%}",
        f"{median(below):.1%}",
        round(median(result.history[-1].nodes for result in results)),
        f"{median(seconds):.3g}, {max(seconds):.3g}",
        f"{sum(map(checking_seconds, results)) / sum(seconds):.0%}",
    )


def main() -> None:
    header("n", "gap", "time (s)", "memory (GB)", "dense: time (s)", "dense: memory (GB)", "ratio of times")
    for n in (10, 20, 40, 100, 200):
        compare_mean_square(n)
    print()
    spread = "median, most"
    header("systems", "within 2%", f"upper: {spread}", "lower", "nodes", f"time (s): {spread}", "checking")
    published = {"ajpr14": examples.PAIR, "Fibonacci": examples.FIBONACCI, "trinomial": examples.TRINOMIAL}
    for name, system in published.items():
        compare_almost_sure(name, [system], 10)
    for n, count in ((2, 20), (5, 10), (10, 10), (30, 5)):
        pairs = [pclift.RandomSystem(gaussian(n, 2, FIRST_SEED + k), examples.COIN) for k in range(count)]
        compare_almost_sure(f"Gaussian pairs, n = {n}", pairs, 10)


if __name__ == "__main__":
    main()
