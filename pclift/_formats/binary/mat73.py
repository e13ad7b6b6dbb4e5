"""MATLAB's files of version 7.3, which are HDF5.

The HDF5 library can crash or spin on a damaged file, so this file also runs as a process of its own, which
reads the file from standard input and writes its variables as JSON.
"""

import base64
import contextlib
import copy
import importlib.util
import io
import json
import os
import subprocess
import sys
from typing import Any

import numpy as np
import psutil
from scipy.sparse import coo_array

from pclift._errors import PcliftError
from pclift._formats.binary.mat5 import OBJECT
from pclift._formats.binary.sparse import from_columns, join_parts
from pclift._formats.limits import Budget, LimitError, check_nesting
from pclift._formats.workspace import Unreadable, kind_of_shape

# Starting Python and reading the most cells allowed take some seconds; only a damaged file takes this long.
TIMEOUT_SECONDS = 30
# Caps what HDF5 inflates on its own account, and leaves room for the largest system and its JSON.
EXTRA_MEMORY = 1_500_000_000
# Following a reference takes h5py as long as reading this many numbers.
REFERENCE_COST = 1000

_INTEGERS = {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
_PLAIN = {"", "double", "single", "logical", "char", "cell", "struct", "canonical empty", *_INTEGERS}


def read_mat73(data: bytes) -> dict[str, Any]:
    """Give the file's variables."""
    if importlib.util.find_spec("h5py") is None:
        raise PcliftError("a MATLAB file of version 7.3 needs `pip install h5py`; or save it with '-v7'")
    env = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",
        "HDF5_PLUGIN_PRELOAD": "::",  # The file may not ask for filter plugins.
    }
    command = [sys.executable, "-P", "-c", f"from {__name__} import main; main()"]
    try:
        child = subprocess.run(command, input=data, capture_output=True, env=env, timeout=TIMEOUT_SECONDS)
    except subprocess.TimeoutExpired:
        raise PcliftError(f"the MATLAB file was not read within the limit of {TIMEOUT_SECONDS} s") from None
    except OSError as error:
        raise PcliftError(f"the process that reads version 7.3 could not start: {error}") from None
    if child.returncode:
        last = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise PcliftError(f"the MATLAB file is damaged, or h5py cannot read it: {last or 'HDF5 crashed'}")
    return json.loads(child.stdout, object_hook=_decoded)


def _decoded(item: dict[str, Any]) -> Any:
    """The tags have a space in them, which no MATLAB name has."""
    if " error" in item:
        raise PcliftError(item[" error"])
    if " unreadable" in item:
        return Unreadable(*item[" unreadable"])
    if parts := item.get(" sparse"):
        return coo_array((parts[0], parts[1:3]), parts[3])
    if parts := item.get(" array"):
        return np.frombuffer(base64.b64decode(parts[0]), parts[1]).reshape(parts[2])
    return item


class _Reader:
    def __init__(self, h5py: Any, file: Any) -> None:
        self.h5py, self.file, self.budget = h5py, file, Budget()

    def members(self, group: Any) -> dict[str, Any]:
        """Links are left out: they could lead to other files."""
        # HDF5 sorts by name, and MATLAB keeps the order of a structure's fields apart.
        fields = [field.tobytes().decode() for field in group.attrs.get("MATLAB_fields", ())]
        names = [name for name in dict.fromkeys([*fields, *group]) if not name.startswith(("#", " "))]
        return {n: group[n] for n in names if isinstance(group.get(n, getlink=True), self.h5py.HardLink)}

    def member(self, node: Any, depth: int) -> Any:
        """A variable or a field that is too large is left out, and takes none of the budget."""
        budget = copy.copy(self.budget)
        try:
            return self.value(node, depth)
        except (LimitError, MemoryError) as error:
            self.budget, is_cell = budget, node.attrs.get("MATLAB_class") in ("cell", b"cell")
            return Unreadable(str(error), "set" if is_cell else kind_of_shape(getattr(node, "shape", (2, 2))))

    def value(self, node: Any, depth: int) -> Any:
        check_nesting(depth)
        self.budget.spend(REFERENCE_COST)
        kind = node.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if kind not in _PLAIN:
            return OBJECT
        if isinstance(node, self.h5py.Group):
            members = self.members(node)
            if "MATLAB_sparse" not in node.attrs:
                by_size = sorted(members, key=lambda name: getattr(members[name], "size", None) or 0)
                return members | {name: self.member(members[name], depth + 1) for name in by_size}
            parts = {key: self.numbers(part).ravel() for key, part in members.items()}
            rows, starts, values = (parts.get(key, np.zeros(0, int)) for key in ("ir", "jc", "data"))
            return from_columns(int(node.attrs["MATLAB_sparse"]), rows, starts, values, self.budget)
        if node.attrs.get("MATLAB_empty", 0):
            return "" if kind == "char" else np.zeros((0, 0))
        if (array := self.numbers(node)).dtype.hasobject:
            return [self.value(self.file[reference], depth + 1) for reference in array.flat]
        if kind == "char":
            return array.T.astype("<u2").tobytes().decode("utf-16-le", "replace")
        # MATLAB writes its column-major array as it lies, so HDF5 sees the axes reversed.
        return array.T

    def numbers(self, dataset: Any) -> np.ndarray:
        if dataset.external or dataset.is_virtual:
            raise PcliftError("the MATLAB file keeps its data in other files, which are not read")
        self.budget.allot(dataset.shape)
        dtype = dataset.dtype
        if dtype.names == ("real", "imag"):
            array = dataset[...]
            return join_parts(array["real"], array["imag"])
        if dtype.kind not in "biufc" and not self.h5py.check_ref_dtype(dtype):
            raise PcliftError(f"{dataset.name} holds neither numbers nor cells")
        return dataset[...]


def _encoded(value: Any) -> dict[str, Any]:
    if isinstance(value, Unreadable):
        return {" unreadable": [value.what, value.kind]}
    if not isinstance(value, np.ndarray):
        return {" sparse": [value.data, value.row, value.col, value.shape]}
    return {" array": [base64.b64encode(value.tobytes()).decode(), value.dtype.str, value.shape]}


def main() -> None:
    """Any error but a `PcliftError` ends the process, and the parent reports a damaged file."""
    import h5py

    data, process = io.BytesIO(sys.stdin.buffer.read()), psutil.Process()
    if sys.platform == "linux":
        with contextlib.suppress(ValueError, psutil.Error):
            process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + EXTRA_MEMORY,) * 2)
    try:
        with h5py.File(data, "r") as file:
            variables = _Reader(h5py, file).value(file, 0)
    except PcliftError as error:
        variables = {" error": str(error)}
    json.dump(variables, sys.stdout, default=_encoded)
