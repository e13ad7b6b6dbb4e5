"""The smallest graph and the smallest controller that are nearly as good as the best design."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pclift._graphs.graph import successor_table
from pclift._questions.feedback.design import Design
from pclift._questions.feedback.graphs import next_classes, refined
from pclift._questions.feedback.newton import Centre
from pclift._questions.feedback.solve import EQUAL, fastest, improved, with_smaller_gain
from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline


def smallest(
    designs: Sequence[Design], limit: tuple[bool, float], seconds: float, deadline: Deadline
) -> Design:
    """A small design with at most the score `limit`, which the last of `designs` has.

    The search for a smaller controller takes at most `seconds`.
    """
    best, search = designs[-1], deadline.within(seconds)
    design = min(
        (each for each in designs if each.score <= limit), key=lambda each: (len(each.K), len(each.P))
    )
    chain, centres = list(_merges(best)), list[Centre]()
    # This is a bisection on the number of merges. It tries all first, since memory often gains nothing.
    low, middle, high = len(best.K) - len(design.K) - 1, len(chain) - 1, len(chain)
    while low < middle < high and not search.spent:
        trial = replace(best, classes=chain[middle], K=_mean_gains(best, chain[middle])[1], cost_forms=None)
        if best.cost_forms is None:
            trial, path = fastest(trial, search, floor=limit[1] * (1 - 2 * EQUAL), gives_up=True)
        else:
            trial, path = improved(trial, search), []
        if trial.score <= limit:
            design, centres, low = trial, path, middle
        else:
            high = middle
        middle = (low + high) // 2
    if best.system.Q is not None or design is designs[0]:
        return design
    finished = with_smaller_gain(design, centres, deadline) if centres else improved(design, deadline)
    return finished if finished.score <= limit else design


def _merges(design: Design) -> Iterator[Integers]:
    """Ever coarser classes. Of the pairs with the same next classes, the most alike is joined each time."""
    classes, following = design.classes, successor_table(design.graph, design.system.modes)
    coarsest = refined(0 * classes, following) if design.system.memory else classes
    while classes.max() > coarsest.max():
        table, (weights, K) = next_classes(classes, following), _mean_gains(design, classes)
        pairs = np.argwhere(np.triu((table[:, None] == table).all(axis=2), 1))
        if not len(pairs):
            yield coarsest
            return
        first, second = pairs.T
        # This is Ward's rule. The gains are compared in the frame of the mean form.
        change = K[first] - K[second]
        distances = np.einsum("pkij,pkij->pk", change @ np.linalg.inv(design.P).mean(axis=0), change)
        kept, merged = pairs[(distances / (1 / weights[first] + 1 / weights[second])).sum(axis=1).argmin()]
        yield (classes := refined(np.where(classes == merged, kept, classes), following))


def _mean_gains(design: Design, classes: Integers) -> tuple[Floats, Floats]:
    """The dual weight of each gain of each class, and the weighted mean of the gains that it replaces."""
    places, shape = replace(design, classes=classes).gain_places, (classes.max() + 1, *design.K.shape[1:])
    weights, K = np.full(shape[:2], np.finfo(float).tiny), np.zeros(shape)
    np.add.at(weights, places, design.edge_weights)
    np.add.at(K, places, design.edge_weights[:, None, None] * design.edge_gains)
    return weights, K / weights[:, :, None, None]
