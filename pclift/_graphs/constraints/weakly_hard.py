"""The weakly hard constraints of real-time control, on the steps that meet or miss their deadline."""

from collections.abc import Iterable, Iterator
from math import comb
from numbers import Integral
from typing import Any

from pclift._errors import PcliftError
from pclift._graphs.automata import MAX_TRANSITIONS, build_automaton, check_size
from pclift._graphs.constraints.arguments import MAX_MEMORY, checked_list, count, listing
from pclift._graphs.graph import Graph, Word, with_meaning
from pclift._support.validation import whole_number

HIT, MISS = 1, 2


def max_misses(
    misses: int, window: int, *, hit: int | Iterable[int] = 1, miss: int | Iterable[int] = 2
) -> Graph:
    """Build the automaton with at most `misses` misses in any `window` consecutive steps.

    This is the weakly hard constraint (m, k) of real-time control.

    Parameters
    ----------
    misses, window
        The numbers m and k.
    hit, miss
        The mode, or the modes, of a step that meets its deadline and of one that misses it. A mode that is
        in neither never occurs.

    Returns
    -------
    Graph
        The smallest deterministic automaton, with C(k, m) nodes. A node lists, for each of the next m
        misses, how many hits must come before it.

    References
    ----------
    G. Bernat, A. Burns and A. Llamosí, "Weakly hard real-time systems", IEEE Transactions on Computers
    50 (2001).

    Examples
    --------
    >>> max_misses(1, 3).edges
    (('0', '0', 1), ('0', '2', 2), ('2', '1', 1), ('1', '0', 1))
    """
    misses, window = whole_number("misses", misses, 0), whole_number("window", window, 1)
    hits, lapses, legend = _outcomes(hit, miss)
    meaning = f"at most {count(misses, 'miss')} in any {count(window, 'step')}{legend}"
    if misses == 0 or misses >= window:
        return _one_state(hits, lapses if misses else (), meaning)
    if misses > MAX_MEMORY:
        raise PcliftError(f"misses is {misses}: the limit is {MAX_MEMORY}")
    check_size(comb(window, misses) if window <= MAX_TRANSITIONS else window)

    # The constraint says that window - misses hits lie between a miss and the misses-th one after it.
    def moves(owed: Word) -> Iterator[tuple[Word, int]]:
        yield from ((tuple(max(number - 1, 0) for number in owed), i) for i in hits)
        if not owed[0]:
            yield from (((*owed[1:], window - misses), i) for i in lapses)

    def describe(owed: Word) -> str:
        free = owed.count(0)
        now = f"{count(free, 'miss')} may come now"
        if free == misses:
            return now
        waits = count(owed[-1], "hit") if free == misses - 1 else f"{listing(owed[free:], 'and')} hits"
        subject = "miss waits" if free == misses - 1 else f"{misses - free} misses wait"
        return f"{now + '; ' if free else ''}the next {subject} for {waits} from now"

    return build_automaton([(0,) * misses], moves, lambda owed: ",".join(map(str, owed)), meaning, describe)


def max_consecutive_misses(
    misses: int, *, hit: int | Iterable[int] = 1, miss: int | Iterable[int] = 2
) -> Graph:
    """Build the automaton with at most `misses` misses in a row.

    `hit` and `miss` are as in `max_misses`. A node is named by the number of misses since the last hit.

    References
    ----------
    M. Maggio, A. Hamann, E. Mayer-John and D. Ziegenbein, "Control-system stability under consecutive
    deadline misses constraints", ECRTS 2020.

    Examples
    --------
    >>> max_consecutive_misses(1).edges
    (('0', '0', 1), ('0', '1', 2), ('1', '0', 1))
    """
    misses = whole_number("misses", misses, 0)
    hits, lapses, legend = _outcomes(hit, miss)

    def moves(run: int) -> Iterator[tuple[int, int]]:
        yield from ((0, i) for i in hits)
        if run < misses:
            yield from ((run + 1, i) for i in lapses)

    def describe(run: int) -> str:
        return f"{count(run, 'miss')} since the last hit"

    return build_automaton([0], moves, str, f"at most {count(misses, 'miss')} in a row{legend}", describe)


def min_consecutive_hits(
    hits: int, window: int, *, hit: int | Iterable[int] = 1, miss: int | Iterable[int] = 2
) -> Graph:
    """Build the automaton in which any `window` consecutive steps hold `hits` hits in a row.

    Parameters
    ----------
    hits, window
        The numbers h and k. With k < 2h no miss can occur, since a window around it would lack the hits.
    hit, miss
        As in `max_misses`.

    Returns
    -------
    Graph
        The smallest deterministic automaton. The node "a:b" says that a more hits complete a run of h, and
        that b misses may come now.

    References
    ----------
    G. Bernat, A. Burns and A. Llamosí, "Weakly hard real-time systems", IEEE Transactions on Computers
    50 (2001).

    Examples
    --------
    >>> min_consecutive_hits(2, 4).edges
    (('0:1', '0:1', 1), ('0:1', '2:0', 2), ('2:0', '1:0', 1), ('1:0', '0:1', 1))
    """
    run = whole_number("hits", hits, 0)
    window = whole_number("window", window, max(run, 1))
    successes, lapses, legend = _outcomes(hit, miss)
    meaning = f"at least {count(run, 'hit')} in a row in any {count(window, 'step')}{legend}"
    # The most steps that may lie between two runs of hits.
    gap = window - 2 * run + 1
    if run == 0 or gap <= 0:
        return _one_state(successes, () if run else lapses, meaning)

    def moves(state: tuple[int, int]) -> Iterator[tuple[tuple[int, int], int]]:
        needed, spare = state
        yield from (((needed - 1, max(spare - 1, 0)) if needed > 1 else (0, gap), i) for i in successes)
        if spare:
            yield from (((run, spare - 1), i) for i in lapses)

    def describe(state: tuple[int, int]) -> str:
        needed, spare = state
        progress = f"lacks {count(needed, 'hit')}" if needed else "is complete"
        return f"the run of hits {progress}; {count(spare, 'miss')} may come now"

    return build_automaton([(0, gap)], moves, lambda state: f"{state[0]}:{state[1]}", meaning, describe)


def describe_outcomes(hits: Word, lapses: Word) -> str:
    """The remark that names the modes of a hit and of a miss in a meaning, unless they are the usual ones."""
    legend = f" (a hit is mode {listing(hits, 'or')}, a miss is mode {listing(lapses, 'or')})"
    return "" if (hits, lapses) == ((HIT,), (MISS,)) else legend


def _one_state(hits: Word, lapses: Word, meaning: str) -> Graph:
    graph = Graph(("*", "*", i) for i in hits + lapses)
    return with_meaning(graph, meaning, {"*": "any step may miss" if lapses else "no step may miss"})


def _outcomes(hit: Any, miss: Any) -> tuple[Word, Word, str]:
    """The modes of a hit and of a miss, and the remark on them."""
    hits, lapses = _mode_set("hit", hit), _mode_set("miss", miss)
    if shared := set(hits) & set(lapses):
        raise PcliftError(f"mode {min(shared)} is given both as a hit and as a miss")
    return hits, lapses, describe_outcomes(hits, lapses)


def _mode_set(name: str, given: Any) -> Word:
    listed = [given] if isinstance(given, Integral) else checked_list(name, given, "modes, or one mode")
    if not listed:
        raise PcliftError(f"{name} must name at least one mode")
    return tuple(sorted({whole_number(f"a {name} mode", i, 1) for i in listed}))
