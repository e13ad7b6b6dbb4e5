"""The value of a parameter at which a family of systems stops being stable."""

import math
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from pclift._certificate.certificate import Certificate
from pclift._errors import PcliftError
from pclift._questions.random.question import MeanSquareRate
from pclift._questions.table import question_for
from pclift._refinement.driver import answer
from pclift._refinement.progress import progress_bar
from pclift._refinement.result import Result, pass_on_interrupt, wording_of
from pclift._support.validation import checked_seconds, checked_tol
from pclift._support.warn import recorded_warnings, warn
from pclift._support.wording import answer_html, warning_lines
from pclift._system.continuous import as_any_system, with_warnings
from pclift.studies._limit_search import Search, Trial

# A trial must not end because its bracket is narrow: a fast-sampled loop has a JSR near 1 at every value.
TRIAL_TOL = 1e-10

Outcomes = dict[float, Result | PcliftError]


@dataclass(frozen=True, eq=False, repr=False)
class StabilityLimit:
    """What `pclift.stability_limit` returns: two proven values. Nothing is proven of the values not tried.

    Attributes
    ----------
    stable_at, unstable_at
        A value at which the system is stable, and one at which it is not; either may be the larger. Each
        is None if no trial had that verdict.
    stable_result, unstable_result
        The results at those two values, with their certificates.
    status
        "converged" if the two are within the tolerance. Otherwise "same_verdict" if both ends gave one
        verdict, "time_limit", "interrupted", "stalled" if more time would not decide the values between, or
        "error" if the family fails there.
    reason
        Why the search ended, in a sentence or two.
    trials
        For each value that was tried, in that order, its result, or a `PcliftError` if it had none.
    """

    stable_at: float | None
    unstable_at: float | None
    stable_result: Result | None
    unstable_result: Result | None
    status: str
    reason: str
    trials: Mapping[float, Result | PcliftError]

    def __repr__(self) -> str:
        summary = f"<StabilityLimit: {self._summary}; {self.status}>"
        return "\n".join([summary, *warning_lines(self._warnings)])

    def _repr_html_(self) -> str:
        return answer_html(self._summary.capitalize(), self._warnings, "", self.reason)

    @property
    def _summary(self) -> str:
        return describe_limit(self.stable_at, self.unstable_at, self.trials)

    @property
    def _warnings(self) -> list[str]:
        results = filter(None, (self.stable_result, self.unstable_result))
        return list(dict.fromkeys(message for result in results for message in wording_of(result).warnings))


def describe_limit(stable_at: float | None, unstable_at: float | None, trials: Mapping[float, Any]) -> str:
    """The two values in full, since a rounded value is not the one that was proven."""

    def describe(verdict: str, value: float | None) -> str:
        if value is None:
            return f"no {verdict} value found"
        wording = wording_of(trials[value])
        rounding = " within rounding" * wording.is_within_rounding
        return f"{wording.quantity.in_its_sense(verdict)}{rounding} at {value}"

    return f"{describe('stable', stable_at)}, {describe('unstable', unstable_at)}"


def stability_limit(
    family: Callable[[Any], Any],
    low: float,
    high: float,
    *,
    tol: float = 1e-3,
    integer: bool = False,
    time_limit: float | None = 60,
    progress: bool | None = None,
) -> StabilityLimit:
    """Find, by bisection, a value at which `family` is proven stable and one nearby at which it is not.

    Nothing is promised about the values that were not tried. If stability changes several times between
    the ends, one of the changes is found. Every ending, Ctrl-C included, returns what was proven so far.

    Parameters
    ----------
    family
        A function from a number to a `ContinuousSystem`, or to anything that `pclift.jsr` takes. A
        `RandomSystem` is judged in the mean square. A value at which the function raises an exception is
        stepped around, with a warning.
    low, high
        The finite ends of the range, in either order. Either may be the stable one.
    tol
        The search has converged when the two values differ by at most `tol` times the smaller in size. With
        0 between them, it is tol² times the length of the range.
    integer
        Whether to try whole numbers only, as ints. The search then ends at two neighbours.
    time_limit
        In seconds, for all trials together; None for no limit.
    progress
        Whether a long search shows a progress bar; by default it does in a terminal or a notebook.

    Returns
    -------
    StabilityLimit
        With `stable_at`, `unstable_at`, their results, `status` and `reason`.

    Raises
    ------
    PcliftError
        If an argument is wrong, or the family fails at every value that is tried.

    Examples
    --------
    >>> import pclift
    >>> def loop(misses):
    ...     return pclift.SwitchedSystem([0.5, 1.2], automaton=pclift.max_consecutive_misses(misses))
    >>> stability_limit(loop, 0, 10, integer=True)
    <StabilityLimit: stable at 3, unstable at 4; converged>
    """
    if not callable(family):
        raise PcliftError(f"family must be a function from a number to a system, not {type(family).__name__}")
    low, high = sorted((_checked_end("low", low, integer), _checked_end("high", high, integer)))
    if high - low > sys.float_info.max:
        raise PcliftError("low and high are too far apart: their difference must be a finite double")
    search = Search(low, high, checked_tol(tol), bool(integer), checked_seconds(time_limit))
    outcomes: Outcomes = {}
    with progress_bar(search.time_limit, progress) as report:
        try:
            cut_short = _run(family, search, outcomes, report)
        except KeyboardInterrupt:
            cut_short = "interrupted"
    errors = [outcome for outcome in outcomes.values() if isinstance(outcome, PcliftError)]
    if errors and len(errors) == len(outcomes) and not cut_short:
        hint = "" if integer else ". It is called with floats, unless integer=True"
        raise PcliftError(f"{errors[0]}{hint}") from errors[0].__cause__
    limit = _limit(search, outcomes, cut_short)
    for message in limit._warnings:
        warn(message)
    if errors:
        message = f"{len(errors)} of {len(outcomes)} trials gave no result; first {errors[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return limit


