"""One pair of matrices that no transposition or change of axes leaves alone, and writers of files."""

import io
import zipfile

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pclift._formats import read_bytes

A, B = [[1.0, -2.0], [0.5, 4.0]], [[0.0, 3.0], [-0.25, 7.0]]
PAIR = [A, B]


def systems(smallest=1):
    entries = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-9, 9).map(float)
    shapes = st.tuples(st.integers(1, 4), st.integers(smallest, 4)).map(lambda s: (s[0], s[1], s[1]))
    return arrays(float, shapes, elements=entries)


def read(data, name="file", **options):
    return read_bytes(data.encode() if isinstance(data, str) else data, name, **options).matrices.tolist()


def written(write, *arguments, **options):
    buffer = io.BytesIO()
    write(buffer, *arguments, **options)
    return buffer.getvalue()


def cell(*items):
    array = np.empty((1, len(items)), dtype=object)
    for k, item in enumerate(items):
        array[0, k] = np.array(item) if isinstance(item, list) else item
    return array


def mat(variables, **options):
    from scipy.io import savemat

    return written(savemat, variables, **options)


def workbook(**sheets):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(book.save)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def workbook_with(old, new, rows=A):
    with zipfile.ZipFile(io.BytesIO(workbook(data=rows))) as archive:
        return zipped(
            {
                name: archive.read(name).replace(b"<v></v>", b"<v />").replace(old, new)
                for name in archive.namelist()
            }
        )
