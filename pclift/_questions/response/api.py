"""The overshoot and the ℓ₂ gain in one call each."""

from typing import Any

from pclift._certificate.certificate import Certificate
from pclift._certificate.kinds.base import Claim
from pclift._errors import PcliftError
from pclift._questions.response.l2_gain import L2Gain
from pclift._questions.response.overshoot import Overshoot
from pclift._questions.response.question import ResponseQuestion
from pclift._refinement.driver import answer
from pclift._refinement.result import Result
from pclift._support.validation import checked_tol
from pclift._system.input_output import read_input_output
from pclift._system.plant import refuse_design
from pclift._system.random import RandomSystem


def overshoot(
    A: Any,
    B: Any = None,
    C: Any = None,
    *,
    automaton: Any = None,
    tol: float = 1e-3,
    time_limit: float | None = 60,
    progress: bool | None = None,
) -> Result:
    """Prove a bracket on the largest ‖C A_w B‖₂ over all the allowed words w, the empty word included.

    Without B and C, that is the most by which the length of the state can ever grow.

    Parameters
    ----------
    A
        The modes, in any form that `pclift.jsr` takes, or one matrix for all modes. Or an earlier result or
        certificate, whose system is used.
    B, C
        One matrix, or one for each mode. The default is that of the state-space objects in `A`, or else I.
        If they differ by mode, B is that of the step before the word, and C that of the step after it.
    automaton
        The allowed switching, as for `pclift.jsr`.
    tol
        The run has converged when upper ≤ lower × (1 + tol).
    time_limit
        In seconds; None for no limit. Ctrl-C, like this limit, returns the best bracket so far.
    progress
        Whether a long run shows a progress bar; by default it does in a terminal or a notebook.

    Returns
    -------
    Result
        With the `word` and the unit vector `direction` that attain `lower`. Unless the system is proven
        stable, `upper` is infinite, and `reason` says why.

    Examples
    --------
    >>> result = overshoot([[[0.5, 4], [0, 0.5]], [[0.6, 1], [0, 0.6]]])
    >>> round(result.lower, 2), result.word, result.status
    (4.06, (1,), 'converged')
    """
    options: Any = {"tol": checked_tol(tol), "time_limit": time_limit, "progress": progress}
    return answer(Overshoot, _source(Overshoot, A, (B, C, None), automaton), **options)


def l2_gain(
    A: Any,
    B: Any = None,
    C: Any = None,
    D: Any = None,
    *,
    automaton: Any = None,
    tol: float = 1e-3,
    max_nodes: int | None = None,
    time_limit: float | None = 60,
    progress: bool | None = None,
) -> Result:
    """Prove a bracket on the largest ‖y‖ / ‖u‖ over all inputs and all allowed switching, from x(0) = 0.

    The system is x(k+1) = A x(k) + B u(k), y(k) = C x(k) + D u(k), with the matrices of the mode of step k.
    The norm of a signal is the root of the sum of its squares. With one mode this is the H∞ norm.

    Parameters
    ----------
    A, automaton, tol, time_limit, progress
        As for `pclift.overshoot`.
    B, C, D
        One matrix, or one for each mode. The default is that of the state-space objects in `A`. Otherwise B
        and C are I, and D is 0.
    max_nodes
        The most nodes that a lift may give the graph.

    Returns
    -------
    Result
        With the `word` and the `inputs` that attain `lower`, one of each for every step. If D is 0, the
        system stays stable when A becomes A + B Δ C, for every Δ(k) with a norm under `margin`. Unless the
        system is proven stable, `upper` is infinite, and `reason` says why.

    Examples
    --------
    >>> result = l2_gain([0.5, -0.75])
    >>> round(result.lower, 2), round(result.margin, 3), result.word[:3]
    (4.0, 0.25, (2, 2, 2))
    """
    options: Any = {
        "tol": checked_tol(tol),
        "max_nodes": max_nodes,
        "time_limit": time_limit,
        "progress": progress,
    }
    return answer(L2Gain, _source(L2Gain, A, (B, C, D), automaton), **options)


def _source(question: type[ResponseQuestion], A: Any, blocks: tuple[Any, Any, Any], automaton: Any) -> Any:
    """What the question opens: an earlier answer as it is, or the system that the arguments describe."""
    refuse_design(A)
    system = getattr(A, "system", A) if isinstance(A, Result | Certificate | Claim) else A
    if isinstance(system, RandomSystem):
        raise PcliftError(
            f"the {question.quantity.symbol} is a worst case, and would ignore the probabilities: give "
            "pclift.SwitchedSystem(system)"
        )
    if system is not A and automaton is None and all(block is None for block in blocks):
        return A
    return read_input_output(system, *blocks, automaton, has_D="D" in question.certificate_type.blocks)
