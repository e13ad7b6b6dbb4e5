"""Put notebooks in a folder of the user's, and never write over what is there."""

import contextlib
import itertools
import json
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pclift._errors import PcliftError
from pclift._support.atomic_files import check_writable
from pclift._system.continuous import AnySystem, ContinuousSystem

DEFAULT_FOLDER = "pclift-tutorials"
_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the tutorials inside the package, and a checkout beside it.
SOURCES = (_PACKAGE / "_tutorials", _PACKAGE.parent / "notebooks")
# Keeps a notebook's name within every file system's limit.
_LONGEST_STEM = 40


def writable_folder(wanted: str | None) -> Path:
    """Make the folder. The default one is here, or in the home folder if nothing can be written here."""
    places = [DEFAULT_FOLDER, os.path.join("~", DEFAULT_FOLDER)] if wanted is None else [wanted]
    for place in places:
        try:
            folder = Path(os.path.abspath(os.path.expanduser(place)))
            folder.mkdir(parents=True, exist_ok=True)
            check_writable(folder)
            return folder
        except OSError as error:
            reason = error.strerror or error
    raise PcliftError(
        f"cannot write in {' or '.join(map(repr, places))}: {reason}; choose a folder with --dir"
    )


def copy_tutorials(folder: Path) -> list[Path]:
    """Copy those that the folder lacks, and give all of them in order."""
    source = next((source for source in SOURCES if source.is_dir()), SOURCES[0])
    tutorials = sorted(source.glob("*.ipynb"))
    for tutorial in tutorials:
        _create(folder / tutorial.name, tutorial.read_bytes())
    return [folder / tutorial.name for tutorial in tutorials]


def exploring_notebook(folder: Path, file: str, options: dict[str, Any], system: AnySystem) -> Path:
    """Write a notebook that explores `file`, or give the one written earlier if it still loads that file.

    `system` is what the file and the options stand for. The notebook has its time and its switching.
    """
    path = os.path.abspath(os.path.expanduser(file))
    # The name appears only as a Python literal, so no character in it can become code or markup.
    call = f"pclift.load({', '.join([ascii(path), *(f'{k}={v!a}' for k, v in options.items())])})"
    if isinstance(system, ContinuousSystem):
        call = f"pclift.ContinuousSystem({call}, {_switching_code(system)})"
    content = _notebook(
        ("markdown", "# Your system\n\nRun each cell with Shift+Enter. First check how the file was read."),
        ("code", f"import pclift\n\nsystem = {call}\nsystem"),
        ("markdown", "Click a node to lift it, or press Run to close the bracket."),
        ("code", "explorer = pclift.explore(system)\nexplorer"),
    )
    stem = re.sub(r"[^A-Za-z0-9]+", "-", Path(path).stem)[:_LONGEST_STEM].strip("-") or "system"
    notebooks = (folder / f"explore-{stem}{f'-{k}' * (k > 1)}.ipynb" for k in itertools.count(1))
    return next(
        notebook for notebook in notebooks if _create(notebook, content) or _has(notebook, f"= {call}")
    )


def _switching_code(system: ContinuousSystem) -> str:
    def short(times: Sequence[float | None]) -> Any:
        return times[0] if len(set(times)) == 1 else list(times)

    rules = {
        "dwell_time": short(system.dwell_time),
        "max_dwell_time": short([t if t < math.inf else None for t in system.max_dwell_time]),
        "switches": None if system.switches is None else list(system.switches),
    }
    return ", ".join(f"{name}={value!r}" for name, value in rules.items() if value is not None)


def _notebook(*cells: tuple[str, str]) -> bytes:
    unrun: dict[str, Any] = {"execution_count": None, "outputs": []}
    document = {
        "cells": [
            {"cell_type": kind, "id": f"cell-{k}", "metadata": {}, "source": text}
            | (unrun if kind == "code" else {})
            for k, (kind, text) in enumerate(cells, 1)
        ],
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}},
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(document, indent=1).encode()


def _create(path: Path, content: bytes) -> bool:
    """Write a file unless one of that name exists, and say whether it was written."""
    created = False
    try:
        with open(path, "xb") as file:
            created = True
            file.write(content)
    except FileExistsError:
        return False
    except OSError as error:
        # Half a notebook would pass for the user's own the next time.
        if created:
            path.unlink(missing_ok=True)
        raise PcliftError(f"cannot write {str(path)!r}: {error.strerror or error}") from None
    return True


def _has(notebook: Path, code: str) -> bool:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
        return any(code in "".join(cell["source"]) for cell in json.loads(notebook.read_bytes())["cells"])
    return False
