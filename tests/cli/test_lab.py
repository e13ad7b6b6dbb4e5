import os
import sys
from pathlib import Path

import nbformat
import pytest

from pclift._cli import main


@pytest.fixture(autouse=True)
def started(tmp_path, monkeypatch):
    """Work in an empty folder, with two tutorials, and record the commands that would start JupyterLab."""
    source = tmp_path / "source"
    source.mkdir()
    for name in ("2 second.ipynb", "1 first.ipynb"):
        (source / name).write_text("as shipped")
    commands = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pclift._cli.notebooks.SOURCES", (tmp_path / "absent", source))
    monkeypatch.setattr("pclift._cli.lab._hand_over", lambda command: commands.append(command) or 0)
    return commands


def test_the_first_tutorial_opens_with_this_python(started):
    assert main(["lab"]) == 0
    assert started[0][:3] == [sys.executable, "-m", "jupyterlab"]
    assert "--LabApp.default_url=/lab/tree/1%20first.ipynb" in started[0]
    assert f"--ServerApp.root_dir={Path.cwd() / 'pclift-tutorials'}" in started[0]


def test_edits_are_kept_and_missing_tutorials_come_back():
    main(["lab", "--dir", "mine"])
    Path("mine/1 first.ipynb").write_text("edited")
    Path("mine/2 second.ipynb").unlink()
    main(["lab", "--dir", "mine"])
    assert [path.read_text() for path in sorted(Path("mine").iterdir())] == ["edited", "as shipped"]


def test_the_home_folder_serves_when_this_one_cannot(tmp_path, monkeypatch):
    Path("pclift-tutorials").write_text("a file is in the way")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    main(["lab"])
    assert (tmp_path / "home/pclift-tutorials/1 first.ipynb").exists()


def test_other_options_go_to_jupyterlab_and_their_values_are_not_files(started):
    Path("a.m").write_text("[0.5]")
    main(["lab", "--port", "8899", "--no-browser", "a.m", "--ip=127.0.0.1"])
    assert started[0][-3:] == ["--port=8899", "--no-browser", "--ip=127.0.0.1"]
    assert "--LabApp.default_url=/lab/tree/explore-a.ipynb" in started[0]


@pytest.mark.parametrize(("user", "extra", "count"), [(0, [], 1), (0, ["--allow-root"], 1), (1000, [], 0)])
def test_root_is_allowed_once(started, monkeypatch, user, extra, count):
    monkeypatch.setattr(os, "geteuid", lambda: user, raising=False)
    main(["lab", *extra])
    assert started[0].count("--allow-root") == count


def test_the_notebook_for_a_file_loads_it_whatever_its_name():
    name = "it's; {é} #1.m"
    Path(name).write_text("M = {0.5, 2}; N = {3, 4}")
    main(["lab", name, "--variable", "N"])
    (path,) = Path("pclift-tutorials").glob("explore-*")
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    variables = {}
    exec(notebook.cells[1].source, variables)
    assert variables["system"].matrices.ravel().tolist() == [3, 4]


def test_a_notebook_is_reused_for_its_own_file_only():
    for name in ("a.m", "a.csv", "a.m"):
        Path(name).write_text("0.5")
        main(["lab", name])
    assert sorted(path.stem for path in Path("pclift-tutorials").glob("explore-*")) == [
        "explore-a",
        "explore-a-2",
    ]


def test_a_bad_file_is_reported_before_anything_starts(started, capsys):
    Path("a.m").write_text("[1 2; 3]")
    assert main(["lab", "a.m"]) == 1
    assert "row 2 is short" in capsys.readouterr().err
    assert not started
    assert not Path("pclift-tutorials").exists()
