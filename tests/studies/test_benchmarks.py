import csv
import re

import pclift
from benchmarks import paper


def test_the_papers_experiments_run_at_a_small_size(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(paper, "TABLE_MODES", (3,))
    paper.main(["--systems=5", "--pool=2", "--jobs=1", f"--output={tmp_path}"])
    printed = capsys.readouterr().out
    assert printed == (tmp_path / "paper.md").read_text(encoding="utf-8")
    assert (tmp_path / "paper.png").read_bytes().startswith(b"\x89PNG")
    with (tmp_path / "paper.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["strategy"] == "Algorithm 1"]
    alone = [pclift.jsr(paper.gaussian(2, 6, seed), strategy="paper") for seed in range(5)]
    assert [int(row["nodes"]) for row in rows] == [len(result.graph.nodes) for result in alone]
    smaller = sum(int(row["nodes"]) < int(row["de_bruijn_nodes"]) for row in rows)
    assert smaller and f"| Fewer nodes than the match | {smaller} |" in re.sub(" +", " ", printed)
    assert "\n| 3 | " in printed
