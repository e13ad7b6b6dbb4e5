import pytest

import pclift
from pclift._certificate.prove import prove_lower
from tests.published import CASES


@pytest.mark.parametrize("case", CASES, ids=repr)
def test_the_first_solved_graph_of_a_published_set_has_a_certificate_that_verifies(case, tmp_path):
    result = pclift.Refinement(case.system).start()
    result.certificate.save(tmp_path / "proof.json")
    assert pclift.verify(tmp_path / "proof.json") == (result.lower, result.upper)
    assert result.lower > 0
    if case.word:
        assert result.upper >= prove_lower(case.system.real_matrices, case.word)
