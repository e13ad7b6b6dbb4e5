from itertools import pairwise

import pytest

import pclift


@pytest.fixture
def sound(tmp_path):
    """Check all that every result promises, whatever its status."""

    def check(result, known=None):
        result.certificate.save(tmp_path / "proof.json")
        assert pclift.verify(tmp_path / "proof.json") == (result.lower, result.upper)
        if known is not None:
            assert result.lower <= known * (1 + 1e-13)
            assert known * (1 - 1e-13) <= result.upper
        if result.lower:
            assert (result.status == "converged") == (result.upper <= result.lower * (1 + result.tol))
        for before, after in pairwise(result.history):
            assert before.lower <= after.lower <= after.upper <= before.upper
            assert after.step == before.step + 1
            assert after.seconds >= before.seconds
        assert (result.history[-1].lower, result.history[-1].upper) == (result.lower, result.upper)
        return result

    return check
