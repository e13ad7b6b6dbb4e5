import json
from pathlib import Path

import pytest

from pclift._cli import main

PAIR = "{[0 1; -10 -1], [0 1; -0.1 -0.5]}"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.m").write_text(PAIR)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_a_dwell_time_is_proven_and_its_certificate_verifies(run):
    code, text, _ = run("jsr pair.m --continuous --dwell-time 2.71 --certificate proof.json")
    checked = run("verify proof.json")[1]
    assert code == 0 and "JSR" not in text + checked
    for part in (
        "dwell time 2.71 s",
        " stable in continuous time",
        "-0.00076102532 ≤ exponent",
        "A1 for 2.71 s",
    ):
        assert part in text and part in checked
    values = json.loads(run("verify proof.json --json")[1])
    assert (values["stable"], values["time"], values["dwell_time"]) == (True, "continuous", [2.71, 2.71])


def test_the_options_reach_the_run(run):
    found = json.loads(run("jsr pair.m --continuous --dwell-time 0,2 --until verdict --json")[1])
    assert (found["stable"], found["status"], found["dwell_time"]) == (False, "decided", [0, 2])
    assert found["signal"][1] == [2, 2]
    assert (
        json.loads(run("jsr pair.m --continuous --max-nodes 2 --tol 1e-6 --json")[1])["status"]
        == "node_limit"
    )


def test_longest_stays_and_switches_reach_the_run_and_the_file(run):
    Path("ring.m").write_text("{[2], [1], [-6]}")
    options = "--dwell-time 1 --max-dwell-time 1,2,inf --switches 1-2-3,A3-A1"
    text = run(f"jsr ring.m --continuous {options} --certificate proof.json")[1]
    assert "longest stays 1, 2, inf s, switches 1→2, 2→3, 3→1" in text and "A2 for 2 s" in text
    values = json.loads(run("verify proof.json --json")[1])
    assert (values["max_dwell_time"], values["switches"]) == ([1, 2, None], [[1, 2], [2, 3], [3, 1]])
    assert values["lower"] == pytest.approx(-0.5) and values["stable"]


def test_a_discrete_verdict_names_its_time_and_points_to_the_other(run):
    text = run("jsr pair.m --until verdict --template quadratic")[1]
    assert "not stable in discrete time" in text and "add --continuous" in text
    Path("pair.m").write_text("{[2], [-1]}")
    assert "--continuous" not in run("jsr pair.m")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--dwell-time 1", "--continuous"),
        ("--max-dwell-time 1", "--max-dwell-time is in seconds"),
        ("--switches 1-2", "--continuous"),
        ("--continuous --dwell-time 2 --max-dwell-time 1", "under its dwell_time"),
        ("--continuous --switches 1,2", "with arrows"),
        ("--continuous --switches 1-3", "no mode '3'"),
        ("--continuous --dwell-time -1", "dwell_time"),
        ("--continuous --dwell-time nan", "dwell_time"),
        ("--continuous --dwell-time 1,2,3", "too many"),
        ("--continuous --template copositive", "quadratic"),
        ("--continuous --certificate proof.mat", "JSON"),
        ("--template cubic", "template"),
    ],
)
def test_a_mistake_is_refused_before_the_run(run, options, message):
    code, text, errors = run(f"jsr pair.m --json {options}")
    assert (code, text) == (1, "") and message in errors


def test_lab_writes_a_notebook_for_each_time(run, monkeypatch):
    monkeypatch.setattr("pclift._cli.lab._hand_over", lambda command: 0)
    assert "dwell time 3 s" in run("lab --continuous pair.m --dwell-time 3 --dir out")[1]
    run("lab pair.m --dir out")
    assert "dwell_time=3.0" in Path("out/explore-pair.ipynb").read_text()
    assert "ContinuousSystem" not in Path("out/explore-pair-2.ipynb").read_text()
    run("lab --continuous --max-dwell-time 2,inf --switches 1-2 pair.m --dir out")
    assert "max_dwell_time=[2.0, None], switches=[(1, 2)]" in Path("out/explore-pair-3.ipynb").read_text()
