"""MATLAB's files of versions 4 to 7.

scipy.io.loadmat reads only version 4, since in later ones it trusts the sizes and type codes: a damaged file
can exhaust memory or crash the interpreter.
"""

import contextlib
import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.binary.sparse import from_columns, from_triplets, join_parts
from pclift._formats.limits import MAX_BYTES, MAX_STORED, Budget, LimitError, check_bytes, check_nesting
from pclift._formats.workspace import Unreadable, kind_of_shape

HEADER_BYTES = 128
# The size and the name of a variable are within this many bytes of its start.
_START_BYTES = 512
OBJECT = Unreadable("a MATLAB object; of a state-space model, save the A matrix")

# The codes of the format's data types, and then of its array classes.
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_UNICODE = {16: "u1", 17: "u2", 18: "u4"}
_BYTE, _MATRIX, _COMPRESSED, _UTF8 = 2, 14, 15, 16
_CELL, _STRUCT, _CHAR, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_NUMERIC = range(6, 16)
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200

Elements = Iterator[tuple[int, memoryview]]


def read_mat5(data: bytes) -> dict[str, Any]:
    """Give the file's variables."""
    return _Reader("<" if data[HEADER_BYTES - 2 : HEADER_BYTES] == b"IM" else ">").variables(data)


def _damaged(what: str) -> PcliftError:
    return PcliftError(f"the MATLAB file is damaged: {what}")


