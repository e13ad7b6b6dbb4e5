"""The experiments of Section VI of the paper, with the default strategy beside them.

    python -m benchmarks.paper                  # the full size
    python -m benchmarks.paper --systems 50 --time-limit 2 --pool 10 --table-time-limit 5

Prints Markdown tables, and writes them to the output folder with the scatter plots and their data.
docs/studies.md states the method.
"""

import argparse
import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import pclift
from benchmarks.report import gaussian
from pclift._support.arrays import Floats
from pclift._support.rounding import format_lower, format_upper
from pclift.studies import Comparison, Comparisons, against_de_bruijn

DIMENSION, MODES = 2, 6
TABLE_MODES = (4, 6, 8, 10)
# Each M has seeds of its own: with one seed, the smaller system would be a subset of the larger.
SEEDS_PER_MODE = 1000
METHODS = {"Algorithm 1": "paper", "Default strategy": "auto"}
# One more than the paper's table has.
DIGITS = 7

Value = TypeVar("Value")


def all_done(values: Iterable[Value | pclift.PcliftError]) -> list[Value]:
    """Stop at a failed system: leaving it out would bias the counts."""
    done = []
    for value in values:
        if isinstance(value, pclift.PcliftError):
            raise SystemExit(str(value))
        done.append(value)
    return done


def hardest_seed(modes: int, pool: int, **options: Any) -> int:
    """Of `pool` seeds, the first on which Algorithm 1 makes most lifts."""
    seeds = range(SEEDS_PER_MODE * modes, SEEDS_PER_MODE * modes + pool)
    results = all_done(
        pclift.jsr_many([gaussian(DIMENSION, modes, seed) for seed in seeds], strategy="paper", **options)
    )
    return seeds[max(range(pool), key=lambda k: len(results[k].history))]


def baseline(comparison: Comparison, name: str) -> pclift.Record:
    """The order that matches; failing that the last one solved, which understates what a match needs."""
    if not comparison.hierarchy:
        raise SystemExit("the time limit is too short for De Bruijn's order 1")
    return comparison.match(name) or comparison.hierarchy[-1]


def markdown(rows: Sequence[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def hard_table(seeds: dict[int, int], comparisons: list[Comparison]) -> str:
    titles = [title for method in (*METHODS, "De Bruijn") for title in (f"{method}: γ", "Nodes", "Seconds")]
    rows: list[list[object]] = [["M", "Seed", "Lower bound", *titles]]
    for (modes, seed), comparison in zip(seeds.items(), comparisons, strict=True):
        records = [*comparison.lifting.values(), baseline(comparison, "Default strategy")]
        cells = [
            cell for r in records for cell in (format_upper(r.upper, DIGITS), r.nodes, f"{r.seconds:.2f}")
        ]
        rows.append([modes, seed, format_lower(records[-1].lower, DIGITS), *cells])
    return markdown(rows)


def write_data(path: Path, comparisons: list[Comparison]) -> None:
    measures = ("step", "nodes", "edges", "upper", "seconds")
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(
            [
                "seed",
                "strategy",
                "status",
                "lower",
                *measures,
                "matched",
                *(f"de_bruijn_{m}" for m in measures),
            ]
        )
        for seed, comparison in enumerate(comparisons):
            for name, run in comparison.lifting.items():
                ours, theirs = ([getattr(r, m) for m in measures] for r in (run, baseline(comparison, name)))
                status, matched = comparison.results[name].status, comparison.match(name) is not None
                table.writerow([seed, name, status, run.lower, *ours, matched, *theirs])


def parsed(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description="Lifting against De Bruijn.", formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    parser.add_argument("--systems", type=int, default=500, help="random systems in the scatter plots")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds a method has for each of them")
    parser.add_argument("--pool", type=int, default=100, help="seeds to choose each hard instance from")
    parser.add_argument("--table-time-limit", type=float, default=60, help="seconds for each hard instance")
    parser.add_argument("--primal", action="store_true", help="use the primal hierarchy, not the dual one")
    parser.add_argument("--jobs", type=int, default=-1, help="worker processes; -1 for one a core")
    parser.add_argument("--output", type=Path, default=Path("results"), help="folder for the files")
    parser.add_argument(
        "--figure", type=Path, help="one more place for the plots, such as docs/images/paper.png"
    )
    arguments = parser.parse_args(argv)
    if min(arguments.systems, arguments.pool, arguments.time_limit, arguments.table_time_limit) <= 0:
        parser.error("sizes and time limits must be positive")
    return arguments


def main(argv: list[str] | None = None) -> None:
    arguments = parsed(argv)
    folder, hierarchy = arguments.output, "primal" if arguments.primal else "dual"
    folder.mkdir(parents=True, exist_ok=True)
    report = folder / "paper.md"
    report.write_text("")

    def compare(systems: list[Floats], seconds: float) -> Comparisons:
        options = {"time_limit": seconds, "dual": not arguments.primal, "n_jobs": arguments.jobs}
        return Comparisons(all_done(against_de_bruijn(systems, strategies=METHODS, **options)))

    def tell(caption: str, seconds: float, table: str) -> None:
        text = f"{caption}; {hierarchy} De Bruijn graphs; {seconds:g} s a method and system.\n\n{table}\n\n"
        print(text, end="", flush=True)
        with report.open("a", encoding="utf-8") as file:
            file.write(text)

    comparisons = compare(
        [gaussian(DIMENSION, MODES, seed) for seed in range(arguments.systems)], arguments.time_limit
    )
    caption = f"Seeds 0 to {arguments.systems - 1} with n = {DIMENSION} and M = {MODES}"
    tell(caption, arguments.time_limit, comparisons.table())
    write_data(folder / "paper.csv", comparisons)
    figure = comparisons.plot()
    for path in filter(None, (folder / "paper.png", folder / "paper.pdf", arguments.figure)):
        figure.savefig(path)

    limit = arguments.table_time_limit
    seeds = {M: hardest_seed(M, arguments.pool, time_limit=limit, n_jobs=arguments.jobs) for M in TABLE_MODES}
    comparisons = compare([gaussian(DIMENSION, modes, seed) for modes, seed in seeds.items()], limit)
    caption = f"Of the {arguments.pool} seeds from {SEEDS_PER_MODE} M, the one with most lifts by Algorithm 1"
    tell(caption, limit, hard_table(seeds, comparisons))


if __name__ == "__main__":
    main()
