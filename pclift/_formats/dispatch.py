"""Read a path, a text, or the bytes of an upload."""

import contextlib
import os
import zlib
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import Any

from pclift._errors import PcliftError
from pclift._formats.binary.archive import unpack
from pclift._formats.binary.mat5 import HEADER_BYTES, is_mat4, read_mat4, read_mat5
from pclift._formats.binary.mat73 import read_mat73
from pclift._formats.binary.numpy_files import MAGIC, read_npy, read_npz
from pclift._formats.decoding import decode
from pclift._formats.limits import MAX_BYTES, MAX_MARKUP_BYTES, check_bytes
from pclift._formats.modes import to_system
from pclift._formats.request import Request
from pclift._formats.tables.workbook import read_workbook
from pclift._formats.text.detect import read_text
from pclift._formats.workspace import Workspace
from pclift._support.warn import recorded_warnings
from pclift._support.wording import printable
from pclift._system import SwitchedSystem
from pclift._system.system import with_notes

# How a MATLAB header ends: the version, then a mark that shows the byte order.
_MAT5 = (b"\x00\x01IM", b"\x01\x00MI")
_MAT73 = (b"\x00\x02IM", b"\x02\x00MI")
_NOT_READ: dict[Any, str] = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook: save it as .xlsx or .csv",
    b"\x89HDF\r\n": "HDF5 that MATLAB did not write, so its axis order is unknown: save .mat, .npy or .csv",
    (b"X\n\0", b"RDX"): "in R's binary format: in R, write the matrices with dput(modes, 'modes.R')",
    b"Octave-1-": "in Octave's binary format: save it with -v7 or -text",
    b"%PDF-": "a PDF: copy the matrices from it, and paste them as text",
    b"{\\rtf": "rich text: save it as plain text",
    (b"\x80\2", b"\x80\3", b"\x80\4", b"\x80\5"): "a pickle, which could run code and is never loaded",
    b"\x1f\x8b": "compressed with gzip: unpack it",
}


def load(
    path: str | os.PathLike[str],
    *,
    variable: str | Sequence[str] | None = None,
    mode_axis: int | str | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    index: bool | None = None,
    encoding: str | None = None,
) -> SwitchedSystem:
    """Read a system from a file: .mat, .npy, .npz, .json, .csv, .xlsx, .ipynb, or text that `parse` reads.

    The content decides the format. No option is needed unless the file can be read in two ways, and then
    the error says which one to set. Nothing in the file is run as code.

    Parameters
    ----------
    path
        The file.
    variable
        The variable that holds the system, or a list with one for each mode. "A" also means A1, A2, ...
    mode_axis
        "first" (or 0) or "last" (or -1): where the mode is in an array with three axes. By default the
        shape decides, and a cube has the mode last in a MATLAB or Octave file and first elsewhere.
    sheet
        A sheet of a workbook, by name or by number from 1.
    decimal
        "." or ",": the decimal separator.
    header, index
        Whether a table's first row, and its first column, are labels although they hold numbers.
    encoding
        The encoding of a text file.

    Returns
    -------
    SwitchedSystem
        Printing it shows the matrices and how they were read.

    Raises
    ------
    PcliftError
        If the file is missing, damaged, ambiguous or past a limit, or its matrices are not a system.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "modes.csv")
    ...     _ = path.write_text("0,5;1\\n0;0,5\\n\\n1;0\\n0;-1\\n")
    ...     load(path).matrices.tolist()
    [[[0.5, 1.0], [0.0, 0.5]], [[1.0, 0.0], [0.0, -1.0]]]
    """
    request = Request(variable, mode_axis, sheet, decimal, header, index, encoding)
    if not isinstance(path, str | os.PathLike):
        raise PcliftError(f"the path of a file is needed, not {type(path).__name__}")
    name = os.fsdecode(path)
    try:
        with open(os.path.expanduser(name), "rb") as file:
            check_bytes(os.fstat(file.fileno()).st_size, MAX_BYTES, printable(name))
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        hint = "; text is read by pclift.parse" * any(sign in name for sign in "[{\n")
        reason = getattr(error, "strerror", None) or error
        raise PcliftError(f"cannot read {name[:300]!r}: {reason}{hint}") from None
    return read_bytes(data, name, request)


