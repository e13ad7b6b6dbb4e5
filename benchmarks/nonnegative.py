"""Large nonnegative pairs with default options: time and memory to close, to save and to verify."""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array

import pclift
from benchmarks.memory import in_new_process, peak_gigabytes
from benchmarks.report import header, row, timed

# The dimension, and the entries in a row; None for a dense matrix.
FAMILIES = [(1000, None), (3000, None), (10_000, 20)]


def random_pair(n: int, per_row: int | None, seed: int) -> Any:
    """Entries that are uniform between 0 and 1; if sparse, in uniformly drawn columns."""
    rng = np.random.default_rng(seed)
    if per_row is None:
        return rng.random((2, n, n))
    rows = np.repeat(np.arange(n), per_row)
    return [
        csr_array((rng.random(len(rows)), (rows, rng.integers(n, size=len(rows)))), shape=(n, n))
        for _ in range(2)
    ]


def measure(n: int, per_row: int | None, seed: int) -> tuple[object, ...]:
    result, seconds = timed(pclift.jsr, random_pair(n, per_row, seed), progress=False)
    closing = peak_gigabytes()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        saving = timed(lambda: result.certificate.save(path))[1]
        bracket, verifying = timed(pclift.verify, path)
        megabytes = path.stat().st_size / 1e6
    assert bracket == (result.lower, result.upper)
    outcome = result.status, result.gap, len(result.graph.nodes), len(result.word)
    return *outcome, seconds, closing, saving, verifying, megabytes, peak_gigabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    costs = "jsr (s)", "peak (GB)", "save (s)", "verify (s)", "file (MB)", "peak with both (GB)"
    header("pair", "seed", "status", "gap", "nodes", "letters", *costs)
    for n, per_row in FAMILIES:
        for seed in range(options.first_seed, options.first_seed + options.seeds):
            figures = in_new_process(measure, n, per_row, seed)
            row(f"n = {n}, " + (f"{per_row} a row" if per_row else "dense"), seed, *figures)


if __name__ == "__main__":
    main()
