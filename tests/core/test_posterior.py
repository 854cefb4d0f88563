import numpy as np
import pytest
from scipy.signal import lfilter

from afscript.core.burden.posterior import Sampling, summarize
from afscript.estimates.burden.bayesian import convergence, posterior_row

NOISE = np.random.default_rng(1).normal(size=(2, 4000))


def test_effective_draws_of_an_autoregression():
    summary = summarize(np.stack([NOISE, lfilter([1], [1, -0.8], NOISE)], axis=-1))
    np.testing.assert_allclose(summary.effective, [8000, 8000 * 0.2 / 1.8], rtol=0.2)
    assert (summary.rhat < 1.01).all() and summary.upper[0] == pytest.approx(1.96, abs=0.1)


@pytest.mark.parametrize(("draws", "converged"), [(NOISE, True), (NOISE + [[0], [1]], False), (NOISE * 0, False)])
def test_chains_that_disagree_or_stand_still_give_a_warning(draws, converged):
    row = posterior_row(summarize(draws), (), {}, "x", "m", None, "number")
    figures, _, warnings = convergence([row], 0, Sampling(4000))
    assert figures["converged"] == converged == (not warnings)
