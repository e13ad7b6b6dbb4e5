"""Matrix sets from the literature and from other tools, with what is known of each.

`jsr` is the growth rate of `word`, whose first mode is applied first. `bounds` is a bracket that the source
states. `published` holds other figures from the source, such as the bound from one quadratic form.
"""

from dataclasses import dataclass, field

import numpy as np

from pclift import SwitchedSystem, gallery
from pclift.gallery._wavelets import transition_matrices


@dataclass(frozen=True, eq=False)
class Case:
    name: str
    source: str
    matrices: np.ndarray
    jsr: float | None = None
    word: tuple[int, ...] = ()
    bounds: tuple[float, float] | None = None
    automaton: tuple[tuple[int, int, int], ...] | None = None
    published: dict[str, float] = field(default_factory=dict)

    @property
    def system(self):
        return SwitchedSystem(self.matrices, automaton=self.automaton)

    def __repr__(self):
        return self.name


def shown(name, bounds=None, **published):
    example = gallery.get(name)
    automaton = None if example.automaton is None else example.automaton.edges
    return Case(
        name, example.source, example.matrices, example.jsr, example.word, bounds, automaton, published
    )


def case(name, source, matrices, jsr=None, word=(), bounds=None, **published):
    return Case(name, source, SwitchedSystem(matrices).matrices, jsr, word, bounds, None, published)


def digits(*matrices):
    """One character for each entry and one word for each row."""
    return [[list(map(int, row)) for row in matrix.split()] for matrix in matrices]


def overlap_free():
    return digits(
        """00000002420000000000 00110110000000000000 00000111100000000000 00110000000000000000
        00000000000000000000 01001000000000000000 11000000000000000000 00000200000000000000
        00100000000000000000 00000000000000000000 00000001210000000121 00110110000000000000
        00000001100000011000 00000000000011000000 12001000000000000000 00100100000000000000
        00000000000000000000 00000001000000100000 00000000000100000000 00000000001000000000""",
        """00000001210000000121 00110110000000000000 00000001100000011000 00000000000011000000
        12001000000000000000 00100100000000000000 00000000000000000000 00000001000000100000
        00000000000100000000 00000000001000000000 00000000000000000242 00000000000011011000
        00000000000000011110 00000000000011000000 00000000000000000000 00000000000100100000
        00000000001100000000 00000000000000020000 00000000000010000000 00000000000000000000""",
    )


WAVELETS = "Daubechies and Lagarias (1992); Gripenberg (1996)"
SHEAR = [[1, 1], [0, 1]]
# The double nearest to a weight for which no periodic switching is worst: test its value, never its word.
STURMIAN = 0.7493265463303675

CASES = (
    shown("gripenberg96", bounds=(0.6596789, 0.6596924)),
    shown("ajpr14_ex5_4", common_quadratic=3.980502849, de_bruijn_1=3.9223562, de_bruijn_2=3.9173847),
    shown("pj08_ex2_8", common_quadratic=1.4142135623730951),
    shown("pj08_ex5_4", common_quadratic=9.760675006197351),
    case("ap12_ex2_1", "Ahmadi and Parrilo (2012), Example 2.1", digits("01 00", "00 10"), 1.0, (1, 2),
         common_quadratic=1.0),
    shown("jcg14_ex6_3"),
    shown("long_smp_41", common_quadratic=1.711234628782572),
    shown("btv_0_8"),
    case("hmst11_counterexample", "Hare, Morris, Sidorov and Theys (2011)",
         [SHEAR, [[STURMIAN, 0], [STURMIAN, STURMIAN]]], 1.4092472220583487,
         tuple(map(int, "121211211212112112121")), common_quadratic=1.426493800391043),
    case("pascal_rhombus", "Guglielmi and Protasov (2013)",
         digits("01000 10200 00000 01001 00021", "10200 00021 11000 00000 01000"), 2.0, (1,)),
    case("overlap_free_words", "Jungers, Protasov and Blondel (2009)", overlap_free(),
         2.51793404086725, (1, 2)),
    case("code_capacity_pm_pp", "Blondel, Jungers and Protasov (2006)",
         digits("11 00", "01 01", "10 10", "00 11"), 1.4142135623730951, (1, 3)),
    case("daubechies_2", WAVELETS, transition_matrices([0.6830127018922193, -0.18301270189221933]),
         0.6830127018922193, (1,)),
    case("daubechies_3", WAVELETS,
         transition_matrices([0.47046720778416373, -0.27028470752104744, 0.049817499736883736]),
         0.47046720778416373, (1,)),
    shown("daubechies_4"),
    case("daubechies_5", WAVELETS,
         transition_matrices([0.22641898258355841, -0.27815137021276354, 0.1508939694874308,
                              -0.041379009797293566, 0.004717427939067875]),
         0.2554364777531961, (2,)),
    case("daubechies_7", WAVELETS,
         transition_matrices([0.11009943074562369, -0.2099047315938408, 0.18839356713498503,
                              -0.09986320035998913, 0.0324491999101435, -0.00604949269004481,
                              0.0005002268531224908]),
         0.1816950605146878, (1,)),
    case("daubechies_10", WAVELETS,
         transition_matrices([0.0377171575922412, -0.11104939312857146, 0.15879691112132388,
                              -0.14317722076283176, 0.08887302999568172, -0.039072058227140105,
                              0.01208348383591228, -0.0025199655341143572, 0.0003199385231261094,
                              -1.8758415627500318e-05]),
         0.09730172409131574, (1, 1, 2, 2)),
    case("mejstrik_C30", "Mejstrik (2020), the family C_n at n = 30",
         [SHEAR, [[0, 0], [0.09368060998655169, 0]]], 1.033895113513574, (1,) * 30 + (2,)),
    shown("kozyakin_two_smps"),
    case("dumas13_ex4", "Dumas (2013), Example 4",
         np.array(digits("210 010 012", "100 120 102")) / 2, 1.0, (1,)),
    case("pcc_tool_paper_pair", "PathCompleteCertificates.jl, numerical experiments",
         [[[1.631, 0.793], [0.112, 1.554]], [[0.287, 0.366], [1.157, 0.09]]], 1.892996672194552, (1,)),
    shown("pcc_rotation_shear"),
    case("aj19_ex2", "Athanasopoulos and Jungers (2019), Example 2",
         [[[0.095, -0.2375, 0.2375], [-1.9, 0, 0], [0, 0, 0.475]],
          [[0.4753, 0, 0], [0, 0, 0.4753], [0, -1.9012, 0]]], bounds=(0, 1)),
    shown("pedj16_constrained", quadratic_on_automaton=1.0035568400762171),
    shown("dmw23_tar2_constrained"),
    case("stvar_usamone_p1", "the tests of the R package sstvars",
         [[[0.87227, -0.08611, -0.02047], [-0.01595, 0.61865, 0.025], [0.14124, 0.34311, 0.97548]],
          [[0.74976, -1.55165, -0.07261], [0.02187, 0.58245, 0.02021], [0.29213, -0.00696, 0.96883]]],
         bounds=(0.9609557, 1.326963)),
)  # fmt: skip

BY_NAME = {case.name: case for case in CASES}
