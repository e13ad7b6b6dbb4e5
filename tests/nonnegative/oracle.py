"""A second checker of copositive certificates, on fractions, written from docs/nonnegative-proofs.md."""

import base64
import struct
from fractions import Fraction


def numbers(value, code="d"):
    if isinstance(value, str):
        value = [number for (number,) in struct.iter_unpack("<" + code, base64.b64decode(value))]
    return [Fraction(number) for number in value] if code == "d" else value


def triples(matrices):
    """Each matrix as a list of (row, column, entry)."""
    if isinstance(matrices, list):
        return [[(j, k, a) for j, row in enumerate(A) for k, a in enumerate(numbers(row))] for A in matrices]
    n, entries = matrices["dimension"], [numbers(each) for each in matrices["entries"]]
    if "columns" not in matrices:
        return [[(*divmod(p, n), a) for p, a in enumerate(A)] for A in entries]
    columns, starts = ([numbers(each, "i") for each in matrices[key]] for key in ("columns", "row_starts"))
    return [
        [(j, column[p], A[p]) for j in range(n) for p in range(start[j], start[j + 1])]
        for A, column, start in zip(entries, columns, starts, strict=True)
    ]


def times(A, x, transposed):
    y = [Fraction(0)] * len(x)
    for j, k, a in A:
        y[k if transposed else j] += a * x[j if transposed else k]
    return y


def inequalities_hold(file):
    """All the checks but those on the graph and the automaton, which every kind shares."""
    A, x, word = triples(file["matrices"]), numbers(file["vector"]), file["word"]
    v = {str(node): numbers(vector) for node, vector in zip(file["nodes"], file["functions"], strict=True)}
    if any(a < 0 for matrix in A for *_, a in matrix) or min(map(min, v.values())) <= 0:
        return False
    for a, b, i in file["edges"]:
        a, b = (b, a) if file.get("transposed") else (a, b)
        image = times(A[i - 1], v[str(b)], transposed=not file.get("transposed"))
        if any(y > Fraction(file["upper"]) * z for y, z in zip(image, v[str(a)], strict=True)):
            return False
    if not word:
        return file["lower"] == 0
    image, left = x, file["side"] == "left"
    for i in reversed(word) if left else word:
        image = times(A[i - 1], image, transposed=left)
    power = Fraction(file["lower"]) ** len(word)
    return min(x) >= 0 and any(x) and all(y >= power * z for y, z in zip(image, x, strict=True))
