"""The paper's scatter plots of lifting against the De Bruijn hierarchy."""

import io
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from pclift._support.wording import printable
from pclift.studies._comparison import Comparison, baseline

MEASURES = ("nodes", "edges", "seconds")


class _Figure(Figure):
    """A notebook shows it even if pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        self.savefig(file := io.BytesIO(), format="png")
        return file.getvalue()


def scatter_plots(comparisons: list[Comparison]) -> Figure:
    """One plot for each measure, with a colour for each strategy."""
    figure = _Figure(figsize=(10, 3.8), layout="constrained")
    colours = dict(zip(comparisons[0].results, cycle(f"C{k}" for k in range(10))))
    for axes, measure in zip(figure.subplots(1, len(MEASURES)), MEASURES, strict=True):
        axes.set(xscale="log", yscale="log", xlabel=f"De Bruijn: {measure}", ylabel=f"lifting: {measure}")
        for name, colour in colours.items():
            for is_matched, marker in ((True, "o"), (False, ">")):
                group = [
                    each for each in comparisons if each.hierarchy and bool(each.match(name)) == is_matched
                ]
                x = [getattr(baseline(each, name), measure) for each in group]
                y = [getattr(each.lifting[name], measure) for each in group]
                axes.plot(x, y, marker, color=colour, alpha=0.6, markersize=5)
        least = max(axes.get_xlim()[0], axes.get_ylim()[0])
        axes.axline((least, least), (2 * least, 2 * least), color="grey", linestyle="--", linewidth=1)
        for axis in (axes.xaxis, axes.yaxis):
            decades = np.ptp(np.log10(axis.get_view_interval()))
            axis.set(major_locator=LogLocator(subs=(1, 2, 5) if decades < 2 else (1,)))
            axis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    keys = [(printable(str(name)), colour, "o") for name, colour in colours.items()]
    keys.append(("no match: the true place is further right", "grey", ">"))
    handles = [Line2D([], [], color=colour, marker=marker, linestyle="") for _, colour, marker in keys]
    # A name is text, even if it has dollar signs or begins with an underscore.
    legend = figure.legend(handles, ["name"] * len(keys), loc="outside upper center", ncols=min(len(keys), 5))
    for text, (label, _, _) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=label, parse_math=False)
    return figure
