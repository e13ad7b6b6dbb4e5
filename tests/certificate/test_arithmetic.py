"""Nothing is proved in arithmetic that the proofs do not cover."""

import ctypes
import ctypes.util
import platform
import sys
from contextlib import contextmanager

import numpy as np
import pytest

import pclift

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="It sets a register of x86-64."
)

# The bits of the register MXCSR, which is the last of the eight words of an fenv_t.
SETTINGS = {
    "flush to zero": 0x8000,
    "denormals are zero": 0x40,
    "round down": 0x2000,
    "round up": 0x4000,
    "round to zero": 0x6000,
}


@contextmanager
def arithmetic(bits):
    libm, saved = ctypes.CDLL(ctypes.util.find_library("m")), (ctypes.c_uint32 * 8)()
    libm.fegetenv(saved)
    libm.fesetenv((ctypes.c_uint32 * 8)(*saved[:7], saved[7] | bits))
    try:
        yield
    finally:
        libm.fesetenv(saved)


@pytest.mark.parametrize("setting", SETTINGS)
def test_other_arithmetic_is_refused(setting, tmp_path):
    A, path = [np.full((4, 4), 0.5)], tmp_path / "false.json"
    graph, v = pclift.de_bruijn(1, 0), np.full(4, 2.0**-1022)
    pclift.Certificate(A, graph, {graph.nodes[0]: v}, 0.5, (), 0.0, vector=np.ones(4)).save(path)
    with pytest.raises(pclift.PcliftError, match=r"upper: 0\.5 is not proved"):
        pclift.verify(path)
    for call in (
        lambda: pclift.verify(path),
        lambda: pclift.Certificate.load(path),
        lambda: pclift.jsr(A, template="copositive"),
        lambda: pclift.lyapunov_exponent(A),
    ):
        with pytest.raises(pclift.PcliftError, match="nothing can be proved"), arithmetic(SETTINGS[setting]):
            call()
