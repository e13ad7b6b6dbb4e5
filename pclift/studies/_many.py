"""The joint spectral radius of many systems in one call."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any

from pclift._errors import PcliftError
from pclift._questions.jsr.api import jsr
from pclift._questions.jsr.storage import last_graph_only
from pclift._refinement.result import Result, pass_on_interrupt
from pclift._refinement.strategies.base import StrategyFunction
from pclift.studies._checkpoint import opened
from pclift.studies._gather import gather
from pclift.studies._inputs import Options, Subject, checked_subjects
from pclift.studies._workers import check_workers


def jsr_many(
    systems: Iterable[Any],
    *,
    n_jobs: int = -1,
    progress: bool | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    client: Any = None,
    tol: float = 1e-6,
    time_limit: float | None = 60,
    max_nodes: int | None = None,
    strategy: str | StrategyFunction = "auto",
    graph: Any = None,
    automaton: Any = None,
    solver: str = "auto",
    template: str = "auto",
    until: str = "closed",
) -> list[Result | PcliftError]:
    """Run `pclift.jsr` on each system, in parallel, with one BLAS thread a worker.

    Parameters
    ----------
    systems
        Any iterable of what `pclift.jsr` takes, or an array of shape (count, M, n, n).
    n_jobs
        The number of worker processes: -1 for one a core, 1 to work in this process.
        `joblib.parallel_config` chooses another backend.
    progress
        Whether to show a progress bar; by default a long study does in a terminal or a notebook.
    checkpoint
        A file that gets each result as it comes. The same call then resumes: it proves the stored
        results again, and solves only the other systems.
    client
        A `dask.distributed.Client` to run on, in place of joblib.
    tol, time_limit, max_nodes, strategy, graph, automaton, solver, template, until
        As for `pclift.jsr`, for each system.

    Returns
    -------
    list
        In the order of `systems`, a `Result` with its whole history but only its last graph. A system
        that failed, or that Ctrl-C left undone, has a `PcliftError` in its place, and a warning says so.

    Raises
    ------
    PcliftError
        Before any work, if an option is wrong or the checkpoint belongs to another study.

    Examples
    --------
    >>> import numpy as np
    >>> shears = np.array([[[1, 1], [0, 1]], [[0.8, 0], [0.8, 0.8]]])
    >>> [result.stable for result in jsr_many([0.6 * shears, 0.7 * shears], n_jobs=1)]
    [True, False]
    """
    options = Options(tol, time_limit, max_nodes, strategy, graph, solver, template, until)
    check_workers(n_jobs, client)
    subjects = checked_subjects(systems, options.graph, automaton)
    with ExitStack() as stack:
        file, known = (
            (None, {}) if checkpoint is None else stack.enter_context(opened(checkpoint, subjects, options))
        )

        def keep(index: int, result: Result) -> None:
            pass_on_interrupt(result)
            if file is not None:
                file.add(index, result)

        work = partial(solved, options=options)
        return gather(work, subjects, known, n_jobs=n_jobs, client=client, progress=progress, on_value=keep)


def solved(subject: Subject, options: Options) -> Result:
    return last_graph_only(jsr(subject, **vars(options), progress=False))
