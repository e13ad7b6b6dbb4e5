"""A system together with what the literature says about it."""

from collections.abc import Iterable
from typing import Any

from pclift._system import SwitchedSystem


class Example(SwitchedSystem):
    """A `SwitchedSystem` from the literature.

    Examples
    --------
    >>> from pclift import gallery
    >>> example = gallery.get("ajpr14_ex5_4")
    >>> example.modes, example.word, round(example.jsr, 6)
    (2, (1, 2), 3.917385)
    """

    def __init__(
        self,
        matrices: Any,
        *,
        name: str,
        title: str,
        source: str,
        note: str,
        jsr: float | None = None,
        word: Iterable[int] = (),
        automaton: Any = None,
    ) -> None:
        super().__init__(matrices, automaton=automaton)
        self._name, self._title, self._source, self._note = name, title, source, note
        self._jsr, self._word = jsr, tuple(word)

    @property
    def name(self) -> str:
        """The key for `gallery.get`."""
        return self._name

    @property
    def title(self) -> str:
        """A few words for a menu."""
        return self._title

    @property
    def source(self) -> str:
        """Where the matrices were published."""
        return self._source

    @property
    def note(self) -> str:
        """What the example shows."""
        return self._note

    @property
    def jsr(self) -> float | None:
        """The growth rate of `word`, to rounding error; None if no value is known."""
        return self._jsr

    @property
    def word(self) -> tuple[int, ...]:
        """The best periodic switching known, the first mode applied first."""
        return self._word

    def _caption(self) -> tuple[str, list[str]]:
        known = [] if self._jsr is None else [f"Known JSR: {self._jsr:.12g}"]
        return self._name, [f"{self._title}. {self._note}", f"Source: {self._source}", *known]
