"""Output that survives any console, and the exit codes."""

import contextlib
import json
import math
import os
import sys
from collections.abc import Iterable
from enum import IntEnum
from typing import Any, TextIO

from pclift._encoding import encodable
from pclift._errors import PcliftError
from pclift._support.wording import printable


class ExitCode(IntEnum):
    """The code 2, for a wrong command line, is argparse's."""

    DONE = 0
    REFUSED = 1
    NOT_SAVED = 3
    INTERRUPTED = 130


def say(text: str) -> None:
    """Write a line to standard output. A reader that has gone, as `head` does, is no error."""
    try:
        _write(sys.stdout, text)
    except OSError as error:
        # Python would fail again on what is left in the buffer when it exits.
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise PcliftError(f"cannot write the output: {error.strerror or error}") from None


def say_fields(**fields: str) -> None:
    """Write one labelled line for each field."""
    say("\n".join(f"{label:<12} {printable(text)}" for label, text in fields.items()))


def say_warnings(warnings: Iterable[str]) -> None:
    """Write one labelled line for each warning."""
    for message in warnings:
        say_fields(warning=message)


def say_json(**fields: Any) -> None:
    """Write one object in strict JSON, which has no infinity: null stands for it."""
    finite = {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in fields.items()}
    say(json.dumps(finite, allow_nan=False))


def complain(text: str) -> None:
    """Write a line to standard error."""
    with contextlib.suppress(OSError):
        _write(sys.stderr, f"pclift: {printable(text)}")


def read_standard_input(limit: int) -> bytes:
    """Read one byte past `limit` at most, so that the reader can tell that there is too much."""
    if sys.stdin is None:
        raise PcliftError("standard input is closed")
    try:
        return sys.stdin.buffer.read(limit + 1)
    except OSError as error:
        raise PcliftError(f"cannot read standard input: {error.strerror or error}") from None


def _write(stream: TextIO | None, text: str) -> None:
    if stream is not None:
        print(encodable(text, stream), file=stream, flush=True)
