"""The facts behind the gallery. `jsr` is the growth rate of `word`."""

from typing import Any

from pclift.gallery._wavelets import transition_matrices

CATALOGUE: dict[str, dict[str, Any]] = {
    "ajpr14_ex5_4": {
        "title": "Two integer matrices",
        "source": "Ahmadi, Jungers, Parrilo and Roozbehani (2014), Example 5.4",
        "note": "One quadratic form gives 3.9805, two give 3.922356, and three can be exact.",
        "matrices": [[[-1, -1], [-4, 0]], [[3, 3], [-2, 1]]],
        "jsr": 3.9173847151482413,
        "word": (1, 2),
    },
    "gripenberg96": {
        "title": "Gripenberg's pair",
        "source": "Gripenberg (1996), Section 4, which brackets the value by 0.6596789 and 0.6596924",
        "note": "Either mode alone grows at the rate 0.6; the worst switching has period 13.",
        "matrices": [[[0.6, 0], [0.2, 0.6]], [[0.6, -0.6], [0, -0.2]]],
        "jsr": 0.6596789089552835,
        "word": (1,) * 12 + (2,),
    },
    "pcc_rotation_shear": {
        "title": "A quarter turn and a shear",
        "source": "PathCompleteCertificates.jl, documentation; the value is the best product's",
        "note": "Four shears and a turn grow at the rate 0.69 (2 + √3)^(1/5). Each early lift clearly helps.",
        "matrices": [[[0, 0.69], [-0.69, 0]], [[0.69, 0.69], [0, 0.69]]],
        "jsr": 0.8979219749792116,
        "word": (2, 2, 2, 2, 1),
    },
    "pj08_ex2_8": {
        "title": "The worst case for one quadratic form",
        "source": "Parrilo and Jadbabaie (2008), Example 2.8, after Ando and Shih (1998)",
        "note": "A common quadratic form overestimates by √2, the most that it can in the plane.",
        "matrices": [[[1, 0], [1, 0]], [[0, 1], [0, -1]]],
        "jsr": 1.0,
        "word": (1,),
    },
    "pj08_ex5_4": {
        "title": "Three matrices in dimension four",
        "source": "Parrilo and Jadbabaie (2008), Example 5.4",
        "note": "A benchmark for sums of squares, which give 9.761, 8.920 and 8.915 at degrees 2, 4 and 6.",
        "matrices": [
            [[0, 1, 7, 4], [1, 6, -2, -3], [-1, -1, -2, -6], [3, 0, 9, 1]],
            [[-3, 3, 0, -2], [-2, 1, 4, 9], [4, -3, 1, 1], [1, -5, -1, -2]],
            [[1, 4, 5, 10], [0, 5, 1, -4], [0, -1, 4, 6], [-1, 5, 0, 1]],
        ],
        "jsr": 8.914964143716157,
        "word": (1, 3),
    },
    "jcg14_ex6_3": {
        "title": "The golden ratio",
        "source": "Jungers, Cicone and Guglielmi (2014), Example 6.3",
        "note": "No lift is needed here: a single quadratic form attains the value.",
        "matrices": [[[0, 1, 1], [1, 0, 0], [0, -1, 0]], [[0, 1, 0], [-1, 0, 1], [-1, 0, 0]]],
        "jsr": 1.618033988749895,
        "word": (1, 2),
    },
    "btv_0_8": {
        "title": "Two shears",
        "source": "Guglielmi and Protasov (2013), Example 1",
        "note": "The value is 1 + 1/√5. With certain weights in place of 0.8, no cycle is the worst.",
        "matrices": [[[1, 1], [0, 1]], [[0.8, 0], [0.8, 0.8]]],
        "jsr": 1.4472135954999579,
        "word": (2, 1),
    },
    "kozyakin_two_smps": {
        "title": "Two different worst cycles",
        "source": "Kozyakin (2024), arXiv:2407.10513, with κ = 1.331",
        "note": "Two products that are not rotations of one another share the top rate, κ^(2/3) = 1.21.",
        "matrices": [
            [[0, -0.7513148009015775], [1.3310000000000004, -1]],
            [[0, -1.3310000000000004], [0.7513148009015775, -1]],
        ],
        "jsr": 1.2100000000000002,
        "word": (1, 1, 2),
    },
    "long_smp_41": {
        "title": "A worst cycle of length 41",
        "source": "Guglielmi and Cicone, in the examples of SwitchOnSafety.jl",
        "note": "The modes differ in one entry, and a cycle of length 37 is within 0.007% of the worst one.",
        "matrices": [[[-1, 1, -1], [-1, -1, 1], [0, 1, 1]], [[-1, 1, -1], [-1, -1, 0], [0, 1, 1]]],
        "jsr": 1.6841852824915513,
        "word": (1, *(1, 1, 2, 2) * 9, 1, 1, 1, 2),
    },
    "daubechies_4": {
        "title": "Smoothness of a Daubechies wavelet",
        "source": "Daubechies and Lagarias (1992); Gripenberg (1996); the value is the best product's",
        "note": "The wavelet with four vanishing moments has the Hölder exponent −log₂ JSR, about 1.618.",
        "matrices": transition_matrices(
            [0.32580342805129825, -0.29226799711336426, 0.10645155839242751, -0.01498698933036145]
        ),
        "jsr": 0.32580342805129825,
        "word": (1,),
    },
    "pedj16_constrained": {
        "title": "A control loop with limited failures",
        "source": "Philippe, Essick, Dullerud and Jungers (2016), Section 4",
        "note": "An automaton limits the failures. One form for each of its nodes cannot show stability.",
        "matrices": [[[0.94, 0.56], [c, d]] for d in (0.73, 0.46) for c in (-0.35, 0.14)],
        "automaton": [
            (1, 2, 3), (2, 1, 2), (1, 3, 1), (3, 1, 2), (2, 3, 1), (3, 2, 3), (3, 3, 1), (3, 4, 4), (4, 3, 1),
        ],
        "jsr": 0.9748171979372074,
        "word": (1, 2, 1, 2, 3, 1, 1, 1),
    },
    "dmw23_tar2_constrained": {
        "title": "A threshold autoregression",
        "source": "an example of ThresholdStability.jl; the value is the best product's",
        "note": "Each regime limits the next. Quartic sums of squares give 1.001, and so no verdict.",
        "matrices": [[[a, b], [1, 0]] for a in (1, 0.5) for b in (-0.97, -0.5)],
        "automaton": [(1, 1, 1), (1, 3, 1), (2, 1, 2), (2, 3, 2), (3, 2, 3), (3, 4, 3), (4, 2, 4), (4, 4, 4)],
        "jsr": 0.9898982992491293,
        "word": (3, 2, 1),
    },
}  # fmt: skip
