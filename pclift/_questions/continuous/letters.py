"""A reduction's discrete system: its names, its first graph, and its words as signals."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from pclift._certificate.kinds.continuous.reduction import Letter, Reduction
from pclift._graphs.graph import Graph, Word
from pclift._system import SwitchedSystem
from pclift._system.stays import Signal

# Up to this many free modes, the start graph has a node for each, so that a forward lift can split it.
FEW_MODES = 8
# A sliding signal is slowed down until its word has this many steps.
SLIDING_STEPS = 2
# A signal that would need a longer word than this gets none.
MAX_WORD = 5000


def discrete_system(reduction: Reduction, names: tuple[str, ...]) -> SwitchedSystem:
    """The discrete system, whose modes are named for what they are."""
    labels = [_label(reduction, letter, names) for letter in reduction.letters]
    automaton = reduction.automaton if len(reduction.states) > 1 else None
    return SwitchedSystem(reduction.matrices, automaton=automaton, names=labels)


def start_graph(reduction: Reduction) -> Graph:
    """A node for each mode, which the steps that begin with that mode leave."""
    nodes = [modes if len(modes) <= FEW_MODES else modes[:1] for modes in reduction.states]
    edges = []
    for p, q, k in reduction.transitions.tolist():
        a = next((i for i in reduction.letters[k].modes[:1] if i in nodes[p]), nodes[p][0])
        edges += [(str(a + 1), str(b + 1), k + 1) for b in nodes[q]]
    return Graph(edges)


def word_of(reduction: Reduction, signal: Signal) -> Word:
    """A word of the discrete system that is near to `signal`; it may be empty."""
    step = reduction.step
    number = {letter: k for k, letter in enumerate(reduction.letters, 1)}
    state = {i: q for q, modes in enumerate(reduction.states) for i in modes}
    visits = [(q, list(run)) for q, run in groupby(signal, key=lambda stay: state[stay[0] - 1])]
    if len(visits) > 1 and visits[0][0] == visits[-1][0]:
        visits[0][1][:0] = visits.pop()[1]
    if len(signal) == 1:
        visits = [(visits[0][0], [(signal[0][0], reduction.dwell(visits[0][0]) + step)])]
    word: list[int] = []
    for q, stays in visits:
        seconds, length = sum(t for _, t in stays), reduction.order if reduction.is_free(q) else 1
        entry = min(reduction.entries(q), key=lambda letter: abs(letter.seconds - seconds))
        steps = max(round((seconds - reduction.dwell(q)) / step), SLIDING_STEPS * (len(visits) == 1))
        steps *= not reduction.has_stays(q)
        if len(word) + steps > MAX_WORD:
            return ()
        samples = (np.arange(steps * length) + 0.5) / max(steps * length, 1) * seconds
        modes = np.array([i - 1 for i, _ in stays])[
            np.searchsorted(np.cumsum([t for _, t in stays]), samples)
        ]
        word += [number[entry]] if len(visits) > 1 else []
        word += [number[Letter(q, tuple(each))] for each in modes.reshape(-1, length).tolist()]
    return tuple(word)


def stays_of(reduction: Reduction, word: Word) -> Iterator[tuple[int, float]]:
    """What a word of the discrete system stands for, as pairs (mode from 0, seconds)."""
    for k in word:
        q, modes, seconds = reduction.letters[k - 1]
        if modes:
            yield from ((i, reduction.step / len(modes)) for i in modes)
        elif not reduction.is_free(q):
            yield reduction.states[q][0], seconds


def _label(reduction: Reduction, letter: Letter, names: tuple[str, ...]) -> str:
    q, modes, seconds = letter
    if not modes:
        target = " or ".join(names[i] for i in reduction.states[q])
        return f"switch to {target}" + f" and stay {seconds:.15g} s" * bool(seconds)
    if len(list(groupby(modes))) == 1:
        return f"stay in {names[modes[0]]} for {reduction.step:g} s"
    return f"{', '.join(names[i] for i in modes)} within {reduction.step:g} s"
