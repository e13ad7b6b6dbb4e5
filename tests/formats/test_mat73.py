import io

import numpy as np
import pytest
import scipy.sparse

from pclift import PcliftError
from tests.formats.samples import PAIR, A, B, read

h5py = pytest.importorskip("h5py")


def mat73(fill):
    buffer = io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=512) as file:
        fill(file)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM" + buffer.getvalue()[128:]


def put(group, name, array, kind="double"):
    dataset = group.create_dataset(name, data=np.transpose(array))
    dataset.attrs["MATLAB_class"] = np.bytes_(kind)
    return dataset


def workspace(file):
    """The same pair as a cell with a sparse item and as an array: one system only if both are read alike."""
    hidden = file.create_group("#refs#")
    sparse, columns = hidden.create_group("b"), scipy.sparse.csc_array(B)
    sparse.attrs["MATLAB_sparse"] = 2
    sparse.update(data=columns.data, ir=np.uint64(columns.indices), jc=np.uint64(columns.indptr))
    put(file, "M", np.array([[put(hidden, "a", A).ref, sparse.ref]], dtype=h5py.ref_dtype), "cell")
    put(file, "T", np.moveaxis(PAIR, 0, -1))
    put(file, "title", np.uint16([[104, 105]]), "char")


def test_cells_arrays_and_sparse_matrices_are_read():
    assert read(mat73(workspace)) == PAIR


def test_a_damaged_file_is_reported():
    with pytest.raises(PcliftError, match="damaged"):
        read(mat73(workspace)[:1500])


def test_a_giant_array_is_refused_before_it_is_read():
    with pytest.raises(PcliftError, match="limit"):
        read(mat73(lambda file: file.create_dataset("A", (10**6, 10**6), float, compression="gzip")))


def test_without_h5py_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(PcliftError, match="pip install h5py"):
        read(mat73(workspace))


def test_the_fields_of_a_structure_keep_their_order():
    def fill(file):
        group = file.create_group("s")
        put(group, "up", A)
        put(group, "down", B)
        fields = np.array([np.array(list(name), "S1") for name in ("up", "down")], object)
        group.attrs.create("MATLAB_fields", fields, dtype=h5py.vlen_dtype("S1"))
        file.create_dataset("log", (10**6, 10**3), float, compression="gzip")

    assert read(mat73(fill), variable="s") == PAIR


@pytest.mark.parametrize("shape", [(3, 5_000_000), (10**3, 10**6)])
def test_a_large_variable_that_is_no_mode_does_not_block_the_file(shape):
    def fill(file):
        file.create_dataset("A0log", shape, float, compression="gzip")
        put(file, "B1", A)
        put(file, "B2", B)

    assert read(mat73(fill)) == PAIR


def test_a_large_sparse_variable_does_not_block_the_others():
    def fill(file):
        sparse = file.create_group("Mesh")
        sparse.attrs["MATLAB_sparse"] = 10**6
        for name in ("data", "ir", "jc"):
            sparse.create_dataset(name, (10**8,), "u8", compression="gzip")
        put(file, "T", np.moveaxis(PAIR, 0, -1))

    assert read(mat73(fill), variable="T") == PAIR