def parse(
    text: str,
    *,
    variable: str | Sequence[str] | None = None,
    mode_axis: int | str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    index: bool | None = None,
) -> SwitchedSystem:
    """Read a system from text: MATLAB, Julia, Python or R, typed or printed; LaTeX; JSON; or a table.

    The options, the result and the errors are those of `load`. Nothing in the text is run as code.

    Examples
    --------
    >>> parse("{1/5*[3 0; 1 3], [0.6 -0.6; 0 -1/5]}")
    SwitchedSystem: 2 modes of size 2x2
    Read as typed matrices.
    A1 =
      0.6    0
      0.2  0.6
    A2 =
      0.6  -0.6
        0  -0.2
    """
    request = Request(variable, mode_axis, None, decimal, header, index)
    if not isinstance(text, str):
        raise PcliftError(f"text is needed, not {type(text).__name__}; a file is read by pclift.load")
    return _finish(lambda: read_text(text, "", request), "", request)


def read_bytes(data: bytes, filename: str, request: Request | None = None, **options: Any) -> SwitchedSystem:
    """Read the content of a file, such as an upload, with the options of `load` or their `request`."""
    path, request = PurePath(filename), request or Request(**options)
    return _finish(lambda: _read_data(bytes(data), path.suffix.lower(), request), path.name, request)


def _finish(read: Callable[[], Workspace | SwitchedSystem], name: str, request: Request) -> SwitchedSystem:
    try:
        with recorded_warnings() as warnings:
            found = read()
            if request.variable is not None and not isinstance(found, Workspace):
                raise PcliftError("a table has no variables to choose from")
            system = to_system(found, request) if isinstance(found, Workspace) else found
    except PcliftError as error:
        error.args = (printable(f"{name}: {error}" if name else str(error)),)
        raise
    reading = f"Read {name + ' ' if name else ''}as {'; '.join([request.format, *request.notes])}."
    return with_notes(system, printable(reading), warnings)


def _read_data(data: bytes, suffix: str, request: Request) -> Workspace | SwitchedSystem:
    check_bytes(len(data), MAX_BYTES, "the file")
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        if b"xl/workbook.xml" in data:
            request.format = "an Excel workbook"
            return read_workbook(unpack(data, MAX_MARKUP_BYTES), request)
        if b".npy" not in data:
            raise PcliftError("this archive is damaged, or is neither .npz nor .xlsx; save .ods as .xlsx")
        request.format = "a NumPy archive"
        return read_npz(unpack(data, MAX_BYTES))
    if data.startswith(MAGIC):
        request.format = "a NumPy array"
        return read_npy(data)
    mark = data[HEADER_BYTES - 4 : HEADER_BYTES]
    if reader := read_mat5 if mark in _MAT5 else read_mat73 if mark in _MAT73 else None:
        request.format = "a MATLAB file"
        return Workspace(reader(data), axis=-1, by_shape=True, curated=False)
    if is_mat4(data):
        request.format = "a MATLAB file of version 4"
        return Workspace(read_mat4(data), curated=False)
    if data.startswith(b"MATLAB 5.0 MAT-file"):
        raise PcliftError("the MATLAB file is damaged: its header is incomplete")
    start = data = b"RDX" if suffix in (".rds", ".rda", ".rdata") else data
    with contextlib.suppress(zlib.error):
        start = zlib.decompressobj(wbits=31).decompress(data, HEADER_BYTES)  # Look through gzip.
    for signature, what in _NOT_READ.items():
        if data.startswith(signature) or start.startswith(signature):
            raise PcliftError(f"this file is {what}")
    check_bytes(len(data), MAX_MARKUP_BYTES, "the text")
    return read_text(decode(data, request), suffix, request)
