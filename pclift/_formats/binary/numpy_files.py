"""NumPy's .npy and .npz files, without pickle."""

import io
import math
import warnings
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.limits import MAX_STORED, Budget, LimitError
from pclift._formats.workspace import UNNAMED, Unreadable, Workspace, kind_of_shape
from pclift._system.limits import MAX_MODES
from pclift._system.matrix import NUMERIC_KINDS

MAGIC = b"\x93NUMPY"


def read_npy(data: bytes) -> Workspace:
    """Read one array."""
    return Workspace({f"{UNNAMED}1": _array(data, Budget(MAX_STORED))}, by_shape=True)


def read_npz(members: dict[str, bytes | None]) -> Workspace:
    """Read the arrays of an unpacked archive."""
    budget = Budget(MAX_STORED)
    arrays = {name[:-4]: _array(data, budget) for name, data in members.items() if name.endswith(".npy")}
    if {"format", "shape", "data"} <= arrays.keys():
        raise PcliftError("this is one sparse matrix: pass scipy.sparse.load_npz(path) as a mode instead")
    return Workspace(arrays, by_shape=True)


def _array(data: bytes | None, budget: Budget) -> Any:
    if data is None:
        return Unreadable("unpacked, it is larger than the limit", "unknown")
    stream = io.BytesIO(data)
    try:
        major, _ = np.lib.format.read_magic(stream)
        read_header = getattr(np.lib.format, f"read_array_header_{min(major, 2)}_0")
        with warnings.catch_warnings(action="ignore"):
            shape, fortran_order, dtype = read_header(stream)
    except Exception:  # NumPy meets damage with every kind of error.
        raise PcliftError("the header of the NumPy array is damaged") from None
    if dtype.hasobject:
        return Unreadable("pickled objects, which are never loaded: save numbers of shape (M, n, n) instead")
    try:
        budget.allot(shape)
    except LimitError as error:
        return Unreadable(str(error), kind_of_shape(shape))
    count = math.prod(shape)
    text = dtype.kind == "U" and dtype.itemsize and len(shape) < 2 and count <= MAX_MODES
    if dtype.kind not in NUMERIC_KINDS and not text:
        return Unreadable(f"an array of {dtype.name}, not of numbers")
    if count * dtype.itemsize > len(data) - stream.tell():
        raise PcliftError("the NumPy array is cut short")
    if len(data) - stream.tell() > count * dtype.itemsize:
        raise PcliftError("more data follows the NumPy array: save several arrays with np.savez")
    if text:
        raw, size, codec = stream.read(), dtype.itemsize, "utf-32-be" if dtype.str[0] == ">" else "utf-32-le"
        return [raw[k * size : (k + 1) * size].decode(codec, "replace").rstrip("\0") for k in range(count)]
    array = np.frombuffer(data, dtype, count, stream.tell())
    return array.reshape([int(size) for size in shape], order="F" if fortran_order else "C")
