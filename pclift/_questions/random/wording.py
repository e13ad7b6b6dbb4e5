"""A result for random switching in words. Every verdict says which stability it means."""

from dataclasses import replace

from pclift._questions.jsr.trajectory import MAX_STEPS, follow_word
from pclift._refinement.wording import RATE_DIGITS, Trajectory, Wording, growth_sentence
from pclift._support.quantity import JSR, MEAN_SQUARE, Quantity
from pclift._support.rounding import format_upper
from pclift._support.validation import whole_number
from pclift._system.random import describe_draws
from pclift._system.sequences import read_word

# By default a sample trajectory has this many steps.
SAMPLE_STEPS = 100
# The rates beside the almost-sure one have this many digits.
OTHER_DIGITS = 4

# Beside the almost-sure rate, the verdict says which rate is meant.
_MEAN_SQUARE, _WORST_CASE = replace(MEAN_SQUARE, symbol="rate"), replace(JSR, sense="in the worst case")


class RandomWording(Wording):
    """The words for the mean square. Those for the almost-sure rate differ in a few places."""

    _stable, _unstable = "E‖x‖² tends to 0 from every start", "from some start, E‖x‖² does not tend to 0"

    def verdict(self) -> str:
        return _verdict(self.quantity, *self.bounds)

    def plain_meaning(self) -> str:
        if (stable := self.quantity.stable(*self.bounds)) is None:
            return super().plain_meaning()
        return f"Proved: {self._stable if stable else self._unstable}"

    def scope(self) -> str:
        return "under a Markov chain" if self.system.probabilities.ndim == 2 else "under independent draws"

    def witness(self) -> str:
        return ""

    def facts(self) -> str:
        return " · ".join(
            filter(None, (self.gap(), self.witness(), describe_draws(self.system.probabilities)))
        )

    def summary(self) -> str:
        return f"{self.bracket()}; {self.verdict().lower()}; {self.status()}"

    def growth(self) -> str:
        return growth_sentence("The root of E‖x‖²", self.bounds[0] - 1, "a step") * (self.bounds[0] > 1)

    def plateau(self) -> str:
        return "The bound stays: the mean square needs no lift."

    def trajectory(self, steps: int | None, typed: str = "") -> Trajectory:
        """A sample of the switching, beside the simulated almost-sure rate."""
        if typed:
            return follow_word(self.system, read_word(typed, self.system.names), steps, None)
        steps = SAMPLE_STEPS if steps is None else whole_number("steps", steps, 1)
        simulation = self.stage.simulation
        word, rate = simulation.word(min(steps, MAX_STEPS)), simulation.rate_and_error[0]
        path = follow_word(self.system, word, steps, rate)
        trend = f"{rate:.{RATE_DIGITS - 1}g}<sup>k</sup> (simulated)" * bool(path.trend)
        return replace(path, trend=trend, is_allowed=True)


class AlmostSureWording(RandomWording):
    headline_digits = 5
    _stable = "with probability 1, the state tends to 0 from every start"
    _unstable = "from some first mode, with probability 1, the product of the matrices does not tend to 0"

    def bracket(self, digits: int = OTHER_DIGITS) -> str:
        return super().bracket(digits)

    def witness(self) -> str:
        error = float(format_upper(self.stage.error, 1))
        return f"simulated {self.stage.estimate:.{OTHER_DIGITS}g} ± {error:g}, not proven"

    def summary(self) -> str:
        return f"{super().summary()}; {self.witness()}"

    def other_rates(self) -> list[tuple[bool | None, str, str]]:
        rates = {_MEAN_SQUARE: self.stage.mean_square, _WORST_CASE: self.stage.worst_case}
        return [
            (each.stable(*bounds), _verdict(each, *bounds), each.bracket(bounds[0], bounds[1], OTHER_DIGITS))
            for each, bounds in rates.items()
            if bounds
        ]

    def growth(self) -> str:
        growth = self.bounds[0] - 1
        return growth_sentence("From some start, a typical path", growth, "a step or more") * (growth > 0)

    def plateau(self) -> str:
        return "The bound stays: one more mode of the past says little about the state at this node."


def _verdict(quantity: Quantity, lower: float, upper: float) -> str:
    verdict = quantity.verdict(lower, upper).replace("Undecided", "Undecided whether stable")
    return quantity.in_its_sense(verdict) + " within rounding" * quantity.is_within_rounding(lower, upper)
