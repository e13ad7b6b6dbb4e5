"""Collect the outcomes of a study in order, under a progress bar, and keep them whatever ends it."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any

from pclift._errors import PcliftError
from pclift._refinement.progress import DELAY, is_watched
from pclift.studies._inputs import failure
from pclift.studies._workers import Work, outcomes


def gather(
    work: Work,
    subjects: Sequence[Any],
    known: dict[int, Any],
    *,
    n_jobs: int,
    client: Any,
    progress: bool | None,
    on_value: Callable[[int, Any], None] | None = None,
) -> list[Any]:
    """For each subject, its `known` value, the value of `work`, or a PcliftError.

    `on_value` sees each new value, and may end the study by raising KeyboardInterrupt.
    """
    from tqdm import tqdm

    slots = {k: subject for k, subject in enumerate(subjects) if isinstance(subject, PcliftError)} | known
    tasks = {k: subject for k, subject in enumerate(subjects) if k not in slots}
    bar = tqdm(
        total=len(subjects),
        initial=len(slots),
        unit="system",
        leave=False,
        delay=DELAY if progress is None else 0,
        disable=not (is_watched() if progress is None else progress),
    )
    ending = "the study was interrupted before this system was done"
    try:
        with bar, closing(outcomes(work, tasks, n_jobs, client)) as finishing:
            for index, outcome in finishing:
                slots[index] = outcome
                if on_value is not None and not isinstance(outcome, PcliftError):
                    on_value(index, outcome)
                bar.update()
    except KeyboardInterrupt:
        pass
    except Exception as error:
        ending = f"the workers could not run the study ({type(error).__name__}: {error})"
        if slots.keys().isdisjoint(tasks):
            raise PcliftError(ending) from error
    values = [slots[k] if k in slots else failure(k, ending) for k in range(len(subjects))]
    if errors := [value for value in values if isinstance(value, PcliftError)]:
        message = (
            f"{len(errors)} of {len(values)} systems gave a PcliftError, not a result; first {errors[0]}"
        )
        warnings.warn(message, RuntimeWarning, stacklevel=3)
    return values
