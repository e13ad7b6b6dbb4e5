"""The systems and options of a study, checked before any work is sent out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pclift._certificate.certificate import Certificate
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph
from pclift._questions.jsr.start import starting_point, worst_case_of
from pclift._refinement.question import StartOptions
from pclift._refinement.result import Result
from pclift._refinement.strategies.base import StrategyFunction
from pclift._refinement.strategies.table import checked_strategy
from pclift._solvers.table import checked_solver
from pclift._support.validation import checked_max_nodes, checked_seconds, checked_tol, checked_until
from pclift._system import SwitchedSystem, as_system
from pclift._templates.table import checked_template

# What `jsr` can start from.
Subject = SwitchedSystem | Result | Certificate


@dataclass
class Options:
    """The options of `jsr` that all systems of a study share, each in one canonical form."""

    tol: float
    time_limit: float | None
    max_nodes: int | None
    strategy: str | StrategyFunction
    graph: Graph | None
    solver: str
    template: str = "auto"
    until: str = "closed"

    def __post_init__(self) -> None:
        self.tol, self.max_nodes = checked_tol(self.tol), checked_max_nodes(self.max_nodes)
        self.time_limit = None if self.time_limit is None else checked_seconds(self.time_limit)
        checked_strategy(self.strategy)
        self.graph = self.graph if isinstance(self.graph, Graph | None) else Graph(self.graph)
        self.solver = checked_solver(self.solver)
        self.template, self.until = checked_template(self.template), checked_until(self.until)


def system_of(subject: Subject) -> SwitchedSystem:
    return subject if isinstance(subject, SwitchedSystem) else subject.system


def failure(index: int, why: object) -> PcliftError:
    """What stands in the place of a system's result."""
    return PcliftError(f"systems[{index}]: {why}")


def checked_subjects(systems: Any, graph: Graph | None, automaton: Any) -> list[Subject | PcliftError]:
    """Each system under `automaton`, or what is wrong with it. Options that fit no system are raised."""
    if isinstance(systems, str | bytes | Mapping) or not isinstance(systems, Iterable):
        hint = "give its values" if isinstance(systems, Mapping) else "for one system, use pclift.jsr"
        raise PcliftError(f"systems must be a list of systems, not {type(systems).__name__}; {hint}")
    items = list(systems)
    subjects = [_subject(index, item) for index, item in enumerate(items)]
    if items and all(map(_is_bare_matrix, items, subjects)):
        raise PcliftError(
            "each item of systems is a single matrix, so this looks like one system: use pclift.jsr, "
            "or put each matrix in a list of its own"
        )
    if graph is None and automaton is None:
        return subjects
    valid = {k: subject for k, subject in enumerate(subjects) if not isinstance(subject, PcliftError)}
    misfits = []
    for index, subject in valid.items():
        try:
            subjects[index] = starting_point(subject, StartOptions(graph, automaton))[0].system
        except PcliftError as error:
            subjects[index] = failure(index, error)
            misfits.append(error)
    if misfits and len(misfits) == len(valid):
        raise misfits[0]
    return subjects


def _subject(index: int, item: Any) -> Subject | PcliftError:
    try:
        item = worst_case_of(item)
        # A study holds brackets, so it goes on from the graph of an exact value and not from its proof.
        item = item.certificate if isinstance(item, Result) and item.status == "exact" else item
        is_earlier = isinstance(item, Result | Certificate)
        system = as_system(item.system if is_earlier else item)
        return item if is_earlier else system
    except PcliftError as error:
        return failure(index, error)


def _is_bare_matrix(item: Any, subject: Subject | PcliftError) -> bool:
    if not (isinstance(subject, SwitchedSystem) and subject.modes == 1):
        return False
    return isinstance(item, list | tuple | np.ndarray) and np.ndim(item) == 2
