"""A system that says what it was built from."""

from collections.abc import Iterable
from typing import Any

from pclift._system import SwitchedSystem


class Model(SwitchedSystem):
    """A `SwitchedSystem` whose display states the model and the order of the state, for the user to check."""

    def __init__(
        self,
        matrices: Any,
        names: Iterable[str],
        remark: str,
        automaton: Any = None,
        warnings: Iterable[str] = (),
        has_regimes: bool = False,
    ) -> None:
        """`warnings` are those that were given about the model's inputs."""
        super().__init__(matrices, automaton=automaton, names=names)
        self._remark, self._warnings = remark, tuple(dict.fromkeys(warnings))
        self._has_regimes = has_regimes

    def _caption(self) -> tuple[str, list[str]]:
        return "SwitchedSystem", [self._remark]
