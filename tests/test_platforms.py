"""What differs between machines: the encoding of the output, folders that refuse files, and memory."""

import io
import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest
from scipy.io import loadmat

import pclift
from pclift._cli import main
from pclift._support import memory

PAIR = [[[-1, -1], [-4, 0]], [[3, 3], [-2, 1]]]
NAMES = ["café", "α ≤ β", "a😀b", "", "plain"]


@pytest.fixture(scope="module")
def objects():
    system = pclift.SwitchedSystem(PAIR, names=["σ₁", "é"])
    result, flow = pclift.jsr(system), pclift.lyapunov_exponent([[[-1.0]], [[-2.0]]])
    examples = [pclift.gallery.get(name) for name in pclift.gallery.names()]
    errors = [pclift.PcliftError("γ ≥ 1")]
    return [
        system,
        result,
        result.solution,
        result.certificate,
        flow,
        flow.certificate,
        *examples,
        errors,
        *errors,
    ]


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii", "utf-8"])
def test_everything_can_be_printed_in_any_encoding(objects, encoding, monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    print(*objects, objects, sep="\n")
    text = stream.buffer.getvalue().decode(encoding)
    assert ("≤ JSR ≤" if encoding in ("cp437", "utf-8") else "<= JSR <=") in text
    assert ("<Solution: γ = " if encoding == "utf-8" else "<Solution: gamma = ") in text
    assert ("\\xe9 =" if encoding == "ascii" else "é =") in text


@pytest.mark.parametrize("stream", [None, io.StringIO(), SimpleNamespace(encoding="no such encoding")])
def test_a_stream_with_no_known_encoding_changes_no_repr(objects, stream, monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream)
    assert "≤ JSR ≤" in repr(objects[1])


@pytest.mark.parametrize(
    "command", [["jsr", "pair.txt", "--certificate", "proof.json"], ["lab", "--dir", "."]]
)
def test_a_folder_that_refuses_files_is_tried_once(command, tmp_path, monkeypatch, capsys):
    """As on Windows, where `os.access` allows what the folder's permissions then refuse."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pair.txt").write_text(str(PAIR))
    attempts, real_open = [], os.open

    def refuse(path, flags, *arguments, **options):
        if not flags & os.O_CREAT:
            return real_open(path, flags, *arguments, **options)
        attempts.append(path)
        raise PermissionError(13, "Access is denied")

    monkeypatch.setattr(os, "open", refuse)
    assert main(command) == 1
    assert "Access is denied" in capsys.readouterr().err and len(attempts) == 1


@pytest.mark.parametrize(
    ("groups", "limits", "expected"),
    [
        (None, {}, 64),
        (None, {"memory.max": 2}, 2),
        (
            "0::/job/step/task\n",
            {"job/step/task/memory.max": "max", "job/memory.max": 4, "other/memory.max": 1},
            4,
        ),
        ("0::/job\n", {"job/memory.max": 100}, 64),
        (
            "5:cpu:/other\n4:memory:/job/step\n",
            {"memory/job/memory.limit_in_bytes": 8, "other/memory.max": 1},
            8,
        ),
        ("4:memory:/docker/seen/from/the/host\n", {"memory/memory.limit_in_bytes": 3}, 3),
    ],
)
def test_the_memory_is_the_least_of_the_machine_and_the_enclosing_groups(
    groups, limits, expected, tmp_path, monkeypatch
):
    if groups:
        (tmp_path / "own").write_text(groups)
    for name, value in limits.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=64))
    assert memory._machine_bytes.__wrapped__() == expected


@pytest.fixture
def exported(tmp_path):
    system = pclift.SwitchedSystem([0.5] * len(NAMES), names=NAMES)
    graph = pclift.Graph(("nœud", "nœud", i + 1) for i in range(len(NAMES)))
    pclift.Certificate(system, graph, {"nœud": [[1.0]]}, 0.5, (1,), 0.5).save_mat(tmp_path / "proof.mat")
    return tmp_path / "proof.mat"


def test_scipy_reads_exported_names_whole(exported):
    assert ["".join(cell) for cell in loadmat(exported)["names"][0]] == NAMES


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_octave_reads_exported_names_whole(exported):
    script = "load proof.mat; printf('%s|', names{:}, nodes{:})"
    shown = subprocess.run(["octave", "-qfW", "--eval", script], cwd=exported.parent, capture_output=True)
    assert shown.stdout.decode().split("|") == [*NAMES, "nœud", ""]


def test_importing_cvxpy_first_leaves_the_solver_its_threads():
    code = (
        "from pclift._support.blas import allowed_threads, single_threaded\n"
        "with single_threaded(): print(allowed_threads())"
    )
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    alone, after_cvxpy = (
        subprocess.run([sys.executable, "-c", first + code], env=environment, capture_output=True, check=True)
        for first in ("", "import cvxpy\n")
    )
    assert int(after_cvxpy.stdout) == int(alone.stdout)