class _Reader:
    def __init__(self, order: str) -> None:
        self.order = order
        self.budget = Budget(MAX_STORED)
        self.inflated = 0

    def variables(self, data: bytes) -> dict[str, Any]:
        found = (self.variable(code, body) for code, body in self.elements(memoryview(data)[HEADER_BYTES:]))
        # The nameless variable holds the innards of objects.
        return {name: value for name, value in found if name}

    def variable(self, code: int, body: memoryview) -> tuple[str, Any]:
        """A variable that is past a limit is read only as far as its name."""
        start = body
        try:
            if code == _COMPRESSED:
                start = memoryview(zlib.decompressobj().decompress(body, _START_BYTES).ljust(8))
                size, start = 8 + struct.unpack_from(self.order + "II", start)[1], start[8:]
                check_bytes(self.inflated + size, MAX_BYTES, "unpacked, the file")
                self.inflated += size
                inflater = zlib.decompressobj()
                code, body = self.take(self.elements(memoryview(inflater.decompress(body, size + 8))))
                if not inflater.eof:
                    raise _damaged("compressed data has another size than it declares")
            return self.array(code, body, 1)
        except zlib.error as error:
            raise _damaged(str(error)) from None
        except LimitError as error:
            with contextlib.suppress(PcliftError):
                flags, shape, name = self.header(self.elements(start))
                return name, Unreadable(str(error), "set" if flags & 0xFF == _CELL else kind_of_shape(shape))
            raise

    def header(self, parts: Elements) -> tuple[int, list[int], str]:
        flags = self.integers(parts)[0]
        shape = [] if flags & 0xFF == _OPAQUE else self.integers(parts)
        return flags, shape, bytes(self.take(parts)[1]).decode(errors="replace")

    def elements(self, data: memoryview) -> Elements:
        at = 0
        while at < len(data):
            if at + 8 > len(data):
                raise _damaged("it is cut short")
            code, size = struct.unpack_from(self.order + "II", data, at)
            if code >> 16:
                # Up to four bytes share a word with their size.
                yield code & 0xFFFF, data[at + 4 : at + 4 + min(code >> 16, 4)]
                at += 8
            elif at + 8 + size > len(data):
                raise _damaged("it is cut short")
            else:
                yield code, data[at + 8 : at + 8 + size]
                at += 8 + size + (0 if code == _COMPRESSED else -size % 8)

    def take(self, parts: Elements) -> tuple[int, memoryview]:
        if (part := next(parts, None)) is None:
            raise _damaged("a variable is incomplete")
        return part

    def numbers(self, code: int, body: memoryview) -> np.ndarray:
        kind = _NUMBERS.get(code) or _UNICODE.get(code)
        if kind is None or len(body) % int(kind[1]):
            raise _damaged("numbers are stored in an unknown way")
        return np.frombuffer(body, self.order + kind)

    def integers(self, parts: Elements) -> list[int]:
        values = self.numbers(*self.take(parts))
        if values.dtype.kind == "f" or not values.size:
            raise _damaged("a size is not a whole number")
        check_nesting(values.size)
        return values.tolist()

    def array(self, code: int, body: memoryview, depth: int) -> tuple[str, Any]:
        check_nesting(depth)
        self.budget.spend(0)
        if code != _MATRIX:
            raise _damaged("it holds something other than variables")
        if not body:
            return "", np.zeros((0, 0))
        flags, shape, name = self.header(parts := self.elements(body))
        kind = flags & 0xFF
        if kind == _SPARSE:
            return name, self.sparse(parts, flags, shape)
        if kind not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            return name, OBJECT
        self.budget.allot(shape)
        count = math.prod(shape)
        if kind == _CELL:
            return name, [self.array(*self.take(parts), depth + 1)[1] for _ in range(count)]
        if kind == _STRUCT:
            return name, self.structure(parts, count, depth)
        if kind == _CHAR:
            return name, self.text(*self.take(parts), shape) if count else ""
        values = self.numbers(*self.take(parts))
        if values.size != count:
            raise _damaged(f"{name or 'an array'} has another size than it declares")
        if flags & _COMPLEX_FLAG:
            values = join_parts(values, self.numbers(*self.take(parts)))
        return name, values.reshape(shape, order="F")

    def sparse(self, parts: Elements, flags: int, shape: list[int]) -> Any:
        rows, starts = self.numbers(*self.take(parts)), self.numbers(*self.take(parts))
        if len(shape) != 2 or starts.size != shape[1] + 1:
            raise _damaged("a sparse matrix has another size than it declares")
        code, body = self.take(parts)
        # MATLAB says that the entries of a logical matrix are doubles, and stores one byte for each.
        values = self.numbers(_BYTE if flags & _LOGICAL_FLAG and len(body) <= rows.size else code, body)
        if flags & _COMPLEX_FLAG:
            self.budget.spend(values.size)
            values = join_parts(values, self.numbers(*self.take(parts)))
        return from_columns(shape[0], rows, starts, values, self.budget)

    def structure(self, parts: Elements, count: int, depth: int) -> Any:
        width, text = self.integers(parts)[0], self.take(parts)[1]
        if width < 1 or not text:
            return {}
        starts = range(0, len(text), width)
        self.budget.spend(0, values=len(starts))
        keys = [bytes(text[k : k + width]).split(b"\0")[0].decode(errors="replace") for k in starts]
        items = [{key: self.array(*self.take(parts), depth + 1)[1] for key in keys} for _ in range(count)]
        return items[0] if count == 1 else items

    def text(self, code: int, body: memoryview, shape: list[int]) -> str | list[str]:
        size = self.numbers(code, body).itemsize
        wide = f"utf-{8 * size}-{'le' if self.order == '<' else 'be'}"
        encoding = wide if size in (2, 4) else "utf-8" if code == _UTF8 else "latin-1"
        text = bytes(body).decode(encoding, "replace")
        self.budget.spend(0, values=shape[0])
        return text if shape[0] == 1 else [text[k :: shape[0]].rstrip() for k in range(shape[0])]


def is_mat4(data: bytes) -> bool:
    """There is no signature, but a header's digits are the byte order, 0, the precision and the kind."""
    heads = [struct.unpack_from(order + "5I", data) for order in "<>" if len(data) >= 20]
    return any(0 <= h[0] - 1000 * k < 60 and h[0] % 10 < 3 and h[3] < 2 <= h[4] for k, h in enumerate(heads))


def read_mat4(data: bytes) -> dict[str, Any]:
    """Give the variables of a file of version 4."""
    from scipy.io import loadmat

    try:
        with warnings.catch_warnings(action="ignore"):
            found = loadmat(io.BytesIO(data))
    except Exception as error:  # scipy meets damage with every kind of error.
        raise _damaged(str(error)) from None
    budget = Budget(MAX_STORED)
    return {
        name: from_triplets(A.shape, A.row, A.col, A.data, budget) if hasattr(A, "row") else A
        for name, A in found.items()
        if A.dtype.kind != "U"
    }
