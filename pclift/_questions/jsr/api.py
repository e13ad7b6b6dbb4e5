"""The joint spectral radius in one call, or one move at a time."""

from typing import Any

from pclift._questions.jsr.question import JointSpectralRadius
from pclift._refinement.driver import Driver, answer
from pclift._refinement.result import Result
from pclift._refinement.strategies.base import StrategyFunction
from pclift._support.validation import checked_tol


def jsr(
    matrices: Any,
    *,
    tol: float = 1e-6,
    time_limit: float | None = 60,
    max_nodes: int | None = None,
    strategy: str | StrategyFunction = "auto",
    graph: Any = None,
    automaton: Any = None,
    solver: str = "auto",
    template: str = "auto",
    until: str = "closed",
    progress: bool | None = None,
) -> Result:
    """Prove a bracket on the joint spectral radius by lifting a path-complete graph.

    Ctrl-C, like every limit, returns the best bracket so far.

    Parameters
    ----------
    matrices
        The matrices, in any form that `SwitchedSystem` takes. Or a `Result` or `Certificate`, to go on
        from where it ended.
    tol
        The run has converged when upper ≤ lower × (1 + tol). If lower is 0, upper must be at most tol
        times the norm of the matrices.
    time_limit
        In seconds; None for no limit.
    max_nodes
        The most nodes that a move may give the graph. A start graph or an automaton may have more.
    strategy
        "auto"; "paper" for Algorithm 1; or a function from a `State` to the next graph, or to None to stop.
    graph
        The path-complete graph to start from. The default is the dual De Bruijn graph of order 1, or the
        automaton if there is one.
    automaton
        The allowed switching, as a `Graph` or as (from, to, mode) triples.
    solver, template
        As in `pclift.solve`. With the copositive template a run may turn to the transposed inequalities, and
        `Certificate.transposed` then says so.
    until
        "closed" to run until the bracket is closed. "verdict" to stop as soon as `stable` is known, with the
        status "decided"; that is often far sooner. "exact" to go on until it is proven that one word attains
        the JSR, with the status "exact" and the value in `Result.exact`. If no proof is found, the result is
        the bracket, and its `reason` says why.
    progress
        Whether a long run shows a progress bar; by default it does in a terminal or a notebook.

    Examples
    --------
    >>> result = jsr([[[-1, -1], [-4, 0]], [[3, 3], [-2, 1]]])
    >>> round(result.lower, 6), round(result.upper, 6), result.status, result.word
    (3.917385, 3.917385, 'converged', (1, 2))
    """
    return answer(
        JointSpectralRadius,
        matrices,
        tol=checked_tol(tol),
        max_nodes=max_nodes,
        strategy=strategy,
        graph=graph,
        automaton=automaton,
        solver=solver,
        template=template,
        until=until,
        time_limit=time_limit,
        progress=progress,
    )


class Refinement(Driver):
    """A refinement that is driven one move at a time, with undo and redo.

    The arguments are those of `pclift.jsr`, except `time_limit` and `progress`. They are checked at once, but
    nothing is solved before the first move.

    Every move returns a proven `Result`, and takes two options: `time_limit` in seconds, and `stop`,
    a `threading.Event` that another thread may set. Either ends the move early, even within a solve, as
    does Ctrl-C. Drive a refinement from one thread only.

    Examples
    --------
    >>> import pclift
    >>> refinement = pclift.Refinement(pclift.gallery.ajpr14_ex5_4)
    >>> refinement.start().graph.nodes
    ('1', '2')
    >>> refinement.lift("1").graph.nodes
    ('1.1', '1.2', '2')
    >>> refinement.undo().graph.nodes
    ('1', '2')
    >>> refinement.run().status
    'converged'
    """

    def __init__(
        self,
        matrices: Any,
        *,
        tol: float = 1e-6,
        max_nodes: int | None = None,
        strategy: str | StrategyFunction = "auto",
        graph: Any = None,
        automaton: Any = None,
        solver: str = "auto",
        template: str = "auto",
        until: str = "closed",
    ) -> None:
        super().__init__(
            JointSpectralRadius,
            matrices,
            tol=checked_tol(tol),
            max_nodes=max_nodes,
            strategy=strategy,
            graph=graph,
            automaton=automaton,
            solver=solver,
            template=template,
            until=until,
        )
