"""The strategies that have a name."""

from pclift._errors import PcliftError
from pclift._refinement.state import Strategy
from pclift._refinement.strategies.algorithm_1 import algorithm_1


def checked_strategy(strategy: str | Strategy) -> Strategy | None:
    """The function for `strategy`; None for the default, which needs more than a `State`."""
    if callable(strategy):
        return strategy
    if strategy not in ("auto", "paper"):
        raise PcliftError(f"unknown strategy {strategy!r}: use 'auto', 'paper' or a function of the state")
    return None if strategy == "auto" else algorithm_1
