"""The time of `import pclift` against that of numpy, scipy.linalg and networkx, in new interpreters."""

import statistics
import subprocess
import sys

REPEATS = 15


def seconds(modules: str) -> float:
    code = f"import time; t = time.perf_counter(); import {modules}; print(time.perf_counter() - t)"
    return float(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)


def main() -> None:
    pairs = [(seconds("pclift"), seconds("numpy, scipy.linalg, networkx")) for _ in range(REPEATS)]
    ours, theirs = (statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"pclift {ours:.2f} s; numpy, scipy.linalg and networkx {theirs:.2f} s; ratio {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
