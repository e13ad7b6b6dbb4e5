"""The mean-square rate and the almost-sure rate, each in one call."""

from typing import Any

from pclift._certificate.certificate import Certificate
from pclift._certificate.kinds.continuous.claim import ContinuousCertificate
from pclift._certificate.kinds.random.claim import RandomCertificate
from pclift._errors import PcliftError
from pclift._questions.random.question import AlmostSureRate, MeanSquareRate
from pclift._refinement.driver import answer
from pclift._refinement.result import Result
from pclift._support.validation import checked_tol
from pclift._system.plant import refuse_design
from pclift._system.random import RandomSystem


def mean_square_rate(
    matrices: Any,
    probabilities: Any = None,
    *,
    tol: float = 1e-6,
    time_limit: float | None = 60,
    progress: bool | None = None,
) -> Result:
    """Prove a bracket on the growth of x(k+1) = A_σ(k) x(k) in the mean square, under random switching.

    The rate is the limit of (E‖x(k)‖²)^(1/2k), for the worst first state and first mode. If it is under 1,
    the system is stable in the mean square, and noise of finite variance gives the state a bounded variance.

    Parameters
    ----------
    matrices
        A `RandomSystem`, or matrices in any form that it takes. Or an earlier result or certificate.
    probabilities
        As for `RandomSystem`: a vector, or a matrix whose entry [i][j] is the probability that mode j follows
        mode i. If they are not given, a `RandomSystem` keeps its own.
    tol
        Converged means that upper/lower − 1 is at most this.
    time_limit
        In seconds; None for no limit. Ctrl-C, like this limit, returns the best bracket so far.
    progress
        Whether a long run shows a progress bar; by default it does in a terminal or a notebook.

    Returns
    -------
    Result
        With `lower`, `upper`, `gap`, `stable`, `status`, `reason` and `certificate`.

    Examples
    --------
    >>> mean_square_rate([0.5, 1.2], [0.7, 0.3])
    <Result: 0.779102 ≤ mean-square rate ≤ 0.779103; stable in the mean square; converged>
    """
    start = _start(matrices, probabilities)
    return answer(MeanSquareRate, start, tol=checked_tol(tol), time_limit=time_limit, progress=progress)


def almost_sure_rate(
    matrices: Any,
    probabilities: Any = None,
    *,
    tol: float = 1e-2,
    time_limit: float | None = 60,
    progress: bool | None = None,
) -> Result:
    """Prove a bracket on the growth of x(k+1) = A_σ(k) x(k) along almost every random switching.

    The rate is the limit of ‖A_σ(k) ⋯ A_σ(1)‖^(1/k), with probability 1. If a Markov chain can end in several
    classes, it is the largest of their rates. Its logarithm is the top Lyapunov exponent. If it is under 1,
    almost every trajectory tends to 0, although the variance may grow. Lifts bring the upper bound near the
    rate. The lower bound is often much weaker.

    Parameters
    ----------
    matrices, probabilities
        As for `mean_square_rate`. A run goes on from an earlier result or certificate of this function.
    tol
        Converged means that upper/lower − 1 is at most this. The run also ends, as "stalled", when the upper
        bound is this close to the simulated rate and more lifts help little.
    time_limit, progress
        As for `mean_square_rate`.

    Returns
    -------
    Result
        With `lower`, `upper`, `gap`, `stable`, `status`, `reason` and `certificate`. It also has `estimate`,
        the rate from a seeded simulation, and its `error` of three standard errors. These two are not proven.

    Examples
    --------
    >>> result = almost_sure_rate([0.25, 2], [0.5, 0.5])
    >>> result.stable, round(result.upper, 6), mean_square_rate(result).stable
    (True, 0.707107, False)
    """
    start = _start(matrices, probabilities)
    return answer(AlmostSureRate, start, tol=checked_tol(tol), time_limit=time_limit, progress=progress)


def _start(matrices: Any, probabilities: Any) -> Any:
    """The system that the arguments stand for, or a result or a certificate about it to go on from."""
    refuse_design(matrices)
    is_answer = isinstance(matrices, Result | Certificate | ContinuousCertificate | RandomCertificate)
    given = matrices.system if is_answer else matrices
    if probabilities is not None:
        return RandomSystem(given, probabilities)
    if not isinstance(given, RandomSystem):
        raise PcliftError(
            "the probabilities are missing: give them as the second argument, or give a pclift.RandomSystem. "
            "Random switching is for discrete time, and for systems without an automaton"
        )
    return matrices
