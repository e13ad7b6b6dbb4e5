"""Whatever is written reads back bit for bit, and damage gives a system or a PcliftError, nothing else."""

import contextlib
import json
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pclift import PcliftError
from tests.formats import test_latex, test_printed, test_scripts, test_tables, test_typed
from tests.formats.samples import PAIR, cell, mat, read, systems, workbook, written

pytestmark = pytest.mark.filterwarnings("error", "ignore::pclift.PcliftWarning")


def rows(matrix, between, below):
    return below.join(between.join(map(repr, row)) for row in matrix)


def octave(M):
    head = f"# name: M\n# type: cell\n# rows: 1\n# columns: {len(M)}\n"
    size = f"# name: <cell-element>\n# type: matrix\n# rows: {len(M[0])}\n# columns: {len(M[0])}\n"
    return head + "\n\n".join(size + rows(A, " ", "\n") for A in M)


def table(M, between):
    return "\n\n".join(rows(A, between, "\n") for A in M)


WRITERS = {
    "MATLAB": lambda M: "{" + ", ".join(f"[{rows(A, ' ', '; ')}]" for A in M) + "}",
    "display": lambda M: "".join(
        f"A(:,:,{k}) =\n\n" + rows(A, "  ", "\n") + "\n\n" for k, A in enumerate(M, 1)
    ),
    "Python": lambda M: f"modes = {M!r}",
    "R": lambda M: "list(" + ",".join(f"matrix(c({rows(A, ',', ',')}), {len(A)}, byrow=T)" for A in M) + ")",
    "LaTeX": lambda M: ",".join(r"\begin{bmatrix}" + rows(A, " & ", r"\\") + r"\end{bmatrix}" for A in M),
    "JSON": lambda M: json.dumps({"matrices": M, "automaton": [[0, 0, 1]]}),
    "CSV": lambda M: table(M, ","),
    "TSV": lambda M: table(M, "\t"),
    "spaces": lambda M: table(M, " "),
    "decimal commas": lambda M: "sep=;\n" + table(M, ";").replace(".", ","),
    "Octave": octave,
    "mat": lambda M: mat({"M": cell(*M)}),
    "compressed mat": lambda M: mat({"A": np.moveaxis(M, 0, -1)}, do_compression=True),
    "mat 4": lambda M: mat({f"A{k}": A for k, A in enumerate(M)}, format="4"),
    "npy": lambda M: written(np.save, M),
    "npz": lambda M: written(np.savez_compressed, *M),
}
SIGNS = r"""[ ] { } ( ) , ; ;;; : = ' " . ... - + * / // ^ @ % # & \\ \frac \sqrt \end{bmatrix} _ $ √ ² é
    0 1 2.5 1e999 2i A1 M ans end pi [] {} .T null
    eye( zeros( cat(3, c( diag( matrix( list( reshape( inv( expm( kron("""
PIECES = [*SIGNS.split(), "\n", " ", "\t"]


@pytest.mark.parametrize("form", WRITERS)
@given(systems())
def test_what_is_written_is_read_back_exactly(form, matrices):
    assert read(WRITERS[form](matrices.tolist())) == matrices.tolist()


def damaged(sample, rng):
    """Make a few cuts, each filled with other bytes, a sign, or another part of the sample."""
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(sample) + 1), rng.randrange(len(sample) + 1)
        if isinstance(sample, bytes):
            patch = rng.choice([rng.randbytes(1), b"\0", b"\xff\xff\xff\x7f", bytes([rng.randrange(20)])])
            sample = sample[:at] + patch + sample[at + len(patch) :] if rng.random() < 0.9 else sample[:at]
        else:
            patch = rng.choice(["", rng.choice(PIECES), sample[other : other + 8]])
            sample = sample[:at] + patch + sample[at + rng.randrange(4) :]
    return sample


SAMPLES = {form: [write(PAIR)] for form, write in WRITERS.items()} | {
    "typed": test_typed.PAIRS,
    "printed": test_printed.PAIRS,
    "typeset": test_latex.PAIRS,
    "tables": test_tables.PAIRS,
    "scripts": [
        "\n".join([*test_scripts.DEFINITIONS[suffix], statement])
        for suffix, statement in test_scripts.cases(test_scripts.CHANGING)[::3]
    ],
    "xlsx": [workbook(data=PAIR[0])],
}


@pytest.mark.parametrize("form", SAMPLES)
def test_damage_raises_no_error_but_ours(form):
    rng = random.Random(form)
    for _ in range(200 + 20 * len(SAMPLES[form])):
        with contextlib.suppress(PcliftError):
            read(damaged(rng.choice(SAMPLES[form]), rng))


@pytest.mark.parametrize("name", ["a.csv", "a.json", "a.m", "a.mat"])
@given(st.binary() | st.text() | st.lists(st.sampled_from(PIECES)).map("".join))
def test_garbage_raises_no_error_but_ours(name, garbage):
    with contextlib.suppress(PcliftError):
        read(garbage, name)
