"""`pclift.stabilize` beside the two textbook LMIs, which are bisected through cvxpy and Clarabel."""

import sys
from functools import partial
from statistics import median

import numpy as np

import pclift
from benchmarks.checking import checking_seconds
from benchmarks.report import geometric_mean, header, row, timed
from tests.feedback.examples import gaussian_plant, textbook_rate

# The solver was tuned on lower seeds.
FIRST_SEED = 5000
# For each number of states: the number of inputs and of plants. Every plant has three modes.
SIZES = {4: (1, 20), 10: (3, 5), 20: (6, 1)}
# A is scaled so that the best rates lie near 1, with the mode unknown and known.
SCALES = {False: 0.9, True: 1.15}
LMI_TOL = 1e-3


def compare(n: int, mode_known: bool) -> None:
    m, count = SIZES[n]
    plants = [gaussian_plant(n, m, 3, FIRST_SEED + k, SCALES[mode_known]) for k in range(count)]
    lmi = partial(textbook_rate, mode_known=mode_known, tol=LMI_TOL)
    design = partial(pclift.stabilize, mode_known=mode_known, progress=False)
    methods = {
        "LMI, a form for each mode": partial(lmi, form_per_mode=True),
        "LMI, common form": partial(lmi, form_per_mode=False),
        "pclift": design,
        "pclift, memory": partial(design, memory=True),
    }
    baseline = None
    for name, method in methods.items():
        answers, seconds = zip(*(timed(method, A, B) for A, B in plants), strict=True)
        rates = np.array([getattr(answer, "upper", answer) for answer in answers])
        baseline = rates if baseline is None else baseline
        ratios, proven = rates / baseline, ["", ""]
        if isinstance(answers[0], pclift.Result):
            lower = geometric_mean([answer.lower for answer in answers] / baseline)
            proven = [f"{lower:.3f}", f"{sum(map(checking_seconds, answers)) / sum(seconds):.0%}"]
        row(
            f"{n}, {'known' if mode_known else 'unknown'}",
            name,
            f"{geometric_mean(ratios):.3f}, {ratios.max():.4f}",
            f"{(rates < 1).sum()} of {count}",
            f"{median(seconds):.3g}, {max(seconds):.3g}",
            *proven,
        )


def main() -> None:
    header(
        "n, mode", "method", "rate: mean, worst", "stabilised", "time (s): median, most", "lower", "checking"
    )
    for n in map(int, sys.argv[1:]) if sys.argv[1:] else SIZES:
        for mode_known in (False, True):
            compare(n, mode_known)


if __name__ == "__main__":
    main()
