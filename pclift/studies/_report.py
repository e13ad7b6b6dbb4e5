"""The comparisons of many systems as the paper's table and plots."""

from __future__ import annotations

import statistics
from typing import TYPE_CHECKING, Any

from pclift._errors import PcliftError
from pclift._refinement.record import Record
from pclift._support.wording import printable
from pclift.studies._comparison import Comparison, baseline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each of these has a meaning in Markdown, or in the formulas of a notebook.
_MARKUP = str.maketrans({sign: "\\" + sign for sign in "\\`*_[]<>|$&~"})


class Markdown(str):
    """Text that a notebook shows as Markdown, and a terminal as it is."""

    __repr__ = str.__str__

    def _repr_markdown_(self) -> str:
        return str(self)


class Comparisons(list[Any]):
    """What `against_de_bruijn` returns: a list with a `Comparison`, or a `PcliftError`, for each system.

    Examples
    --------
    >>> import pclift
    >>> from pclift.studies import against_de_bruijn
    >>> comparisons = against_de_bruijn([pclift.gallery.ajpr14_ex5_4], strategies=["paper"], n_jobs=1)
    >>> print(*comparisons.table(seconds=False).splitlines()[2:5], sep="\\n")
    | Brackets closed                              | 1     |
    | Matched by order 1, 2, ...                   | 0, 1  |
    | Fewer nodes than the match                   | 1     |
    >>> [axes.get_ylabel() for axes in comparisons.plot().axes]
    ['lifting: nodes', 'lifting: edges', 'lifting: seconds']
    """

    def table(self, *, seconds: bool = True) -> str:
        """A table in Markdown, with a column for each strategy. A notebook shows it as a table.

        A strategy's *match* is the first De Bruijn order whose bound is as good as its own.

        Parameters
        ----------
        seconds
            Whether the table has the times, which differ in every run.
        """
        done = self._done()
        columns = {
            name: _counts(done, name) | (_times(done, name) if seconds else {}) for name in done[0].results
        }
        rows = [["", *(printable(str(name)).translate(_MARKUP) for name in columns)]]
        rows += [
            [label, *(str(each[label]) for each in columns.values())]
            for label in next(iter(columns.values()))
        ]
        if failed := len(self) - len(done):
            rows.append(["Failed, and left out", *[str(failed)] * len(columns)])
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows]
        rule = "|" + "|".join("-" * (width + 2) for width in widths) + "|"
        return Markdown("\n".join([lines[0], rule, *lines[1:]]))

    def plot(self) -> Figure:
        """The paper's plots as a matplotlib figure: the size and the time of lifting against De Bruijn's.

        A system that has no match is a triangle, at the last order that was solved.
        """
        from pclift.studies._scatter import scatter_plots

        return scatter_plots(self._done())

    def _done(self) -> list[Comparison]:
        if not (done := [each for each in self if not isinstance(each, PcliftError)]):
            cause = f" The first failure is: {self[0]}" if self else ""
            raise PcliftError(f"no system has been compared, so there is nothing to show.{cause}")
        return done


def _counts(comparisons: list[Comparison], name: str) -> dict[str, object]:
    pairs = [(each.lifting[name], match) for each in comparisons if (match := each.match(name))]
    orders = [match.step for _, match in pairs]
    unmatched = [each for each in comparisons if not each.match(name)]
    return {
        "Brackets closed": sum(each.results[name].status == "converged" for each in comparisons),
        "Matched by order 1, 2, ...": ", ".join(
            str(orders.count(k + 1)) for k in range(max(orders, default=1))
        ),
        "Fewer nodes than the match": sum(run.nodes < match.nodes for run, match in pairs),
        "Fewer nodes than a match of order 2 or more": sum(a.nodes < b.nodes for a, b in pairs if b.step > 1),
        "As many nodes as the match": sum(run.nodes == match.nodes for run, match in pairs),
        "More nodes than the match": sum(run.nodes > match.nodes for run, match in pairs),
        "Not matched": len(unmatched),
        "Not matched, and smaller than the next order": sum(
            each.lifting[name].nodes < each.results[name].system.modes * each.hierarchy[-1].nodes
            for each in unmatched
            if each.hierarchy
        ),
        "Most nodes": max(each.lifting[name].nodes for each in comparisons),
        "Most nodes of a match": max((match.nodes for _, match in pairs), default="none"),
    }


def _times(comparisons: list[Comparison], name: str) -> dict[str, object]:
    def text(records: list[Record | None]) -> str:
        times = [record.seconds if record else 0.0 for record in records]
        return f"{statistics.median(times):.3f}, {max(times):.2f}, {sum(times):.1f}"

    return {
        "Seconds: median, longest, total": text([each.lifting[name] for each in comparisons]),
        "The same for the De Bruijn orders solved": text([baseline(each, name) for each in comparisons]),
    }
