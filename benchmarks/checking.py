"""The cost of the exact check."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pclift
from benchmarks.report import timed


def checking_seconds(result: pclift.Result) -> float:
    """The time that `pclift.verify` takes on the result's certificate, which must pass."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        result.certificate.save(path)
        return timed(pclift.verify, path)[1]
