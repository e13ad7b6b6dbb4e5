import re
import shutil
import subprocess
from itertools import pairwise
from xml.etree import ElementTree

import networkx as nx
import pytest

from pclift import Graph, de_bruijn, forward_lift, solve
from pclift._drawing.exports import to_dot, to_graphml
from pclift._drawing.layout import arrange
from pclift._drawing.picture import draw
from pclift._drawing.tex import tex_text
from pclift._drawing.tikz import figure_tikz, to_tikz
from pclift._solution.solution import marked_graph

NAMES = ["x_1^{2}%", r"\input{f} $#&~", '"]; <b>', r"&amp;\N", "α é", "a\nb\x00", (1, 2), 1, "1"]
TEXTS = [*NAMES[:5], r"a\nb\x00", "(1, 2)", "1 #2", "1"]
AWKWARD = Graph([(a, b, 1) for a, b in pairwise(NAMES)] + [(1, 1, 2), (1, 1, 3), ("1", 1, 1)])


def test_graphml_reads_back_with_parallel_edges_and_lone_nodes():
    graph = Graph([("a", "b", 1), ("a", "b", 2), ("b", "b", 1)], nodes=["lone"])
    assert Graph.from_networkx(nx.parse_graphml(to_graphml(graph))) == graph


def test_graphml_keeps_names_as_distinct_text():
    parsed = nx.parse_graphml(to_graphml(AWKWARD))
    assert [label for _, label in parsed.nodes(data="label")] == TEXTS
    assert parsed.number_of_edges() == len(AWKWARD.edges)


def test_graphml_ids_are_distinct_name_tokens():
    names = ["0,3", "0_3", "0 3", "0_3-2", "", "1.2", "α", "≤"]
    parsed = nx.parse_graphml(to_graphml(Graph((a, b, 1) for a, b in pairwise(names))))
    assert list(parsed.nodes) == ["0_3-3", "0_3", "0_3-4", "0_3-2", "_", "1.2", "α", "_-2"]
    assert list(parsed.edges) == list(pairwise(parsed.nodes))


def test_a_name_cannot_end_its_dot_label():
    statement = r'  n\d+( -> n\d+)? \[label="([^"\\]|\\["\\])*"\];'
    lines = to_dot(AWKWARD).splitlines()[1:-1]
    assert len(lines) == len(AWKWARD.nodes) + len(AWKWARD.edges)
    assert all(re.fullmatch(statement, line) for line in lines)


def test_a_name_cannot_run_a_tex_command():
    picture = to_tikz(AWKWARD)
    assert r"{x\_1\textasciicircum{}\{2\}\%};" in picture
    assert r"{\textbackslash{}input\{f\} \$\#\&\textasciitilde{}};" in picture


def test_symbols_become_commands_that_pdflatex_knows():
    assert tex_text("x₁₂′≤y²") == r"x\textsubscript{12}$'$$\leq$y\textsuperscript{2}"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdfLaTeX is not installed")
def test_tikz_compiles_under_pdflatex_whatever_the_names(tmp_path):
    blocks = [*range(0x530), *range(0x2000, 0x2300), 0x6F22, 0xD800, 0x1D434, 0x1F600]
    names = ["".join(map(chr, blocks[k : k + 30])) for k in range(0, len(blocks), 30)]
    graph = Graph([*AWKWARD.edges, *((a, b, 2) for a, b in pairwise(names))])
    marked = marked_graph(solve([[[0.5]], [[2.0]], [[1.0]]], forward_lift(AWKWARD, 1)))
    pictures = to_tikz(graph) + figure_tikz(draw(marked, arrange(marked)))
    source = r"\documentclass{article}\usepackage{tikz}\begin{document}" + pictures + r"\end{document}"
    (tmp_path / "a.tex").write_text(source, encoding="utf-8")
    # The draft mode makes no bitmap fonts.
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "a.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stdout[-1000:]


def test_tikz_draws_each_node_at_its_own_place_and_each_arrow():
    graph = de_bruijn(2, 3)
    picture = to_tikz(graph)
    nodes = re.findall(r"\\node\[state\] \((n\d+)\) at \((.*?)\) \{(\d+)\};", picture)
    names = {key: name for key, _, name in nodes}
    arrows = re.findall(r"\\draw\[->\] \((n\d+)\).*\{(\d)\} \((n\d+)\);", picture)
    assert len({place for _, place, _ in nodes}) == 8
    assert Graph((names[a], names[b], int(i)) for a, i, b in arrows) == graph


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_shows_the_names_as_given():
    drawn = subprocess.run(["dot", "-Tsvg"], input=to_dot(AWKWARD).encode(), capture_output=True, check=True)
    assert set(TEXTS) <= set(ElementTree.fromstring(drawn.stdout).itertext())


@pytest.mark.parametrize("export", [to_dot, to_graphml, to_tikz])
def test_an_export_takes_the_empty_graph(export):
    assert export(Graph([])).endswith("\n")
