import numpy as np
import pytest
from scipy import stats

from dctcodec.analysis.likelihood import KAPPAS, ShapeFit, mean_powers


@pytest.mark.parametrize(("kappa", "sigma"), [(0.5, 3), (0.8, 20), (1, 1), (2, 7)])
def test_a_fit_finds_the_parameters_that_made_the_data(kappa, sigma):
    samples = stats.gennorm(kappa, scale=sigma * kappa ** (1 / kappa)).rvs((50_000, 1), random_state=1)
    found = ShapeFit.of(mean_powers(samples)).distribution(0)
    assert found.kappa == pytest.approx(kappa)
    assert found.sigma == pytest.approx(sigma, rel=0.02)


def test_other_data_costs_its_mean_minus_log_density():
    fitted, other = np.random.default_rng(2).laplace(0, [[[4]], [[9]]], (2, 500, 1))
    fit = ShapeFit.of(mean_powers(fitted))
    expected = [-np.log2(fit.distribution(0, index).density(other)).mean() for index in range(len(KAPPAS))]
    assert fit.bits(mean_powers(other))[:, 0] == pytest.approx(expected)
