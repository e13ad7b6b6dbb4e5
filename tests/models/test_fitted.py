"""`regime_var` with transition probabilities, and on what statsmodels returns."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

from pclift import PcliftError, RandomSystem
from pclift.models import regime_var

DATA = pd.Series(np.random.default_rng(0).standard_normal(40))
CHAIN = np.array([[0.8, 0.15, 0.05], [0.3, 0.6, 0.1], [0.25, 0.35, 0.4]])


def fitted(model):
    """The result at chosen parameters, which is of the same class as that of `fit`."""
    values = dict(zip(model.param_names, np.linspace(0.1, 0.9, model.k_params), strict=True))
    values |= {f"p[{i}->{j}]": CHAIN[i, j] for i in range(3) for j in range(2)}
    return model.smooth([values[name] for name in model.param_names], cov_type="none"), values


def test_transition_probabilities_make_the_model_random():
    regimes = {"calm": [0.5], "crisis": [1.3, -0.2]}
    system = regime_var(regimes, transition=[[0.8, 0.2], [0.3, 0.7]])
    assert system == RandomSystem(regime_var(regimes), [[0.8, 0.2], [0.3, 0.7]])
    assert "companion form" in repr(system)


@pytest.mark.parametrize("data", [DATA, DATA.to_numpy()], ids=["series", "array"])
@pytest.mark.parametrize("switching_ar", [True, [False, True]])
def test_a_markov_autoregression_is_read_as_its_parameters_are_named(data, switching_ar):
    options = {"switching_ar": switching_ar, "switching_variance": True, "exog": np.arange(40.0)}
    fit, values = fitted(MarkovAutoregression(data, k_regimes=3, order=2, **options))
    system = regime_var(fit)
    assert system.probabilities == pytest.approx(CHAIN)
    for r, matrix in enumerate(system.matrices):
        # A coefficient that all regimes share is named after the last one.
        assert matrix[0].tolist() == [values.get(f"ar.L{j}[{r}]", values[f"ar.L{j}[2]"]) for j in (1, 2)]
    assert system.names[0] == "regime 0" and regime_var(fit, transition=[0, 0, 1]).probabilities.ndim == 1


def test_other_models_of_statsmodels_are_refused():
    varying = MarkovAutoregression(DATA, k_regimes=2, order=1, exog_tvtp=np.c_[np.ones(40), DATA])
    for model, message in (
        (MarkovAutoregression(DATA, k_regimes=2, order=1), "not fitted"),
        (fitted(MarkovRegression(DATA, k_regimes=3))[0], "not MarkovRegression"),
        (varying.smooth(varying.start_params, cov_type="none"), "change with time"),
    ):
        with pytest.raises(PcliftError, match=message):
            regime_var(model)
