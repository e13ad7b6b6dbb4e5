"""Run a function of a benchmark with an earlier release of pclift, so that both are timed in one run."""

import io
import multiprocessing
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pclift


@contextmanager
def release(commit: str) -> Iterator[Callable[..., Any]]:
    """Give `call(function, *arguments)`, which runs in a process that has the pclift of this commit."""
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", commit, "pclift"]
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command))) as archive:
            archive.extractall(folder, filter="data")
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            # The new process begins with the path that this one has at its first call.
            sys.path.insert(0, folder)
            try:
                location = pool.submit(_location).result()
            finally:
                sys.path.remove(folder)
            if not location.startswith(folder):
                raise RuntimeError(f"the other process has imported {location}, and not the release")
            yield lambda function, *arguments: pool.submit(function, *arguments).result()


def _location() -> str:
    return pclift.__file__
