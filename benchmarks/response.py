"""`pclift.overshoot` and `pclift.l2_gain` beside the common quadratic LMI, through cvxpy and Clarabel."""

import math
import sys
import warnings
from statistics import median
from typing import Any

import cvxpy as cp
import numpy as np

import pclift
from benchmarks.checking import checking_seconds
from benchmarks.report import gaussian, header, row, timed

# The searches were tuned on lower seeds.
FIRST_SEED = 6000
# For each number of states, the number of systems. Each has two modes, two inputs and two outputs.
SIZES = {4: 20, 10: 10, 20: 4}
RATES = (0.9, 0.99)


def system(n: int, rate: float, seed: int) -> tuple[Any, Any, Any]:
    """Gaussian A, B and C. The modes are scaled so that their fastest known word has this rate."""
    A, B, C = np.split(gaussian(n, 4, seed), [2, 3])
    return A * rate / pclift.jsr(A, tol=1e-3, time_limit=5, progress=False).lower, B[0, :, :2], C[0, :2]


def common_lmi(question: str, A: Any, B: Any, C: Any) -> float:
    """The bound of one quadratic form for all modes; infinite if there is none."""
    n, m = B.shape
    P, square = cp.Variable((n, n), symmetric=True), cp.Variable()
    if question == "overshoot":
        slacks = [P - C.T @ C, square * np.eye(m) - B.T @ P @ B, *(P - X.T @ P @ X for X in A)]
    else:
        supply = cp.bmat([[P - C.T @ C, np.zeros((n, m))], [np.zeros((m, n)), square * np.eye(m)]])
        slacks = [P, *(supply - np.c_[X, B].T @ P @ np.c_[X, B] for X in A)]
    problem = cp.Problem(cp.Minimize(square), [(slack + slack.T) / 2 >> 0 for slack in slacks])
    with warnings.catch_warnings(action="ignore"):
        try:
            return math.sqrt(problem.solve(solver="CLARABEL"))
        except cp.SolverError:
            # A failure does not show that there is no form, so Problem 1 on one node is asked.
            if pclift.solve(A, pclift.de_bruijn(len(A), 0)).gamma < 1:
                raise
            return math.inf


def compare(n: int, rate: float) -> None:
    systems = [system(n, rate, FIRST_SEED + k) for k in range(SIZES[n])]
    for question in ("overshoot", "l2_gain"):
        results, seconds = zip(
            *(timed(getattr(pclift, question), *each, progress=False) for each in systems), strict=True
        )
        bounds, lmi_seconds = zip(*(timed(common_lmi, question, *each) for each in systems), strict=True)
        ratios = [
            bound / result.upper for bound, result in zip(bounds, results, strict=True) if bound < math.inf
        ]
        row(
            f"{n}, {rate}",
            question,
            f"{sum(result.status == 'converged' for result in results)} of {len(results)}",
            f"{max(result.gap for result in results):.2%}",
            f"{median(seconds):.2g}, {max(seconds):.2g}",
            f"{sum(map(checking_seconds, results)) / sum(seconds):.0%}",
            len(ratios),
            f"{median(ratios):.2f}, {max(ratios):.2f}" if ratios else "",
            f"{median(lmi_seconds):.2g}",
        )


def main() -> None:
    ours = ("closed", "widest gap", "time (s): median, most", "checking")
    header("n, JSR", "question", *ours, "LMI has a bound", "its ratio to ours: median, most", "its time (s)")
    for n in map(int, sys.argv[1:]) if sys.argv[1:] else SIZES:
        for rate in RATES:
            compare(n, rate)


if __name__ == "__main__":
    main()
