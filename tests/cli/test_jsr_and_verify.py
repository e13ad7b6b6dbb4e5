import io
import json
import os
import re
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

import pclift
from pclift._cli import main

PAIR = "{[-1 -1; -4 0], [3 3; -2 1]}"
JSR = pclift.gallery.ajpr14_ex5_4.jsr


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.m").write_text(PAIR)


@pytest.fixture
def run(capsys):
    def run(*words):
        return main(words), *capsys.readouterr()

    return run


def test_the_printed_bracket_contains_the_exact_one(run):
    code, text, errors = run("jsr", "pair.m")
    exact = json.loads(run("jsr", "pair.m", "--json")[1])
    lower, upper = map(Decimal, re.search(r"(\S+) ≤ JSR ≤ (\S+)", text).groups())
    assert (code, errors) == (0, "")
    assert lower <= Decimal(exact["lower"]) <= Decimal(exact["upper"]) <= upper <= lower * Decimal("1.000002")
    assert exact["lower"] == pytest.approx(JSR)
    assert (exact["status"], exact["stable"], sorted(exact["word"])) == ("converged", False, [1, 2])
    for part in ("Read pair.m", "2 modes of size 2x2", "not stable", f"{exact['nodes']} nodes", "length 2"):
        assert part in text


def test_the_exact_value_is_printed_saved_and_verified(run):
    line = "exact        JSR = ρ(A₂A₁)^(1/2) = 3.91738471514824112…, the largest root of x⁴ − 13x² − 36"
    assert line in run("jsr", "pair.m", "--until", "exact", "--certificate", "exact.json")[1]
    assert line in run("verify", "exact.json")[1]
    found = json.loads(run("jsr", "pair.m", "--until=exact", "--json")[1])
    verified = json.loads(run("verify", "exact.json", "--json")[1])
    assert (found["status"], found["bounded"], verified["kind"]) == ("exact", False, "exact")
    assert found["exact"] == verified["exact"]
    assert found["exact"] == {
        "decimal": "3.91738471514824112678106497307",
        "polynomial": ["1", "0", "-13", "0", "-36"],
        "of_doubles": False,
    }
    assert json.loads(run("jsr", "pair.m", "--json")[1])["exact"] is None


def test_the_exact_value_of_decimal_entries_is_that_of_the_doubles(run):
    Path("tenth.m").write_text("{[0.1]}")
    assert "as doubles" in run("jsr", "tenth.m", "--until=exact", "--certificate=exact.json")[1]
    assert "as doubles" in run("verify", "exact.json")[1]


@pytest.mark.parametrize(
    ("option", "complaint"), [("--certificate=proof.mat", "saved as JSON"), ("--continuous", "until must be")]
)
def test_what_has_no_exact_value_is_refused_before_the_run(run, option, complaint):
    code, text, errors = run("jsr", "pair.m", "--until=exact", option)
    assert code and not text and complaint in errors


def test_options_reach_the_reader_and_the_solver(run):
    Path("two.m").write_text(f"M = {PAIR}; N = {{[0.5]}}")
    assert json.loads(run("jsr", "two.m", "--json", "--variable", "N")[1])["stable"] is True
    limited = json.loads(run("jsr", "two.m", "--json", "--variable=M", "--max-nodes=2", "--show")[1])
    assert (limited["status"], limited["matrices"][1]) == ("node_limit", [[3, 3], [-2, 1]])


def test_a_dash_reads_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("0,5;0\n0;0,25".encode("utf-16"))))
    assert json.loads(run("jsr", "-", "--json")[1])["lower"] == 0.5


def test_a_saved_certificate_verifies_and_an_altered_one_does_not(run):
    found = json.loads(run("jsr", "pair.m", "--json", "--certificate", "proof.json")[1])
    assert json.loads(run("verify", "proof.json", "--json")[1])["upper"] == found["upper"]
    assert "valid" in run("verify", "proof.json")[1]
    Path("proof.json").write_text(json.dumps(json.loads(Path("proof.json").read_text()) | {"upper": 3.9}))
    code, text, errors = run("verify", "proof.json")
    assert (code, text) == (1, "")
    assert "upper" in errors


@pytest.mark.parametrize(
    ("target", "message"),
    [("pair.m", "overwrite"), ("./pair.m", "overwrite"), ("no/proof.json", "cannot write"), (".", "folder")],
)
def test_a_bad_place_for_the_certificate_is_reported_before_the_run(run, target, message):
    code, text, errors = run("jsr", "pair.m", "--certificate", target)
    assert (code, text) == (1, "")
    assert message in errors
    assert Path("pair.m").read_text() == PAIR


def test_the_result_is_printed_even_if_the_certificate_cannot_be_saved(run, monkeypatch):
    def solve_and_lose_the_folder(question, system):
        os.rmdir("out")
        return pclift.jsr(system)

    os.mkdir("out")
    monkeypatch.setattr("pclift._cli.jsr.answer", solve_and_lose_the_folder)
    code, text, errors = run("jsr", "pair.m", "--json", "--certificate", "out/proof.json")
    assert (code, json.loads(text)["status"], json.loads(text)["certificate"]) == (3, "converged", None)
    assert "not saved" in errors


def test_ctrl_c_prints_the_bracket_so_far(run, monkeypatch):
    def interrupt(state):
        raise KeyboardInterrupt

    monkeypatch.setattr("pclift._cli.jsr.answer", lambda _, system: pclift.jsr(system, strategy=interrupt))
    code, text, _ = run("jsr", "pair.m", "--json")
    assert (code, json.loads(text)["status"]) == (0, "interrupted")
    assert json.loads(text)["lower"] <= JSR * (1 + 1e-12) <= json.loads(text)["upper"]


@pytest.mark.parametrize(
    "words",
    [("jsr", "none.mat"), ("jsr", "."), ("jsr", "pair.m", "--tol=-1"), ("jsr", "pair.m", "--solver=none"),
     ("verify", "pair.m"), ("verify", "none.json")],
)  # fmt: skip
def test_a_mistake_gives_one_line_and_the_code_1(run, words):
    code, text, errors = run(*words, "--json")
    assert (code, text, errors.count("\n")) == (1, "", 1)


@pytest.mark.parametrize(
    ("words", "code"),
    [((), 2), (("jsr",), 2), (("jsr", "a", "--port"), 2), (("--version",), 0), (("lab", "-h"), 0)],
)
def test_usage_has_its_own_exit_codes(words, code):
    with pytest.raises(SystemExit) as stop:
        main(words)
    assert stop.value.code == code


def test_an_ascii_console_gets_plain_signs(monkeypatch):
    Path("é.m").write_text("[0.5]")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="ascii"))
    assert main(["jsr", "é.m"]) == 0
    assert b"<= JSR <=" in sys.stdout.buffer.getvalue()


@pytest.mark.skipif(os.name != "posix", reason="a closed pipe is another error on Windows")
def test_a_closed_pipe_is_no_error_and_the_certificate_is_still_saved():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "pclift", "jsr", "pair.m", "--certificate", "proof.json"]
    process = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (process.returncode, process.stderr) == (0, b"")
    assert pclift.verify("proof.json")[0] == pytest.approx(JSR)
