"""The gradient solver's rate of floating-point operations, as a share of that of plain matrix products."""

from typing import Any
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

import pclift
from benchmarks.report import gaussian, header, row, timed
from pclift._solvers.gradient.soft_maximum import SoftMaximum
from pclift._support.batched import SYMMETRIC_ORDER

# The dimension, and the order of the De Bruijn graph.
SIZES = [(20, 8), (50, 6), (100, 5), (200, 3)]


def plain_rate(n: int) -> float:
    """Operations a second on one thread, in single precision, for matrices that stay in the cache."""
    X, Y, Z = np.random.default_rng(0).standard_normal((3, max(2, 2**15 // n**2), n, n), dtype=np.float32)
    with threadpool_limits(1):
        return 2 * n**3 * len(X) / min(timed(np.matmul, X, Y, out=Z)[1] for _ in range(200))


def solver_rates(n: int, order: int, threads: int) -> tuple[float, float]:
    """Operations a second in a whole solve: with every product counted in full, and as BLAS does them."""
    counts, evaluate = np.zeros(2), SoftMaximum.evaluate

    def counted(self: SoftMaximum, maps: Any, G: Any, level: int) -> Any:
        # The general products of a step, and then those of a matrix with its own transpose.
        counts[:] += 3 * len(G) + self.shape[0], (level + 2) * len(G) + 2 * self.shape[0]
        return evaluate(self, maps, G, level)

    A, graph = gaussian(n, 2, 0), pclift.de_bruijn(2, order, dual=True)
    with patch.object(SoftMaximum, "evaluate", counted), threadpool_limits(threads):
        rate = 2 * n**3 / timed(pclift.solve, A, graph, solver="gradient")[1]
    return rate * counts.sum(), rate * (counts[0] + counts[1] / (2 if n >= SYMMETRIC_ORDER else 1))


def main() -> None:
    header(
        "n", "nodes", "plain product (Gflop/s)", "one thread", "two threads", "operations done, one thread"
    )
    for n, order in SIZES:
        plain, (one, done), (two, _) = plain_rate(n), solver_rates(n, order, 1), solver_rates(n, order, 2)
        row(n, 2**order, plain / 1e9, f"{one / plain:.0%}", f"{two / plain / 2:.0%}", f"{done / plain:.0%}")


if __name__ == "__main__":
    main()