def _run(
    family: Callable[[Any], Any], search: Search, outcomes: Outcomes, report: Callable[[str], object]
) -> str | None:
    """Make trials until none can help, or else return the status of the time limit. Both ends are tried."""
    end = time.monotonic() + search.time_limit
    while plan := search.plan(max(end - time.monotonic(), 0)):
        began, value = time.monotonic(), plan.value
        if began >= end and search.high in outcomes:
            return "time_limit"
        report(f"{describe_limit(*search.bracket(), outcomes)}; trying {value}")
        outcome = outcomes[value] = _try(family, value, outcomes.get(value), plan.seconds)
        stable, status = (None, "") if isinstance(outcome, PcliftError) else (outcome.stable, outcome.status)
        search.trials[value] = Trial(stable, status == "time_limit", plan.is_short, time.monotonic() - began)
        if isinstance(outcome, Result):
            pass_on_interrupt(outcome)
    return None


def _try(family: Callable[[Any], Any], value: float, earlier: Any, seconds: float) -> Result | PcliftError:
    """Run to the verdict, going on from an `earlier` result if there is one."""
    try:
        # Only the warnings about the two values that are returned matter, and those are given at the end.
        with recorded_warnings(silent=True) as messages:
            subject = family(value) if earlier is None else earlier
            if not isinstance(subject, Result | Certificate):
                subject = with_warnings(as_any_system(subject), messages)
        question = question_for(subject, MeanSquareRate)
        return answer(question, subject, tol=TRIAL_TOL, time_limit=seconds, until="verdict", progress=False)
    except Exception as cause:
        error = PcliftError(f"the family failed at {value} ({type(cause).__name__}: {cause})")
        error.__cause__ = cause
        return error


def _limit(search: Search, outcomes: Outcomes, cut_short: str | None) -> StabilityLimit:
    results = {value: outcome for value, outcome in outcomes.items() if not isinstance(outcome, PcliftError)}
    stable, unstable = search.bracket()
    at_stable, at_unstable = (None if value is None else results[value] for value in (stable, unstable))
    status, reason = _ending(search, outcomes, cut_short)
    if stable is None and at_unstable is not None:
        reason = " ".join(
            filter(None, (reason, wording_of(at_unstable).obstacle(), wording_of(at_unstable).hint()))
        )
    return StabilityLimit(stable, unstable, at_stable, at_unstable, status, reason, outcomes)


def _ending(search: Search, outcomes: Outcomes, cut_short: str | None) -> tuple[str, str]:
    warning = "Nothing is proven about the values that were not tried."
    if search.is_closed():
        how = "are neighbours" if search.integer else f"agree to the tolerance of {search.tol:g}"
        return "converged", f"The two values {how}. {warning}"
    if search.has_same_verdict():
        result = outcomes[search.low]
        assert isinstance(result, Result)
        verdict = wording_of(result).quantity.in_its_sense("stable" if result.stable else "unstable")
        return (
            "same_verdict",
            f"The system is {verdict} at both ends, {search.low} and {search.high}. {warning}",
        )
    if cut_short:
        cause = "The time ran out" if cut_short == "time_limit" else "The search was interrupted"
        return cut_short, f"{cause} before the two values met the tolerance. {warning}"
    value = search.undecided()[0]
    if isinstance(outcome := outcomes[value], PcliftError):
        return "error", f"The search could not go on: {outcome}. {warning}"
    return "stalled", f"No verdict was reached at {value}, and more time would not help. {warning}"


def _checked_end(name: str, value: Any, integer: bool) -> float:
    number: Any = value
    if isinstance(value, bool) or not (isinstance(value, Real) and abs(number) <= sys.float_info.max):
        raise PcliftError(f"{name} must be a finite number, not {value!r}")
    if integer and number != math.floor(number):
        raise PcliftError(f"{name} must be a whole number, since integer is true, not {value!r}")
    return int(number) if integer else float(number)
