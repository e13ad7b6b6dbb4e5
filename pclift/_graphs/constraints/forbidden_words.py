"""Switching in which certain words never occur."""

from collections.abc import Iterable, Iterator
from typing import Any

from pclift._errors import PcliftError
from pclift._graphs.automata import build_automaton, check_size
from pclift._graphs.constraints.arguments import MAX_MEMORY, checked_list, checked_mode, listing
from pclift._graphs.graph import Graph, Word
from pclift._support.validation import whole_number


def forbid_words(modes: int, words: Iterable[Iterable[int]]) -> Graph:
    """Build the automaton of the switching sequences in which none of `words` occurs.

    Parameters
    ----------
    modes
        The number of modes.
    words
        The forbidden words, each a sequence of modes with the first applied first.

    Returns
    -------
    Graph
        A node is named by the longest beginning of a forbidden word that was just read; "*" for none.
        Words that every long enough continuation turns into a forbidden one are left out as well.

    References
    ----------
    A. V. Aho and M. J. Corasick, "Efficient string matching", Communications of the ACM 18 (1975).

    Examples
    --------
    >>> forbid_words(2, [(2, 2)]).edges
    (('*', '*', 1), ('*', '2', 2), ('2', '*', 1))
    """
    modes = whole_number("modes", modes, 1)
    banned = {
        _checked_word(word, modes) for word in checked_list("words", words, "words such as [(1, 2), (2, 2)]")
    }
    check_size(sum(map(len, banned)))
    prefixes = {word[:k] for word in banned for k in range(len(word) + 1)} | {()}
    check_size(modes)
    # Aho and Corasick's construction: `fallback` is the longest proper suffix that is a state too.
    fallback: dict[Word, Word] = {}
    following: dict[tuple[Word, int], Word] = {}

    def moves(state: Word) -> Iterator[tuple[Word, int]]:
        for i in range(1, modes + 1):
            # None stands for a forbidden word: the shorter suffix was explored earlier, breadth first.
            target = following.get((fallback[state], i)) if state else ()
            if target is None or (*state, i) in banned:
                continue
            if (*state, i) in prefixes:
                fallback[(*state, i)], target = target, (*state, i)
            following[state, i] = target
            yield target, i

    separator = "," if modes > 9 else ""
    empty: Word = ()
    automaton = build_automaton(
        [empty], moves, lambda word: separator.join(map(str, word)) or "*", _meaning(banned), _state_meaning
    )
    if not automaton.edges:
        raise PcliftError("these words forbid every infinite switching sequence: the automaton has no cycle")
    return automaton


def _checked_word(word: Any, modes: int) -> Word:
    letters = checked_list("each forbidden word", word, "modes such as (1, 2)")
    if not 1 <= len(letters) <= MAX_MEMORY:
        raise PcliftError(f"a forbidden word has 1 to {MAX_MEMORY} letters, not {len(letters)}")
    return tuple(checked_mode(i, modes) for i in letters)


def _meaning(banned: set[Word]) -> str:
    words = listing([_spelled(word) for word in sorted(banned)], "or")
    return f"the word {words} never occurs" if banned else "any switching"


def _state_meaning(word: Word) -> str:
    return f"a forbidden word has begun with {_spelled(word)}" if word else "no forbidden word has begun"


def _spelled(word: Word) -> str:
    return f"({listing(word)})"
