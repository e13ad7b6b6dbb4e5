"""Lifting against the De Bruijn hierarchy, by the protocol of the paper's Section VI."""

import time
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any

from pclift._errors import PcliftError
from pclift._refinement.hierarchy import de_bruijn_hierarchy
from pclift._refinement.record import Record
from pclift._refinement.result import Result, pass_on_interrupt
from pclift._refinement.strategies.base import StrategyFunction
from pclift._support.deadline import UNLIMITED
from pclift._support.validation import checked_seconds, whole_number
from pclift.studies._comparison import Comparison, matches
from pclift.studies._gather import gather
from pclift.studies._inputs import Options, Subject, checked_subjects
from pclift.studies._many import solved
from pclift.studies._report import Comparisons
from pclift.studies._workers import check_workers


def against_de_bruijn(
    systems: Iterable[Any],
    *,
    strategies: Iterable[str] | Mapping[str, str | StrategyFunction] = ("paper", "auto"),
    tol: float = 1e-6,
    time_limit: float | None = 60,
    max_order: int | None = None,
    dual: bool = True,
    n_jobs: int = -1,
    progress: bool | None = None,
    client: Any = None,
) -> Comparisons:
    """Run each strategy on each system, then De Bruijn graphs of order 1, 2, ... until one is as good.

    The result is a list with a `Comparison` for each system. It also gives the paper's table and plots.

    Parameters
    ----------
    systems, n_jobs, progress, client
        As for `jsr_many`.
    strategies
        Names of built-in strategies, or a dict of any strategies by names of your choice.
    tol
        The tolerance of lifting. An order matches when its bound is at most lifting's × (1 + tol).
    time_limit
        The seconds that each strategy, and the hierarchy, has for each system.
    max_order
        The last order to try. Unlike the time limit, it ends the hierarchy alike on every machine.
    dual
        Whether the hierarchy is the dual one, which lifting starts from, or the primal one.

    Examples
    --------
    >>> import pclift
    >>> (comparison,) = against_de_bruijn([pclift.gallery.ajpr14_ex5_4], n_jobs=1)
    >>> comparison.lifting["paper"].nodes, comparison.match("paper").nodes
    (3, 4)
    """
    runs = {
        name: Options(tol, time_limit, None, each, None, "auto") for name, each in _named(strategies).items()
    }
    last = None if max_order is None else whole_number("max_order", max_order, 1)
    check_workers(n_jobs, client)
    comparisons = gather(
        partial(_compared, runs=runs, limit=checked_seconds(time_limit), last=last, dual=dual),
        checked_subjects(systems, None, None),
        {},
        n_jobs=n_jobs,
        client=client,
        progress=progress,
    )
    return Comparisons(comparisons)


def _named(strategies: Any) -> Mapping[str, str | StrategyFunction]:
    if isinstance(strategies, Mapping) and strategies:
        return strategies
    names = (
        [strategies] if isinstance(strategies, str) or not isinstance(strategies, Iterable) else [*strategies]
    )
    if not names or not all(isinstance(name, str) for name in names):
        raise PcliftError(
            "strategies must be a list of names, or a dict such as {'mine': function}, and not empty"
        )
    return {name: name for name in names}


def _compared(
    subject: Subject, runs: Mapping[str, Options], limit: float, last: int | None, dual: bool
) -> Comparison:
    results, lifting = {}, {}
    for name, options in runs.items():
        began = time.perf_counter()
        results[name] = result = solved(subject, options)
        pass_on_interrupt(result)
        sizes, seconds = (len(result.graph.nodes), len(result.graph.edges)), time.perf_counter() - began
        lifting[name] = Record(len(result.history) - 1, name, *sizes, result.lower, result.upper, seconds)
    return Comparison(results, lifting, tuple(islice(_hierarchy([*results.values()], limit, dual), last)))


def _hierarchy(results: list[Result], limit: float, dual: bool) -> Iterator[Record]:
    best = max(results, key=lambda result: result.lower)
    # The error of the gradient solver would hide a match.
    for level in de_bruijn_hierarchy(best, 1, limit, dual=dual, solver="newton", stop=UNLIMITED):
        yield level
        if all(matches(level, result) for result in results):
            return
