"""The function that opens the explorer."""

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
) -> Explorer:
    """Open the explorer: click a node to lift it, and watch the bracket close.

    Parameters
    ----------
    matrices
        Matrices or a `SwitchedSystem`; a `Result` or `Certificate` to go on from; by default the
        gallery's first example.
    tol
        The relative tolerance: by default that of the `Result`, or else 1e-6.
    time_limit
        The seconds that one Run may take.
    strategy
        What Step and Run do: as for `pclift.jsr`, or one of the selectors "most_tight", "heaviest" and
        "all", which then use the explorer's lift.
    max_nodes, graph, automaton, solver
        As for `pclift.jsr`.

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
    )
