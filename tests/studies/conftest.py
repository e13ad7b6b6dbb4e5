import pytest
from joblib.externals.loky import get_reusable_executor


@pytest.fixture(scope="package", autouse=True)
def _end_workers():
    yield
    get_reusable_executor().shutdown(kill_workers=True)
