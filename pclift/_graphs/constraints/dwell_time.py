"""Switching in which a mode stays for a least, and perhaps a largest, number of steps."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pclift._errors import PcliftError
from pclift._graphs.automata import build_automaton, check_size
from pclift._graphs.constraints.arguments import checked_list, checked_mode, count, listing
from pclift._graphs.graph import Graph
from pclift._support.labels import default_names, keyed_by_mode
from pclift._support.validation import whole_number


def dwell_time(
    modes: int,
    steps: int | Iterable[int] | Mapping[int, int] = 1,
    *,
    at_most: int | Iterable[int | None] | Mapping[int, int] | None = None,
) -> Graph:
    """Build the automaton in which a mode, once entered, stays for at least `steps` steps.

    Parameters
    ----------
    modes
        The number of modes.
    steps
        The minimum dwell time: one number for all modes, one for each, or a dict from mode to dwell time
        in which a missing mode has 1, which is no constraint.
    at_most
        The maximum dwell time, in the same forms. A mode with None, or missing from a dict, may stay for
        ever.

    Returns
    -------
    Graph
        Node "i:k" says that mode i has run for k steps, counted up to its maximum dwell time if it has
        one, and else up to its minimum.

    Examples
    --------
    >>> dwell_time(2, [2, 1]).edges
    (('1:1', '1:2', 1), ('2:1', '1:1', 1), ('2:1', '2:1', 2), ('1:2', '1:2', 1), ('1:2', '2:1', 2))
    >>> dwell_time(2, 2, at_most=5).meaning
    'each mode stays for 2 to 5 steps'
    """
    modes = whole_number("modes", modes, 1)
    check_size(modes * modes)
    least = {i: whole_number("a dwell time", n, 1) for i, n in _by_mode("steps", steps, modes, 1).items()}
    most = {
        i: math.inf if n is None else whole_number(f"at_most, for mode {i},", n, least[i])
        for i, n in _by_mode("at_most", at_most, modes, None).items()
    }
    if modes == 1 and most[1] < math.inf:
        raise PcliftError("at_most makes the only mode end, so no infinite switching sequence is left")

    def moves(state: tuple[int, int]) -> Iterator[tuple[tuple[int, int], int]]:
        mode, run = state
        for i in least if run >= least[mode] else (mode,):
            if i != mode:
                yield (i, 1), i
            elif run < most[i]:
                yield (i, run + 1 if most[i] < math.inf else min(run + 1, least[i])), i

    def describe(state: tuple[int, int]) -> str:
        mode, run = state
        more = " or more" if run == least[mode] and most[mode] == math.inf else ""
        duty = "must stay" if run < least[mode] else "must end" if run == most[mode] else "may end"
        return f"mode {mode} has run for {count(run, 'step')}{more}, and {duty}"

    starts = [(i, 1) for i in least]
    return build_automaton(starts, moves, lambda s: f"{s[0]}:{s[1]}", _meaning(least, most), describe)


def _by_mode(name: str, given: Any, modes: int, default: int | None) -> dict[int, Any]:
    labels, given = range(1, modes + 1), keyed_by_mode(name, given, default_names(modes))
    if isinstance(given, Mapping):
        return dict.fromkeys(labels, default) | {checked_mode(i, modes): n for i, n in given.items()}
    if not isinstance(given, Iterable) or isinstance(given, str):
        return dict.fromkeys(labels, given)
    listed = checked_list(name, given, "dwell times")
    if len(listed) != modes:
        raise PcliftError(
            f"{name} must be one number, or one for each of the {modes} modes, not {len(listed)}"
        )
    return dict(zip(labels, listed, strict=True))


def _meaning(least: Mapping[int, int], most: Mapping[int, float]) -> str:
    spans = {i: _span(least[i], most[i]) for i in least if least[i] > 1 or most[i] < math.inf}
    if len(spans) == len(least) and len(set(spans.values())) == 1:
        return f"each mode stays for {spans[1]}"
    return listing([f"mode {i} stays for {span}" for i, span in spans.items()], "and") or "any switching"


def _span(least: int, most: float) -> str:
    if most == math.inf:
        return f"at least {count(least, 'step')}"
    start = "exactly" if least == most else "at most" if least == 1 else f"{least} to"
    return f"{start} {count(int(most), 'step')}"
