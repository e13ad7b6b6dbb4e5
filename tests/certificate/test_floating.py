"""Floating point proves only what exact arithmetic confirms, and leaves it little to do."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag

from benchmarks.proofs import growth_rate, largest_gain, unfolded
from pclift import Certificate, Graph, PcliftError
from pclift._certificate import fields, limits, prove
from pclift._certificate.claim import parse_claim
from pclift._certificate.exact.inequalities import Inequalities
from pclift._certificate.exact.rate import Rate
from pclift._certificate.floating import balls, eigenvalue, screen
from pclift._certificate.floating.balls import Ball
from pclift._certificate.floating.eigenvalue import RateEnclosure
from pclift._certificate.prove import prove_lower, prove_upper
from pclift._graphs.graph import edge_table
from tests.certificate import oracle
from tests.certificate.examples import random_forms
from tests.certificate.oracle import exact

LOOP = np.array([[0, 0, 0]])


@pytest.fixture
def at_any_size(monkeypatch):
    """Use floating point on matrices that are small enough for the oracle."""
    monkeypatch.setattr(screen, "_SETUP_COST", 1)
    monkeypatch.setattr(eigenvalue, "_LEAST_DIMENSION", 1)


def forbid(monkeypatch, cls, method):
    monkeypatch.setattr(cls, method, lambda *arguments: pytest.fail("the integers were needed"))


def centre(ball):
    return exact(ball.middle) + (0 if ball.tail is None else exact(ball.tail))


def corner(ball):
    return centre(ball) + (
        0 if ball.radius is None else exact(ball.radius) * np.sign(ball.middle).astype(int)
    )


def contains(ball, matrix):
    return (abs(matrix - centre(ball)) <= exact(ball.radius)).all()


@pytest.mark.parametrize("multiply", [balls.product, balls.precise_product])
@pytest.mark.parametrize("n", [1, 2, 7, 32, 200])
@pytest.mark.parametrize("kind", ["plain", "one sign", "graded", "subnormal", "tails", "radii"])
def test_a_product_contains_the_exact_one(multiply, n, kind):
    rng = np.random.default_rng(n)

    def factor(*shape):
        X = rng.standard_normal(shape)
        return {
            "plain": Ball(X),
            "one sign": Ball(1 - rng.random(shape) / 1000),
            "graded": Ball(X * 10.0 ** rng.integers(-150, 150, shape)),
            "subnormal": Ball(X * 1e-160),
            "tails": Ball(X, 0 * X, X * balls.UNIT * rng.random(shape)),
            "radii": Ball(np.abs(X), rng.random(shape)),
        }[kind]

    X, Y = factor(2, n), factor(n, 3)
    assert contains(multiply(X, Y), corner(X) @ corner(Y))
    if kind == "plain":
        assert multiply(X, Y).radius.max() < (1e-10 if multiply is balls.product else 1e-22)


def test_a_difference_and_a_multiple_contain_the_exact_ones():
    X, Y = np.random.default_rng(0).standard_normal((2, 5, 5))
    square = balls.precise_product(Ball(X[:1, :1]), Ball(X[:1, :1]))
    assert contains(balls.multiple(square, Y), Fraction(X[0, 0]) ** 2 * exact(Y))
    assert contains(balls.difference(Ball(X), Ball(Y / 3)), exact(X) - exact(Y / 3))
    wide = Ball(X, np.abs(Y))
    assert contains(balls.difference(wide, Ball(X)), corner(wide) - exact(X))


@pytest.mark.parametrize("n", [2, 5, 9])
def test_no_sign_is_claimed_that_rounding_hides(n):
    rng = np.random.default_rng(n)
    B = rng.standard_normal((120, n, n - 1))
    nudge = np.outer([-1e-11, -1e-15, 0, 0, 1e-15, 1e-11], np.ones(20)).reshape(-1, 1, 1)
    S = B @ B.mT + nudge * np.eye(n)
    S = S + S.mT
    truth = np.array([oracle.positive(exact(matrix), strict=True) for matrix in S])
    definite, negative = balls.is_definite(Ball(S)), balls.has_negative_direction(Ball(S))
    assert not (definite & ~truth).any() and not (negative & truth).any()
    assert negative[:20].all() and definite[-20:].all()
    wide = Ball(S, np.full(S.shape, 1e-9))
    assert not balls.is_definite(wide).any() and not balls.has_negative_direction(wide).any()


@pytest.mark.parametrize("entry", [math.inf, -math.inf, math.nan, 1e308])
def test_an_overflow_proves_nothing(entry):
    S = np.array([[[1, entry], [entry, 1]], [[entry, 2], [2, -1e-308]]])
    with np.errstate(all="ignore"):
        assert not balls.is_definite(Ball(S)).any()
        assert not balls.has_negative_direction(Ball(np.eye(2) - 2 * np.ones((2, 2, 2)), np.abs(S))).any()


@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
@pytest.mark.parametrize("condition", [0, 10, 15])
@pytest.mark.parametrize("n", [1, 3, 5])
def test_the_screened_bound_is_the_least_double_that_the_oracle_accepts(n, condition, scale, at_any_size):
    rng = np.random.default_rng(n + condition)
    A, U = rng.standard_normal((2, n, n)) * scale, np.linalg.qr(rng.standard_normal((3, n, n)))[0]
    P = U * np.logspace(0, -condition, n) @ U.mT
    P, table = (P + P.mT) / scale, rng.integers(0, [3, 3, 2], (6, 3))
    gamma = prove_upper(A, table, P, scale)
    for trial in (gamma, math.nextafter(gamma, 0)):
        failing = [[a, b, i] for a, b, i in table.tolist() if not oracle.edge_holds(trial, A[i], P[a], P[b])]
        assert bool(failing) == (trial < gamma)
        assert all(edge in screen.Screen(A, P).open_edges(table, trial).tolist() for edge in failing)


@pytest.mark.parametrize("factor", [0.0, 5e-324, 0.7, 1.0, 1.5e308])
def test_an_exact_tie_is_left_to_the_integers(factor):
    A = factor * np.roll(np.eye(24), 1, axis=0)[None]
    assert prove_upper(A, LOOP, np.eye(24)[None], 1.0) == factor


def test_wrong_factors_and_eigenvectors_change_no_bound(monkeypatch):
    rng = np.random.default_rng(0)
    A, P = rng.standard_normal((1, 20, 20)), random_forms(rng, 1, 20)
    bounds = prove_upper(A, LOOP, P, 1.0), prove_lower(A, (1,))
    values, vectors = np.linalg.eig(A[0])
    monkeypatch.setattr(balls, "dpotrf", lambda S: (np.diag(np.sqrt(np.abs(np.diag(S)))), 0))
    monkeypatch.setattr(np.linalg, "eigh", lambda S: (None, np.ones_like(S)))
    assert prove_upper(A, LOOP, P, 1.0) == bounds[0]
    for error in (1e-12, 1e-6, 1e-3, 1):
        wrong = values * (1 + error), vectors + error * rng.standard_normal((20, 20))
        monkeypatch.setattr(np.linalg, "eig", lambda B, wrong=wrong: wrong)
        assert not RateEnclosure(A, (1,)).proves(math.nextafter(bounds[1], math.inf))


@pytest.mark.parametrize(("n", "nodes"), [(4, 300), (20, 30)])
def test_an_unfolded_graph_gets_the_bound_of_the_integers(n, nodes, monkeypatch):
    A, graph, P = unfolded(n, nodes)
    gain, table = largest_gain(A, graph, P), edge_table(graph)
    screened = {prove_upper(A, table, P, estimate) for estimate in (gain, 0.0, 2 * gain)}
    monkeypatch.setattr(screen, "_SETUP_COST", math.inf)
    assert screened == {prove_upper(A, table, P, gain)}


def test_a_large_certificate_needs_no_integers_and_a_forgery_of_its_last_bit_is_refused(monkeypatch):
    A, graph, P = unfolded(40, 30)
    word = (1, 2, 2) * 5 + (1,)
    with monkeypatch.context() as patch:
        for cls, method in ((Inequalities, "image"), (Inequalities, "is_definite"), (Rate, "reaches")):
            forbid(patch, cls, method)
        upper, lower = prove_upper(A, edge_table(graph), P, largest_gain(A, graph, P)), prove_lower(A, word)
        text = Certificate(A, graph, dict(enumerate(P)), upper, word, lower).to_json()
        parse_claim(text.encode()).check()
    file = json.loads(text)
    P[5, 0, 0] = P[5, 0, 0] / 2
    for key, value in (
        ("upper", math.nextafter(upper, 0)),
        ("lower", math.nextafter(lower, 9)),
        ("P", P.tolist()),
    ):
        with pytest.raises(PcliftError, match=f"^{key}"):
            parse_claim(json.dumps(file | {key: value}).encode()).check()


@pytest.mark.parametrize("seed", range(24))
def test_the_enclosed_rate_is_the_largest_double_that_the_oracle_accepts(seed, at_any_size):
    rng = np.random.default_rng(seed)
    n, word = 1 + seed % 3, rng.integers(1, 3, 1 + seed % 5).tolist()
    A = rng.standard_normal((2, n, n)) * [1, 1e-200, 1e200, 1][seed % 4]
    lower = prove_lower(A, word)
    above, enclosure = math.nextafter(lower, math.inf), RateEnclosure(A, word)
    assert oracle.rate_reaches(A, word, lower) and not oracle.rate_reaches(A, word, above)
    assert enclosure.proves(lower * (1 - 1e-15)) and not enclosure.proves(above)


def structured(kind, rng):
    G = rng.standard_normal((2, 4, 4))
    mixing = rng.standard_normal((12, 12))
    blocks = {
        "gaussian": rng.standard_normal((2, 12, 12)),
        "orthogonal": np.linalg.qr(rng.standard_normal((2, 12, 12)))[0],
        "repeated": np.kron(G, np.eye(3)),
        "close": np.kron(G, np.diag([1, 1 + 1e-8, 1 - 1e-7])),
        "defective": np.kron(G, np.eye(3) + np.eye(3, k=1)),
        "low rank": np.array([block_diag(each, np.eye(8, k=1)) for each in G]),
    }[kind]
    return blocks if kind == "orthogonal" else mixing @ blocks @ np.linalg.inv(mixing)


@pytest.mark.parametrize("letters", [1, 2, 9, 40])
@pytest.mark.parametrize("kind", ["gaussian", "orthogonal", "repeated", "close", "defective", "low rank"])
def test_awkward_eigenvalues_give_a_true_and_close_bound(kind, letters):
    rng = np.random.default_rng(letters)
    A, word = structured(kind, rng), rng.integers(1, 3, letters).tolist()
    lower, rate, enclosure = prove_lower(A, word), Rate(A, word), RateEnclosure(A, word)
    assert rate.reaches(lower) and rate.reaches(lower * (1 + 1e-12)) is False
    for c in lower * (1 + np.array([3e-16, 1e-15, 1e-14, 1e-12])):
        assert not enclosure.proves(c) or rate.reaches(c)


@pytest.mark.parametrize("kind", ["gaussian", "orthogonal", "repeated"])
def test_a_long_word_in_a_large_dimension_is_bounded_without_a_polynomial(kind, monkeypatch):
    rng = np.random.default_rng(0)
    A, word = rng.standard_normal((2, 60, 60)) / 8, rng.integers(1, 3, 200).tolist()
    A = {"gaussian": A, "orthogonal": 3 * np.linalg.qr(A)[0], "repeated": np.kron(A[:, :20, :20], np.eye(3))}[
        kind
    ]
    expected = growth_rate(A, word)
    monkeypatch.setattr(prove, "_PROVER_WORK", 0)
    lower = prove_lower(A, word)
    assert lower == pytest.approx(expected, rel=1e-12) and RateEnclosure(A, word).proves(lower)


@pytest.mark.parametrize("kind", ["permutation", "rows", "integrator"])
def test_a_rate_of_exactly_one_survives_in_a_large_dimension(kind):
    rng = np.random.default_rng(0)
    counts = rng.integers(0, 2**53 // 60, (2, 60, 60))
    counts[:, :, 0] += 2**53 - counts.sum(axis=2)
    integrator = rng.standard_normal((2, 60, 60)) / 20
    integrator[:, 0] = np.eye(60)[0]
    permutations = np.array([rng.permutation(np.eye(60)) for _ in range(2)])
    A = {"permutation": permutations, "rows": counts / 2**53, "integrator": integrator}[kind]
    assert prove_lower(A, (1, 2, 2)) == 1.0


def test_matrices_are_written_as_the_json_module_writes_them():
    S = random_forms(np.random.default_rng(0), 4, 3) * np.array([1, 1e-7, 1e22, 1]).reshape(-1, 1, 1)
    S[3, 0, 1], S[3, 1, 0] = 0.0, -0.0
    assert fields.write_matrices(S) == fields.write_lines(S.tolist())


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_BYTES", 60_000), ("MAX_ITEMS", 3000), ("MAX_VOLUME", 20_000)]
)
def test_the_largest_graph_can_be_saved_and_read_and_is_not_far_under_the_limits(limit, value, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    monkeypatch.setattr(limits, "MAX_LETTERS", 10)

    def text(nodes):
        graph = Graph((a, (a + 1) % nodes, i) for a in range(nodes) for i in (1, 2))
        P = np.full((6, 6), -1.2345678901234567e-100)
        return Certificate([P, P], graph, dict.fromkeys(graph.nodes, P), 1, (1,), 0).to_json()

    nodes = limits.largest_graph(6, 2)
    assert len(parse_claim(text(nodes).encode()).graph.nodes) == nodes
    with pytest.raises(PcliftError, match="too large"):
        text(2 * nodes)


@pytest.mark.parametrize("seed", range(10))
def test_a_nearly_singular_form_is_shown_definite_only_if_it_is(seed):
    rng = np.random.default_rng(seed)
    Q = np.linalg.qr(rng.standard_normal((40, 8, 8))).Q
    least = np.r_[np.full(20, 1e-14), rng.uniform(-2e-16, 2e-16, 20)]
    P = Q * np.c_[np.ones((40, 7)), least][:, None] @ Q.mT
    P = (P + P.mT) / 2
    left_open, exact = screen.Screen(P[:1], P).open_nodes(), Inequalities(P[:1], P)
    assert left_open.min() >= 20
    assert all(exact.is_definite(k) for k in range(40) if k not in left_open)
