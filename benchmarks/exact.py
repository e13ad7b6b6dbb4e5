"""How often the exact value is proven, and what that costs beside closing the bracket."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import pclift
from benchmarks.checking import checking_seconds
from benchmarks.report import gaussian, header, row, timed
from tests.published import CASES

# The search for the proof was tuned on lower seeds.
FIRST_SEED = 1000


def compare(name: str, systems: Sequence[Any], time_limit: float, labels: Sequence[str] = ()) -> None:
    closing = proving = checking = 0.0
    closed_nodes, exact_nodes, unproven = 0, 0, []
    for k, system in enumerate(systems):
        closed, seconds = timed(pclift.jsr, system, time_limit=time_limit, progress=False)
        closing += seconds
        result, seconds = timed(pclift.jsr, system, time_limit=time_limit, progress=False, until="exact")
        proving += seconds
        if result.exact is None:
            unproven.append(labels[k] if labels else "")
            continue
        if not closed.lower <= result.upper or not result.lower <= closed.upper:
            raise RuntimeError(f"{name}, system {k}: the exact value lies outside the bracket")
        checking += checking_seconds(result)
        closed_nodes += len(closed.graph.nodes)
        exact_nodes += len(result.certificate.graph.nodes)
    count = f"{len(systems) - len(unproven)} of {len(systems)}"
    shares = f"{checking / proving:.1%}", f"{exact_nodes / closed_nodes:.2f}"
    row(
        name,
        time_limit,
        count,
        closing,
        proving,
        proving / closing,
        *shares,
        ", ".join(filter(None, unproven)),
    )


def main() -> None:
    def seeds(count: int) -> range:
        return range(FIRST_SEED, FIRST_SEED + count)

    def integers(n: int, largest: int, count: int) -> list[Any]:
        return [
            np.random.default_rng(seed).integers(-largest, largest + 1, (2, n, n)) for seed in seeds(count)
        ]

    # The first call loads the solvers.
    pclift.jsr(gaussian(2, 6, 0), until="exact")
    header(
        "systems",
        "limit (s)",
        "exact",
        "closing (s)",
        "exact (s)",
        "ratio",
        "checking",
        "nodes",
        "not proven",
    )
    compare("Published sets", [case.system for case in CASES], 15, [case.name for case in CASES])
    compare("Gaussian, n = 2, M = 6", [gaussian(2, 6, seed) for seed in seeds(500)], 15)
    compare("Gaussian, n = 5, M = 3", [gaussian(5, 3, seed) for seed in seeds(20)], 15)
    compare("Gaussian pairs, n = 10", [gaussian(10, 2, seed) for seed in seeds(10)], 30)
    compare("Pairs with entries −5 to 5, n = 3", integers(3, 5, 60), 15)
    compare("Pairs with entries −1, 0, 1, n = 3", integers(3, 1, 100), 15)


if __name__ == "__main__":
    main()
