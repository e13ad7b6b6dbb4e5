"""Systems from real use that are hard for their size, each with the tolerance that it is run to."""

from itertools import product
from typing import Any

import numpy as np
from scipy.linalg import expm, logm

import pclift
from pclift.gallery._wavelets import transition_matrices
from pclift.models import regime_var, varying_delay

# The filters of Daubechies' wavelets 15 and 42 without their zeros at -1, computed with 80 digits.
DAUBECHIES_15 = [
    0.006418461090081882, -0.03017177334251691, 0.06999992830207521, -0.10567598674857195,
    0.11542251424633375, -0.09607254020054232, 0.06260162258722846, -0.03232760054285965,
    0.01325291729007178, -0.004280069765142858, 0.0010691499170737266, -0.0001998503026958648,
    2.6370311088574697e-05, -2.194424181564545e-06, 8.673880772312465e-08,
]  # fmt: skip
DAUBECHIES_42 = [
    4.987416975931888e-07, -7.159569508300747e-06, 5.1298830795122316e-05, -0.00024426825688103913,
    0.0008683743821777582, -0.002454942647271098, 0.005740884935250709, -0.011405831132362359,
    0.019624771078982743, -0.02966227375887249, 0.03981635327712409, -0.04787015541931666,
    0.05189487502653671, -0.05099775896131173, 0.04562273258825883, -0.037279204943730326,
    0.027895756533206098, -0.019153727367289427, 0.01208454739289062, -0.007012502778630584,
    0.0037444427132900344, -0.001839888768034665, 0.0008316157723812866, -0.00034548939161977197,
    0.00013176307236431657, -4.6053948273294124e-05, 1.4719902923410198e-05, -4.290591981184841e-06,
    1.1366759920817925e-06, -2.7256655146949935e-07, 5.8863390852721595e-08, -1.137881268191331e-08,
    1.9541853299706594e-09, -2.9539663624327395e-10, 3.8843527853353194e-11, -4.376669609308651e-12,
    4.1417756827011576e-13, -3.202265288923243e-14, 1.942930880642325e-15, -8.677105265855432e-17,
    2.536658843958131e-18, -3.6422837474801455e-20,
]  # fmt: skip


def delay(longest: int) -> pclift.SwitchedSystem:
    """Fridman, Introduction to Time-Delay Systems (2014), p. 250."""
    return varying_delay([[0.8, 0], [0, 0.97]], [[-0.1, 0], [-0.1, -0.1]], max_delay=longest)


def kronecker() -> pclift.SwitchedSystem:
    """Vreman, Pazzaglia, Magron, Wang and Maggio (L-CSS 2022), with the automaton inside the matrices."""
    hit = np.array(
        [
            [0.606, 0.304, 0.076, 0.0, 0.014],
            [0.0, 0.606, 0.304, 0.0, 0.091],
            [0.0, 0.0, 0.606, 0.0, 0.394],
            [-0.359, 0.0, 0.0, 1.0, 0.0],
            [-0.633, 0.0, 0.0, 0.454, 0.0],
        ]
    )
    miss = np.vstack([hit[:3], np.eye(5)[3:]])
    automaton = pclift.max_misses(2, 5)
    moves = np.zeros((2, len(automaton.nodes), len(automaton.nodes)))
    for a, b, i in automaton.edges:
        moves[i - 1, automaton.nodes.index(b), automaton.nodes.index(a)] = 1
    return pclift.SwitchedSystem([np.kron(moves[0], hit), np.kron(moves[1], miss)])


def furuta(misses: int, window: int) -> pclift.SwitchedSystem:
    """The Furuta pendulum of Maggio's missaware-controller-synthesis, with zero input on a miss."""
    plant = [
        [1.002597670758373, 0.005004328701961381, 0.0, -0.08435276635320553],
        [1.0395179293630803, 1.002597670758373, 0.0, -33.75570700516671],
        [-0.06705655585843906, -0.00016756887917980214, 1.0, 39.21875398191711],
    ]
    modes = [[*plant, [0.375, 0.025, 0.0125, 0]], [*plant, [0, 0, 0, 0]]]
    return pclift.SwitchedSystem(modes, automaton=pclift.max_misses(misses, window))


