"""What a search for a stability limit has proven."""

from collections.abc import Mapping
from dataclasses import dataclass

from pclift._errors import PcliftError
from pclift._refinement.result import Result
from pclift._support.wording import answer_html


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
        return f"<StabilityLimit: {describe_limit(self.stable_at, self.unstable_at)}; {self.status}>"

    def _repr_html_(self) -> str:
        return answer_html(describe_limit(self.stable_at, self.unstable_at).capitalize(), "", self.reason)


def describe_limit(stable_at: float | None, unstable_at: float | None) -> str:
    """The two values in full, since a rounded value is not the one that was proven."""
    values = {"stable": stable_at, "unstable": unstable_at}
    return ", ".join(
        f"no {verdict} value found" if value is None else f"{verdict} at {value}"
        for verdict, value in values.items()
    )
