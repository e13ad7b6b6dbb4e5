"""How much faster `jsr_many` is on several cores than on one. Run it on a quiet machine:

python -m benchmarks.parallel [--systems 1000] [--jobs 2] [--repeats 3]
"""

import argparse
import statistics
import time

import numpy as np
from joblib.externals.loky import get_reusable_executor

import pclift
from pclift._arrays import Floats


def seconds(systems: list[Floats], n_jobs: int) -> float:
    """The wall time of one study, the start of its workers included."""
    get_reusable_executor().shutdown()
    began = time.perf_counter()
    results = pclift.jsr_many(systems, n_jobs=n_jobs, progress=False)
    elapsed = time.perf_counter() - began
    for result in results:
        if isinstance(result, pclift.PcliftError):
            raise result
    return elapsed


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Time jsr_many on one core and on several.")
    parser.add_argument("--systems", type=int, default=1000, help="Gaussian systems with n = 2 and M = 6")
    parser.add_argument("--jobs", type=int, default=2, help="workers to compare with one")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each; the median is reported")
    arguments = parser.parse_args(argv)
    systems = [np.random.default_rng(seed).standard_normal((6, 2, 2)) for seed in range(arguments.systems)]
    pairs = [(seconds(systems, 1), seconds(systems, arguments.jobs)) for _ in range(arguments.repeats)]
    one, many = map(statistics.median, zip(*pairs, strict=True))
    print(f"| Systems | 1 worker | {arguments.jobs} workers | Ratio |\n|---|---|---|---|")
    print(f"| {len(systems)} | {one:.1f} s | {many:.1f} s | {one / many:.2f} |")


if __name__ == "__main__":
    main()
