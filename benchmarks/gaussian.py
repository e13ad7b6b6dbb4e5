"""Gaussian systems with default options: how many close, how small, how fast, and the share of checking."""

import argparse
import statistics

from threadpoolctl import threadpool_limits

import pclift
from benchmarks import baseline
from benchmarks.checking import checking_seconds
from benchmarks.report import gaussian, header, row, timed

FAMILIES = [(2, 6, 500), (2, 10, 100), (5, 3, 20)]
# The two sides take turns of this many systems, so that a drift in the machine's speed falls on both.
TURN = 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--no-baseline", action="store_true", help="skip Algorithm 1 on the baseline solver")
    options = parser.parse_args()
    header("n, M", "closed", "nodes: median, mean, most", "total (s)", "slowest (s)", "checking", "baseline")
    for n, modes, count in FAMILIES:
        compare = (n, modes, count) == FAMILIES[0] and not options.no_baseline
        nodes, times, closed, checking, theirs = [], [], 0, 0.0, 0.0
        systems = [gaussian(n, modes, options.first_seed + k) for k in range(count)]
        for start in range(0, count, TURN):
            for A in systems[start : start + TURN]:
                result, seconds = timed(pclift.jsr, A, progress=False)
                nodes.append(len(result.graph.nodes))
                times.append(seconds)
                closed += result.status == "converged"
                checking += checking_seconds(result)
            if compare:
                theirs += sum(timed(baseline.algorithm_1, A)[1] for A in systems[start : start + TURN])
        sizes = f"{statistics.median(nodes):g}, {statistics.mean(nodes):.1f}, {max(nodes)}"
        ratio = f"{theirs:.0f} s, {theirs / sum(times):.1f}×" if compare else ""
        row(
            f"{n}, {modes}",
            f"{closed} of {count}",
            sizes,
            sum(times),
            max(times),
            f"{checking / sum(times):.1%}",
            ratio,
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
