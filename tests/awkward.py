"""Kinds of matrix sets that trouble solvers. Each maker takes a random generator."""

import numpy as np


def similar(A, T):
    return T @ np.asarray(A) @ np.linalg.inv(T)


def rotation(angle):
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def reducible(rng):
    A = rng.standard_normal((2, 4, 4))
    A[:, 2:, :2] = 0
    order = rng.permutation(4)
    return A[:, order][:, :, order]


def well_conditioned(rng, n):
    return np.linalg.qr(rng.standard_normal((n, n)))[0] * rng.uniform(0.5, 2, n)


KINDS = {
    "gaussian": lambda rng: rng.standard_normal((3, 3, 3)),
    "reducible": reducible,
    "reducible in another basis": lambda rng: similar(reducible(rng), well_conditioned(rng, 4)),
    "nilpotent": lambda rng: np.triu(rng.standard_normal((2, 3, 3)), 1),
    "zero": lambda rng: np.zeros((2, 2, 2)),
    "one zero mode": lambda rng: rng.standard_normal((3, 2, 2)) * np.array([1, 0, 1])[:, None, None],
    "rank one": lambda rng: rng.standard_normal((3, 3, 1)) * rng.standard_normal((3, 1, 3)),
    "duplicated": lambda rng: rng.standard_normal((2, 2, 2))[[0, 1, 0]],
    "tied": lambda rng: similar([rotation(t) for t in rng.uniform(0, 3, 2)], well_conditioned(rng, 2)),
    "scalar": lambda rng: rng.standard_normal((3, 1, 1)),
    "single": lambda rng: rng.standard_normal((1, 4, 4)),
    "jordan": lambda rng: np.array([rng.uniform(0.5, 2) * np.eye(3) + np.eye(3, k=1)] * 2),
    "complex": lambda rng: rng.standard_normal((2, 2, 2)) + 1j * rng.standard_normal((2, 2, 2)),
    "tiny": lambda rng: rng.standard_normal((2, 2, 2)) * 1e-100,
    "huge": lambda rng: rng.standard_normal((2, 2, 2)) * 1e100,
    "units": lambda rng: similar(rng.standard_normal((2, 3, 3)), np.diag([1e-30, 1, 1e40])),
}
