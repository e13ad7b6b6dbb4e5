"""The design of a controller in one call."""

from typing import Any

from pclift._certificate.kinds.feedback.claim import FeedbackCertificate
from pclift._errors import PcliftError
from pclift._questions.feedback.question import BestRate
from pclift._refinement.driver import answer
from pclift._refinement.result import Result
from pclift._support.validation import checked_tol
from pclift._support.warn import recorded_warnings, warn
from pclift._system.blocks import read_with_input
from pclift._system.continuous import with_warnings
from pclift._system.plant import NO_INPUT, Plant, Wishes


def stabilize(
    A: Any,
    B: Any = None,
    *,
    mode_known: bool = False,
    memory: bool = False,
    Q: Any = None,
    R: Any = None,
    automaton: Any = None,
    tol: float = 1e-3,
    max_nodes: int | None = None,
    time_limit: float | None = 60,
    progress: bool | None = None,
) -> Result:
    """Design the feedback u = −K x for x(k+1) = A_σ(k) x(k) + B_σ(k) u(k), under any allowed switching.

    It finds the gain with the best proven rate, or with the least proven cost if `Q` and `R` are given. It
    also proves a rate that no controller can beat.

    Parameters
    ----------
    A
        The modes, in any form that `pclift.jsr` takes, or one matrix for all modes. Or, without other
        arguments about the plant, an earlier design or its certificate to go on from.
    B
        One matrix, or one for each mode. Discrete-time state-space objects in `A` give their own.
    mode_known
        Whether the controller knows the present mode when it chooses u. Then each mode has its own gain.
    memory
        Whether the gain may depend on the past modes.
    Q, R
        The weights of the cost, which is the sum of xᵀQx + uᵀRu over all steps. Q is positive semidefinite
        and R positive definite. A number stands for that multiple of the identity.
    automaton
        The allowed switching, as for `pclift.jsr`.
    tol
        The run ends when upper/lower − 1 is at most this, or when lifts help by less than this fraction.
        A smaller controller is preferred if it loses at most this fraction.
    max_nodes
        No lift gives the graph, and so the controller, more nodes than this. The default is 32, or fewer for
        a large plant.
    time_limit
        In seconds; None for no limit. Ctrl-C, like this limit, returns the best design so far.
    progress
        Whether a long run shows a progress bar; by default it does in a terminal or a notebook.

    Returns
    -------
    Result
        With `K`, `next_node`, `closed_loop` and `cost(x0)`. `upper` is the proven rate of the closed loop.
        No controller that knows as much about the mode has a rate under `lower`. `stabilizable` is True,
        False, or None if that is not known.

    Examples
    --------
    >>> design = stabilize([1.2, 1.6], 1)
    >>> design.K.round(3).tolist(), round(design.upper, 3), design.stabilizable
    ([[1.4]], 0.2, True)
    """
    earlier = A.system if isinstance(A, Result | FeedbackCertificate) else A
    if isinstance(earlier, Plant) and B is None:
        if mode_known or memory or Q is not None or R is not None:
            raise PcliftError("a design goes on with its own options: for others, give A and B again")
    else:
        with recorded_warnings() as warnings:
            system, B = read_with_input(earlier, B, automaton)
        noted: Any = with_warnings(system, warnings)
        A = Plant(noted, B, Wishes(mode_known, memory, Q, R))
        automaton = None
        if not B.any():
            warn(NO_INPUT)
    options = {"automaton": automaton, "tol": checked_tol(tol), "max_nodes": max_nodes}
    return answer(BestRate, A, time_limit=time_limit, progress=progress, **options)
