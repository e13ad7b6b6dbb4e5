"""The strategies that have a name."""

from collections.abc import Callable
from functools import partial

from pclift._errors import PcliftError
from pclift._refinement.strategies.algorithm_1 import algorithm_1
from pclift._refinement.strategies.base import FunctionStrategy, Strategy, StrategyFunction
from pclift._refinement.strategies.selectors import select_and_lift

# Each row makes the strategy for one run. A question may replace a row with a better one of its own.
STRATEGIES: dict[str, Callable[[], Strategy]] = {
    "auto": partial(FunctionStrategy, select_and_lift("heaviest", "tight")),
    "paper": partial(FunctionStrategy, algorithm_1),
}


def checked_strategy(strategy: str | StrategyFunction) -> str | StrategyFunction:
    if not (callable(strategy) or (isinstance(strategy, str) and strategy in STRATEGIES)):
        names = ", ".join(map(repr, STRATEGIES))
        raise PcliftError(
            f"unknown strategy {strategy!r}: use {names} or a function that takes a pclift.State"
        )
    return strategy
