"""One solve of Problem 1: pclift against the baseline, on the same systems and dual De Bruijn graphs."""

from threadpoolctl import threadpool_limits

import pclift
from benchmarks import baseline
from benchmarks.report import gaussian, geometric_mean, header, row, timed

SHAPES = [(2, 6, 1), (2, 6, 2), (2, 6, 3), (5, 3, 2), (10, 2, 3)]
SEEDS = range(5)


def main() -> None:
    for solve in (pclift.solve, baseline.solve):
        solve(gaussian(2, 2, 0), pclift.de_bruijn(2, 1))
    header("n, M, order", "baseline (s)", "pclift (s)", "ratio", "worst γ / baseline's − 1")
    ratios = []
    for n, modes, order in SHAPES:
        theirs, ours, excess = [], [], []
        for seed in SEEDS:
            A, graph = gaussian(n, modes, seed), pclift.de_bruijn(modes, order, dual=True)
            (gamma, _), seconds = timed(baseline.solve, A, graph)
            theirs.append(seconds)
            solution, seconds = timed(pclift.solve, A, graph)
            ours.append(seconds)
            excess.append(solution.gamma / gamma - 1)
        ratios.append(geometric_mean(theirs) / geometric_mean(ours))
        row(f"{n}, {modes}, {order}", geometric_mean(theirs), geometric_mean(ours), ratios[-1], max(excess))
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
