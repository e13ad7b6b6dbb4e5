"""The function that opens the explorer."""

from collections.abc import Mapping
from typing import Any

from pclift._graphs.graph import Graph
from pclift.widgets._explorer import Explorer


def explore(
    matrices: Any = None,
    *,
    tol: float | None = None,
    time_limit: float | None = 60,
    max_nodes: int | None = None,
    strategy: Any = "auto",
    graph: Graph | None = None,
    automaton: Any = None,
    solver: str = "auto",
    template: str = "auto",
    parameters: Mapping[str, Any] | None = None,
) -> Explorer:
    """Open the explorer: click a node to lift it, and watch the bracket close.

    Parameters
    ----------
    matrices
        Matrices or a system of any kind; a result or a certificate to go on from; by default the gallery's
        first example. With `parameters`, a function that takes them and returns matrices or a system. Of a
        `RandomSystem` the almost-sure rate is refined, and of a family of them the mean-square rate.
    tol
        The relative tolerance: by default that of the result, or else 1e-6; but 1e-3 in continuous time, and
        1e-2 for the almost-sure rate.
    time_limit
        The seconds that one Run may take.
    strategy
        What Step and Run do: as for `pclift.jsr`, or one of the selectors "most_tight", "heaviest" and
        "all", which then use the explorer's lift.
    max_nodes, graph, automaton, solver, template
        As for `pclift.jsr`.
    parameters
        A control for each of the function's arguments, abbreviated as for `ipywidgets.interact`:
        (low, high), (low, high, step) or one number for a slider, a list or a dict for a menu.

    Raises
    ------
    PcliftError
        At once, if an argument is wrong.

    Examples
    --------
    >>> explorer = explore([[[1, 1], [0, 1]], [[0.8, 0], [0.8, 0.8]]])
    >>> explorer.run()
    >>> round(explorer.result.upper, 4)
    1.4472
    >>> explorer.close()
    """
    return Explorer(
        matrices,
        tol=tol,
        time_limit=time_limit,
        max_nodes=max_nodes,
        strategy=strategy,
        graph=graph,
        automaton=automaton,
        solver=solver,
        template=template,
        parameters=parameters,
    )
