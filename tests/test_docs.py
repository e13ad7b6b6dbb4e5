"""The examples in the README and the manual run, their links lead somewhere, and their lists are whole."""

import doctest
import importlib
import inspect
import re
import shlex
import subprocess
import tomllib
from operator import attrgetter
from pathlib import Path

import pytest

import pclift
from pclift._cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = ["pclift", "pclift.gallery", "pclift.models", "pclift.plots", "pclift.studies", "pclift.widgets"]
DECIMAL = r"-?\d+\.\d+"
# Printed bounds differ between machines within the tolerance of a run, which is 1e-3 in continuous time.
PRINTED_TOLERANCE = 1e-3


def read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", read(page), re.MULTILINE | re.DOTALL)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def words_and_numbers(output):
    """What a command printed, but for the size of the graph, which depends on the machine's speed."""
    output = re.sub(r"(?m)^graph .*", "graph", output)
    return re.sub(DECIMAL, "#", output).split(), [float(number) for number in re.findall(DECIMAL, output)]


@pages_with("pycon")
def test_the_examples_print_what_the_page_says(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest("\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(test)
    assert outcome.attempted
    assert not outcome.failed


@pages_with("console")
def test_the_commands_print_what_the_page_says(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    # tests/cli starts JupyterLab for real.
    monkeypatch.setattr("pclift._cli.lab._hand_over", lambda command: 0)
    for example in re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]:
        command, _, shown = example.partition("\n")
        program, *arguments = shlex.split(command)
        if program != "pclift":
            subprocess.run(command, shell=True, check=True)
            continue
        assert main(arguments) == 0, command
        words, numbers = words_and_numbers(capsys.readouterr().out)
        if shown:
            assert (words, pytest.approx(numbers, abs=PRINTED_TOLERANCE)) == words_and_numbers(shown)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_example_is_in_a_block_that_is_not_run(page):
    assert set(re.findall(r"(?m)^```(\w+)", read(page))) <= {"pycon", "console", "sh", "text"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", read(page), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_has_every_public_name():
    entries = {f"pclift.{name}" for name in re.findall(r"(?m)^   ([\w.]+)$", read("docs/reference.rst"))}
    missing = [
        f"{module}.{name}"
        for module in MODULES
        for name in importlib.import_module(module).__all__
        if not {f"{module}.{name}", f"pclift.{name}"} & entries and f"{module}.{name}" not in MODULES
    ]
    assert missing == []


def test_the_table_of_the_gallery_says_what_the_gallery_says():
    rows = [
        f"| `{e.name}` | **{e.title}**, {e.modes} modes of size {e.dimension}. {e.note} "
        f"*Source:* {e.source}. | {e.jsr:.7g} |"
        for e in map(pclift.gallery.get, pclift.gallery.names())
    ]
    assert re.findall(r"(?m)^\| `.*", read("docs/gallery.md")) == rows


def test_the_version_is_the_same_everywhere():
    assert tomllib.loads(read("pyproject.toml"))["project"]["version"] == pclift.__version__
    assert f"\nversion: {pclift.__version__}\n" in read("CITATION.cff")


@pytest.mark.parametrize(
    "phrase",
    [
        *("overshoot", "robust", "uncertain", "disturbance", "mean square", "consensus", "packet", "jitter"),
        *("LPV", "convex hull", "average dwell time", "output feedback", "switching rule"),
    ],
)
def test_a_reader_finds_their_own_words_among_the_questions(phrase):
    assert phrase in read("docs/questions.md")


def test_every_call_among_the_questions_exists_with_its_options():
    calls = re.findall(r"`([\w.]+)\(([^`]*?)\)[.\w]*`", read("docs/questions.md"))
    assert len(calls) > 15
    for name, arguments in calls:
        parameters = inspect.signature(attrgetter(name)(pclift)).parameters
        assert set(re.findall(r"(\w+)=", arguments)) <= set(parameters), name


def test_the_manual_has_the_true_signatures_of_the_systems_and_of_a_refinement():
    options = [set(inspect.signature(each).parameters) for each in (pclift.jsr, pclift.Refinement)]
    assert options[0] - options[1] == {"time_limit", "progress"}
    for page, kind in (("inputs", pclift.SwitchedSystem), ("continuous", pclift.ContinuousSystem)):
        signature = inspect.signature(kind)
        bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
        assert f"`{kind.__name__}{inspect.Signature(bare)}`" in read(f"docs/{page}.md")