def sampled_pair() -> pclift.SwitchedSystem:
    """The pair of Guglielmi, Laglia and Protasov (2017), shifted by −log 3 and sampled at 0.01."""
    modes = [logm(np.array(X)).real - np.log(3) * np.eye(2) for X in ([[1, 1], [-1, 1]], [[1, 1], [-1, 0]])]
    return pclift.SwitchedSystem(expm(0.01 * np.array(modes)))


def euler(r: int) -> pclift.SwitchedSystem:
    """Euler's binary partition function (Guglielmi and Protasov, 2013)."""
    i, j = np.indices((r - 1, r - 1))
    return pclift.SwitchedSystem([(2 * j - i + k >= 0) & (2 * j - i + k < r) for k in (0, 1)] * np.ones(1))


def code(difference: str) -> pclift.SwitchedSystem:
    """The capacity of codes that avoid a difference such as 00+- (Moision, Orlitsky and Siegel, 2001).

    An entry stands for a word of bits. Each mode drops one of every two words that have this difference.
    """
    n = 2 ** (len(difference) - 1)
    bits = {"0": ["00", "11"], "+": ["10"], "-": ["01"]}
    pairs = [
        [int("".join(word), 2) for word in zip(*each, strict=True)]
        for each in product(*(bits[sign] for sign in difference))
    ]
    modes = np.zeros((2 ** len(pairs), n, n))
    for A, dropped in zip(modes, product(*pairs), strict=True):
        kept = np.setdiff1d(np.arange(2 * n), dropped)
        A[kept // 2, kept % n] = 1
    return pclift.SwitchedSystem(modes)


def autoregression(variables: int, seed: int) -> pclift.SwitchedSystem:
    """Three regimes with 30 states. The coefficients are Gaussian, and halve with each lag."""
    lags = 30 // variables
    coefficients = np.random.default_rng(seed).standard_normal((3, lags, variables, variables))
    return regime_var(list(coefficients * 0.5 ** np.arange(1, lags + 1)[:, None, None] / np.sqrt(variables)))


def families(seed: int) -> dict[str, tuple[pclift.SwitchedSystem, dict[str, Any]]]:
    """Other members of the families of `cases`, each with the options that it is run with."""
    copositive = {"tol": 1e-6, "template": "copositive", "time_limit": 3}
    systems = {f"euler_{r}": (euler(r), copositive) for r in (41, 57, 121)}
    systems |= {f"code_{each}": (code(each), copositive) for each in ("00+-", "0+-+", "0++-", "+-0+", "0+0-")}
    systems |= {f"furuta_{m}_in_{k}": (furuta(m, k), {"tol": 3e-4}) for m, k in ((4, 20), (5, 17), (3, 26))}
    for k, variables in enumerate((2, 3, 5, 6, 10, 15)):
        systems[f"{variables} variables, {30 // variables} lags"] = (
            autoregression(variables, seed + k),
            {"tol": 1e-4},
        )
    return systems


def cases() -> dict[str, tuple[pclift.SwitchedSystem, float]]:
    return {
        "delay_5": (delay(5), 1e-6),
        "delay_10": (delay(10), 1e-3),
        "delay_15": (delay(15), 3e-3),
        "kronecker_50": (kronecker(), 1e-6),
        "furuta_5_in_15": (furuta(5, 15), 1e-3),
        "sampled_pair": (sampled_pair(), 1e-4),
        "daubechies_15": (pclift.SwitchedSystem(transition_matrices(DAUBECHIES_15)), 1e-6),
        "daubechies_42": (pclift.SwitchedSystem(transition_matrices(DAUBECHIES_42)), 1e-4),
        "euler_41": (euler(41), 1e-6),
        "code_00+-": (code("00+-"), 1e-3),
    }
