"""The Lyapunov exponent in one call."""

from typing import Any

from pclift._certificate.certificate import Certificate
from pclift._certificate.kinds.continuous.claim import ContinuousCertificate
from pclift._errors import PcliftError
from pclift._questions.continuous.question import LyapunovExponent
from pclift._refinement.driver import answer
from pclift._refinement.result import Result
from pclift._support.validation import checked_tol
from pclift._system import SwitchedSystem
from pclift._system.continuous import DEFAULT_DWELL_TIME, ContinuousSystem


def lyapunov_exponent(
    matrices: Any,
    *,
    dwell_time: Any = DEFAULT_DWELL_TIME,
    max_dwell_time: Any = None,
    switches: Any = None,
    tol: float = 1e-3,
    time_limit: float | None = 60,
    until: str = "closed",
    progress: bool | None = None,
) -> Result:
    """Prove a bracket on the worst growth exponent of dx/dt = A_σ(t) x.

    That is the least λ such that, under every allowed switching, ‖x(t)‖ grows no faster than exp((λ + ε) t)
    for each ε > 0. The system is stable if it is negative. Ctrl-C, like every limit, returns the best bracket
    so far.

    Parameters
    ----------
    matrices
        A `ContinuousSystem`, or matrices in any form that it takes. Or an earlier result or certificate, to
        go on from it.
    dwell_time
        The least time, in seconds, for which a mode stays on: one number, a list with one for each mode, or
        a dict or a series by the modes' names or numbers, in which a missing mode has 0. 0 allows any
        switching. If it is not given, a `ContinuousSystem` keeps its own.
    max_dwell_time
        The longest time for which a mode stays on, in the same forms. `math.inf` is no limit, and a mode
        that is missing from a dict has none. If it equals `dwell_time`, the modes switch on a clock.
    switches
        The allowed switches, as pairs (from, to) of the modes' numbers or names. By default every mode may
        follow every other. With None, here and for `max_dwell_time`, a `ContinuousSystem` keeps its own.
    tol
        Converged means that upper − lower is at most `tol` times the largest spectral radius of a mode.
        While 0 is inside the bracket it goes on, down to 1e-6 of that.
    time_limit
        In seconds; None for no limit.
    until
        "closed", or "verdict" to stop as soon as `stable` is known.
    progress
        Whether a long run shows a progress bar; by default it does in a terminal or a notebook.

    Returns
    -------
    Result
        With `lower`, `upper`, `gap`, `stable`, `status`, `reason`, `signal`, `history` and `certificate`.

    Examples
    --------
    >>> A = [[[0, 1], [-10, -1]], [[0, 1], [-0.1, -0.5]]]
    >>> result = lyapunov_exponent(A, dwell_time=2.5)
    >>> result.stable, [(mode, round(seconds, 2)) for mode, seconds in result.signal]
    (False, [(1, 2.52), (2, 3.17)])
    >>> lyapunov_exponent(A, dwell_time=2.75).stable
    True

    With a longest stay, a mode that is unstable by itself can be part of a stable system:

    >>> round(lyapunov_exponent([1, -3], dwell_time=1, max_dwell_time=2).lower, 6)
    -0.333333
    """
    start = _start(matrices, dwell_time=dwell_time, max_dwell_time=max_dwell_time, switches=switches)
    tol = checked_tol(tol)
    return answer(LyapunovExponent, start, tol=tol, time_limit=time_limit, until=until, progress=progress)


def _start(matrices: Any, **rules: Any) -> Any:
    """The system that the arguments stand for, or a result or a certificate about it to go on from."""
    is_answer = isinstance(matrices, Result | Certificate | ContinuousCertificate)
    given = matrices.system if is_answer else matrices
    # A plain system is only matrices. Its subclasses, the models and the gallery's examples, are discrete.
    if isinstance(given, SwitchedSystem) and (is_answer or type(given) is not SwitchedSystem):
        raise PcliftError(
            f"this {type(matrices).__name__} is about a discrete-time system, x(k+1) = A x(k): "
            "use pclift.jsr. To read its matrices as dx/dt = A x, pass them to pclift.ContinuousSystem"
        )
    system = ContinuousSystem(given, **rules)
    return matrices if is_answer and given == system else system
