"""Figures of a result. Each function returns a plotly figure, and needs no widget.

>>> import pclift
>>> from pclift import plots
>>> figure = plots.bounds(pclift.jsr(pclift.gallery.ajpr14_ex5_4))
>>> [trace.name for trace in figure.data]
['lower', 'upper', 'gap', 'tolerance']
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pclift._refinement.result import Result
from pclift.plots._bounds import bounds_spec, check_against, hierarchy
from pclift.plots._figure import checked_result, to_figure
from pclift.plots._level_sets import level_sets_spec
from pclift.plots._trajectory import trajectory_spec

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

__all__ = ["bounds", "level_sets", "trajectory"]


def bounds(result: Result, *, against: str = "steps", de_bruijn: bool = False) -> Figure:
    """Plot both bounds along the result's history and, below them, upper/lower − 1 on a log scale.

    In continuous time the bounds are exponents, and the gap is upper − lower.

    Parameters
    ----------
    against
        The horizontal axis: "steps", "nodes" or "time".
    de_bruijn
        Also solve the dual De Bruijn graphs of order 0, 1, ..., until one closes the bracket, for at
        most 20 seconds and 2048 edges. Their gap is taken against the result's lower bound.

    Examples
    --------
    >>> import pclift
    >>> figure = bounds(pclift.jsr(pclift.gallery.ajpr14_ex5_4), against="nodes", de_bruijn=True)
    >>> figure.data[0].x, [round(gamma, 4) for gamma in figure.data[0].y]
    ((1, 2, 4), [3.9805, 3.9224, 3.9174])
    """
    checked_result(result)
    check_against(against)
    return to_figure(bounds_spec(result, against, list(hierarchy(result)) if de_bruijn else []))


def level_sets(result: Result, *, plane: Any = (1, 2)) -> Figure:
    """Plot one level set of each quadratic form, and of the Lyapunov function V that they make up.

    V is the maximum of the forms on a co-complete graph, their minimum on a complete graph, and a
    minimum of maxima on any other; with an automaton there is one V for each of its nodes. The
    figure says which. In dimension 2 it also shows each matrix, divided by the upper bound, mapping
    the level set of V into itself. Complex matrices are drawn in their real form. The copositive
    template has weighted 1-norms in place of the forms. In continuous time it draws the polynomial if
    that gives the upper bound, and otherwise the forms of the last discrete system that was lifted.

    Parameters
    ----------
    plane
        The slice to draw: two coordinates, numbered from 1, or two vectors that span it.

    Examples
    --------
    >>> import pclift
    >>> figure = level_sets(pclift.jsr(pclift.gallery.ajpr14_ex5_4))
    >>> [trace.name for trace in figure.data][-3:]
    ['V', 'A1 / γ', 'A2 / γ']
    """
    return to_figure(level_sets_spec(checked_result(result), plane))


def trajectory(result: Result, *, steps: int | None = None, plane: Any = None) -> Figure:
    """Plot the state as the worst switching word repeats, from its product's leading eigenvector.

    That word is the worst in the long run, and another may have a higher peak. For a result of
    `pclift.overshoot` or `pclift.l2_gain`, the plot shows instead the witness of `lower` against `upper`. In
    continuous time it follows the worst signal, against seconds.

    Parameters
    ----------
    steps
        How many modes to apply; by default at least three periods. The plot ends early if the state
        becomes 0 or leaves the range of a double. Not for continuous time.
    plane
        None for the norm against time. Two coordinates, numbered from 1, or two vectors give instead
        the projection on that plane of x(k) / lower^k.

    Examples
    --------
    >>> import pclift
    >>> figure = trajectory(pclift.jsr(pclift.gallery.ajpr14_ex5_4), steps=10)
    >>> [trace.name for trace in figure.data]
    ['A1', 'A2', '3.9173<sup>k</sup>']
    """
    return to_figure(trajectory_spec(checked_result(result), steps, plane))
