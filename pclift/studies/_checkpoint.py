"""The file in which a study keeps its results as it goes: a header, then one line of JSON a result."""

import json
import os
import reprlib
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, BinaryIO

from pclift._certificate.limits import MAX_BYTES, check_text
from pclift._errors import PcliftError
from pclift._questions.jsr.storage import from_data, to_data
from pclift._refinement.result import Result
from pclift._support.atomic_files import checked_path
from pclift.studies._fingerprint import LATER_OPTIONS, options_fingerprint, subject_fingerprint
from pclift.studies._inputs import Options, Subject, system_of

FORMAT = "pclift-study"
VERSION = 1
# A header takes about 200 bytes; a first line longer than this belongs to some other kind of file.
MAX_HEADER_BYTES = 2**16


class Checkpoint:
    """An open study file. It is only ever added to, except that a half-written last line is dropped."""

    def __init__(self, file: BinaryIO, subjects: Sequence[Subject | PcliftError], options: Options) -> None:
        self._file, self._name, self._tol = file, repr(file.name), options.tol
        self._subjects = {k: each for k, each in enumerate(subjects) if not isinstance(each, PcliftError)}
        self._options = options_fingerprint(options)
        self._writable = True

    def resume(self) -> dict[int, Result]:
        """Read the results and prove them again. Another study's file is refused, and left as it is."""
        self._file.seek(0)
        first = self._file.readline(MAX_HEADER_BYTES)
        header = _line({"format": FORMAT, "version": VERSION, "options": self._options})
        if first != header and header.startswith(first):
            self._file.truncate(0)
            self._append(header)
            return {}
        self._check_header(first)
        results: dict[int, Result] = {}
        damage: list[str] = []
        end, number = self._file.tell(), 1
        while (line := self._file.readline(MAX_BYTES)).endswith(b"\n"):
            end, number, fields = end + len(line), number + 1, _fields(line)
            index = self._index(fields)
            try:
                if index is None:
                    raise PcliftError("it is not a stored result")
                if index not in results:
                    results[index] = from_data(fields, system_of(self._subjects[index]), self._tol)
            except PcliftError as error:
                damage.append(f"line {number}: {error}")
        if len(line) == MAX_BYTES:
            raise self._refusal(f"has a line of more than {MAX_BYTES:,} bytes")
        self._file.truncate(end)
        if damage and len(results) < len(self._subjects):
            _warn(f"{len(damage)} line(s) of the checkpoint {self._name} were passed over; first {damage[0]}")
        return results

    def add(self, index: int, result: Result) -> None:
        """Store a result. A failure to do so is a warning, as it must not cost the results in memory."""
        if not self._writable:
            return
        try:
            fingerprint = subject_fingerprint(self._subjects[index])
            line = _line({"index": index, "system": fingerprint, **to_data(result)})
            check_text(line)
            self._append(line)
        except PcliftError as error:
            _warn(f"the result of systems[{index}] is not in the checkpoint: {error}")
        except OSError as error:
            self._writable = False
            _warn(f"cannot write the checkpoint {self._name}: {error.strerror}; the study goes on without it")

    def _append(self, line: bytes) -> None:
        # Past the buffer, so that the line outlives a kill and no failed write is left pending.
        while line:
            line = line[os.write(self._file.fileno(), line) :]

    def _check_header(self, line: bytes) -> None:
        found = _fields(line)
        if found.get("format") != FORMAT or not line.endswith(b"\n"):
            raise self._refusal("is not the file of a pclift study")
        if found.get("version") != VERSION:
            version = reprlib.repr(found.get("version"))
            raise self._refusal(f"has version {version}, and this pclift reads version {VERSION}")
        stored = found["options"] if isinstance(found.get("options"), dict) else {}
        stored = LATER_OPTIONS | stored
        for name, value in (LATER_OPTIONS | self._options).items():
            if stored.get(name) != value:
                raise self._refusal(f"belongs to a study with {name}={stored.get(name)!r}, not {value!r}")

    def _index(self, fields: dict[str, Any]) -> int | None:
        """Which system a line is about; None if it does not say."""
        index, fingerprint = fields.get("index"), fields.get("system")
        if type(index) is not int or not isinstance(fingerprint, str):
            return None
        if index not in self._subjects or fingerprint != subject_fingerprint(self._subjects[index]):
            raise self._refusal(f"belongs to a study with another systems[{index}]")
        return index

    def _refusal(self, why: str) -> PcliftError:
        return PcliftError(f"the checkpoint {self._name} {why}; it was left as it is, so choose another file")


@contextmanager
def opened(
    path: str | os.PathLike[str], subjects: Sequence[Subject | PcliftError], options: Options
) -> Iterator[tuple[Checkpoint, dict[int, Result]]]:
    """Open or create the file, for this study alone; yield it with the results that it has."""
    name = os.fspath(checked_path(path))
    with ExitStack() as stack:
        try:
            if os.path.exists(name) and not os.path.isfile(name):
                raise ValueError("it is not a plain file")
            file = stack.enter_context(open(name, "a+b"))
            _lock(file)
            checkpoint = Checkpoint(file, subjects, options)
            results = checkpoint.resume()
        except PcliftError:
            raise
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise PcliftError(f"cannot use the checkpoint {name!r}: {reason}") from None
        yield checkpoint, results


def _lock(file: BinaryIO) -> None:
    """Keep a second study out where the file system has locks. The lock ends with the process."""
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise PcliftError(f"the checkpoint {file.name!r} is in use by a running study") from None


def _line(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode() + b"\n"


def _fields(line: bytes) -> dict[str, Any]:
    """The line's JSON object; empty if it holds none."""
    try:
        check_text(line)
        fields = json.loads(line)
    except (PcliftError, ValueError):
        return {}
    return fields if isinstance(fields, dict) else {}


def _warn(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=2)
