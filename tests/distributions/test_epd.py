import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from dctcodec.distributions.epd import Epd

every_shape = pytest.mark.parametrize(
    "epd", [Epd(0.5), Epd(0.7, 3, -2), Epd(1, 0.4, 1), Epd(2.2, 1.5, 4)], ids=str
)


def integral(epd, weight, upper=np.inf):
    """Of `weight` times the density, in two parts, since the density has a cusp at μ."""
    parts = (-np.inf, min(upper, epd.mu)), (epd.mu, max(upper, epd.mu))
    return sum(quad(lambda x: weight(x) * epd.density(x), *part)[0] for part in parts)


@every_shape
def test_moments_are_the_integrals_of_the_density(epd):
    assert integral(epd, lambda x: 1) == pytest.approx(1)
    assert integral(epd, lambda x: abs(x - epd.mu)) == pytest.approx(epd.mean_deviation)
    assert integral(epd, lambda x: (x - epd.mu) ** 2) == pytest.approx(epd.variance)


@every_shape
def test_entropy_is_the_mean_of_minus_log_density(epd):
    assert integral(epd, lambda x: -np.log2(max(epd.density(x), 1e-300))) == pytest.approx(epd.entropy)


@every_shape
@pytest.mark.parametrize("offset", [-3, -0.1, 0, 0.5, 6])
def test_cdf_and_partial_moments_are_integrals_up_to_a_point(epd, offset):
    x = epd.mu + offset
    assert epd.cdf(x) == pytest.approx(integral(epd, lambda t: 1, x))
    assert epd.partial_moment(1, x) == pytest.approx(integral(epd, lambda t: t - epd.mu, x), abs=1e-8)
    assert epd.partial_moment(2, x) == pytest.approx(integral(epd, lambda t: (t - epd.mu) ** 2, x))


@every_shape
def test_quantile_undoes_the_cdf(epd):
    probabilities = np.array([0, 1e-9, 0.2, 0.5, 0.93, 1])
    assert epd.cdf(epd.quantile(probabilities)) == pytest.approx(probabilities)


def test_kappa_1_is_laplace_and_kappa_2_is_gauss():
    x = np.linspace(-5, 9, 15)
    assert Epd(1, 2, 3).density(x) == pytest.approx(stats.laplace(3, 2).pdf(x))
    assert Epd(2, 2, 3).cdf(x) == pytest.approx(stats.norm(3, 2).cdf(x))


def test_a_mean_deviation_can_be_asked_for():
    assert Epd.with_mean_deviation(0.6, 2.5).mean_deviation == pytest.approx(2.5)
