import json

import pytest
from hypothesis import HealthCheck, settings

import pclift
from tests.notebooks.tutorials import FOLDER

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def verify(tmp_path):
    """`pclift.verify`, on a file with the given fields."""

    def verify_fields(fields):
        (tmp_path / "proof.json").write_text(json.dumps(fields))
        return pclift.verify(tmp_path / "proof.json")

    return verify_fields


def pytest_sessionstart(session):
    session.tutorial_files = set(FOLDER.iterdir())


def pytest_sessionfinish(session):
    """nbval runs the tutorials in their own folder, and they may leave no file there."""
    if left := set(FOLDER.iterdir()) - session.tutorial_files:
        pytest.exit(f"the tutorials left {sorted(path.name for path in left)}", returncode=1)
