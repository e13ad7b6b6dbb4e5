"""The sets from the literature, with default options."""

import pclift
from benchmarks.checking import checking_seconds
from benchmarks.report import header, row, timed
from tests.published import CASES

# The known values are themselves rounded.
ROUNDING = 1e-13


def main() -> None:
    header("set", "n, M", "status", "lower", "gap", "holds known value", "word", "nodes", "time (s)")
    total = checking = 0.0
    for case in CASES:
        result, seconds = timed(pclift.jsr, case.system, progress=False)
        total, checking = total + seconds, checking + checking_seconds(result)
        low, high = (case.jsr, case.jsr) if case.jsr else case.bounds
        holds = result.lower <= high * (1 + ROUNDING) and low * (1 - ROUNDING) <= result.upper
        shape, nodes = f"{case.system.dimension}, {case.system.modes}", len(result.graph.nodes)
        lower, gap = f"{result.lower:.9g}", f"{result.gap:.0e}"
        row(
            case.name,
            shape,
            result.status,
            lower,
            gap,
            "yes" if holds else "NO",
            len(result.word),
            nodes,
            seconds,
        )
    print(f"\nTotal: {total:.1f} s; checking takes {checking / total:.1%} of that.")


if __name__ == "__main__":
    main()
