"""Small studies, and strategies that misbehave on one system."""

import os
import signal

import numpy as np

import pclift

BASE = np.array(pclift.gallery.ajpr14_ex5_4.matrices)


def scaled(count):
    """System k has k + 1 times the JSR of the first, and none closes without a lift."""
    return [(k + 1) * BASE for k in range(count)]


def assert_solved(results, indices):
    for k in indices:
        known = (k + 1) * pclift.gallery.ajpr14_ex5_4.jsr
        assert results[k].status == "converged"
        assert results[k].lower <= known * (1 + 1e-14) and known * (1 - 1e-14) <= results[k].upper


def on_system(index, action):
    """A strategy that calls `action` on `scaled(...)[index]`, and lifts. It is pickled by value."""
    lift = pclift.select_and_lift()

    def strategy(state):
        if state.system.matrices[0, 0, 0] == -(index + 1):
            action()
        return lift(state)

    return strategy


def dying_on(index):
    return on_system(index, lambda: os.kill(os.getpid(), signal.SIGKILL))


def raising_on(index, error):
    def fail():
        raise error

    return on_system(index, fail)
