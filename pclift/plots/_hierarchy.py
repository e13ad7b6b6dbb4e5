"""How much of the De Bruijn hierarchy a chart shows."""

import threading
from collections.abc import Iterator

from pclift._errors import PcliftError
from pclift._refinement.hierarchy import de_bruijn_hierarchy
from pclift._refinement.record import Record
from pclift._refinement.result import Result, closing_bound, question_of
from pclift._support.deadline import Deadline

# Each order costs several times the last. These keep a comparison to seconds and to modest memory.
MAX_EDGES = 2048
SECONDS = 20.0


def hierarchy(result: Result, stop: threading.Event | None = None) -> Iterator[Record]:
    """Orders 0, 1, ... until one closes the result's bracket, a limit is met or `stop` is set."""
    if not (question := question_of(result)).takes_graph:
        quantity = question.quantity
        raise PcliftError(f"the {quantity.symbol} in {quantity.time} time has no De Bruijn hierarchy")
    for level in de_bruijn_hierarchy(
        result, 0, SECONDS, dual=True, solver="auto", stop=Deadline(stop=stop), max_edges=MAX_EDGES
    ):
        yield level
        if level.upper <= closing_bound(result):
            return
