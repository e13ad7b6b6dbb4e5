"""How the default strategy fits its last rounds to a time limit."""

import math
from collections.abc import Sequence

from pclift._refinement.record import Record

# This share of the time is kept back for a last unfolding.
RESERVE = 0.2
# A round takes up to this factor longer than its number of edges alone would say.
SLOWDOWN = 1.1
# A round that grows the graph by less than this factor is not worth its time.
MIN_GROWTH = 1.25


def affordable_growth(rounds: Sequence[Record], seconds: float) -> float:
    """The factor by which the graph may grow if the next round has `seconds`, judged by the last one."""
    last = rounds[-1].seconds - rounds[-2].seconds if len(rounds) > 1 else 0.0
    return seconds / (SLOWDOWN * last) if last > 0 else math.inf
