"""One system, solved by lifting and by the De Bruijn hierarchy."""

from collections.abc import Mapping
from dataclasses import dataclass

from pclift._errors import PcliftError
from pclift._refinement.record import Record
from pclift._refinement.result import Result, closing_bound


@dataclass(frozen=True)
class Comparison:
    """One system by lifting and by the De Bruijn hierarchy, as `against_de_bruijn` returns it.

    Attributes
    ----------
    results
        For each strategy's name, what it proved.
    lifting
        For each strategy's name, a `Record` of its last graph. `seconds` is its whole time, the lower
        bound and the proof included.
    hierarchy
        One `Record` for each De Bruijn order that was solved in time, from order 1. `step` is the order,
        and `seconds` the time spent up to there on building and solving the graphs.

    Examples
    --------
    >>> import pclift
    >>> from pclift.studies import against_de_bruijn
    >>> (comparison,) = against_de_bruijn([pclift.gallery.ajpr14_ex5_4], n_jobs=1)
    >>> [(level.nodes, round(level.upper, 5)) for level in comparison.hierarchy]
    [(2, 3.92236), (4, 3.91738)]
    """

    results: Mapping[str, Result]
    lifting: Mapping[str, Record]
    hierarchy: tuple[Record, ...]

    def match(self, name: str) -> Record | None:
        """The first order that is as good as the strategy `name`; None if none was within the limits."""
        if name not in self.results:
            raise PcliftError(
                f"no strategy is named {name!r}: there are {', '.join(map(repr, self.results))}"
            )
        return next((level for level in self.hierarchy if matches(level, self.results[name])), None)


def baseline(comparison: Comparison, name: str) -> Record | None:
    """The order that matches, or else the last one that was solved. None if even order 1 took too long."""
    return comparison.match(name) or (comparison.hierarchy[-1] if comparison.hierarchy else None)


def matches(level: Record, result: Result) -> bool:
    """Any bound that closes the bracket matches, as it must where the JSR is 0."""
    return level.upper <= max(result.upper * (1 + result.tol), closing_bound(result))
