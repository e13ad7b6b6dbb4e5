"""Read a fitted Markov-switching autoregression of statsmodels, without importing that library."""

from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._support.arrays import Floats


def is_from_statsmodels(value: Any) -> bool:
    return any(kind.__module__.startswith("statsmodels.") for kind in type(value).__mro__)


def read_fit(fit: Any) -> tuple[dict[str, Floats], Floats]:
    """The lag coefficients of each regime, and the transition probabilities with rows that sum to 1."""
    model = getattr(fit, "model", fit)
    if not hasattr(model, "switching_ar"):
        raise PcliftError(
            "of the models of statsmodels, only MarkovAutoregression can be read, "
            f"not {type(model).__name__}: give the coefficients of its lags, and transition="
        )
    if model is fit:
        raise PcliftError("this MarkovAutoregression is not fitted yet: give the result of its method fit()")
    if model.tvtp:
        raise PcliftError(
            "the transition probabilities of this model change with time (exog_tvtp), and those of a Markov "
            "chain do not: give the coefficients of its lags, and one matrix as transition="
        )
    values = np.asarray(fit.params)
    # statsmodels counts its regimes from 0, and its transition matrix sums to 1 by columns.
    lags = {f"regime {r}": values[model.parameters[r, "autoregressive"]] for r in range(model.k_regimes)}
    return lags, np.asarray(fit.regime_transition)[:, :, 0].T
