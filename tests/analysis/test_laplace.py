import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from dctcodec.analysis import laplace
from dctcodec.distributions.family import sigma_of_mean

every_width = pytest.mark.parametrize("sigma", [0.15, 1, 6.5])
INTEGERS = np.arange(-200, 201)


def integrated_masses(sigma):
    def density(x):
        return np.exp(-abs(x) / sigma) / (2 * sigma)

    return np.array([quad(density, x - 0.5, x + 0.5, points=[x], epsabs=0)[0] for x in INTEGERS])


def tail(sigma):
    """The values 0, 1, 2, ... and their geometric probabilities."""
    x, a = np.arange(2000), np.exp(-1 / sigma)
    return x, a**x * (1 - a)


@every_width
def test_symbols_cost_the_log_of_the_integrated_density(sigma):
    masses = integrated_masses(sigma)
    assert np.exp2(-laplace.symbol_bits(INTEGERS, sigma)) == pytest.approx(masses)
    assert laplace.mean_magnitude(sigma) == pytest.approx(masses @ np.abs(INTEGERS))
    assert sigma_of_mean(laplace.mean_magnitude(sigma)) == pytest.approx(sigma)


def test_a_tiny_width_does_not_overflow():
    assert laplace.symbol_bits([0, 3], 1e-4) == pytest.approx([0, 2.5e4 * np.log2(np.e) + 1])


@every_width
def test_cross_entropy_and_rate_are_sums_over_the_integers(sigma):
    masses = integrated_masses(sigma)
    assert laplace.cross_entropy(sigma, 2) == pytest.approx(-masses @ np.log2(integrated_masses(2)))
    assert laplace.uniform_rate(3 * sigma, 3) == pytest.approx(stats.entropy(masses, base=2))


@pytest.mark.parametrize("step", [0.7, 3, 25])
def test_uniform_distortion_is_the_integrated_squared_error(step):
    def squared_error(x, node):
        return (x - node) ** 2 * np.exp(-abs(x) / 2) / 4

    errors = [quad(squared_error, n - step / 2, n + step / 2, (n,), points=[n])[0] for n in INTEGERS * step]
    assert laplace.uniform_distortion(2, step) == pytest.approx(sum(errors))


def test_density_bits_are_minus_the_log_density_but_bounded_for_flat_areas():
    assert laplace.density_bits(-5, 3) == pytest.approx(-np.log2(stats.laplace(0, 3).pdf(-5)))
    assert np.isfinite(laplace.density_bits(0, 0))


def test_a_quarter_of_the_squared_error_saves_a_bit():
    assert laplace.saving_from_errors(np.array([40.0, 0]), np.array([10.0, 0])) == pytest.approx([1, 0])


@every_width
@pytest.mark.parametrize("bits", [0, 1, 3])
def test_golomb_and_flush_penalties_are_mean_code_lengths_less_the_entropy(sigma, bits):
    x, masses = tail(sigma)
    entropy = stats.entropy(masses, base=2)
    flushed_entropy = stats.entropy(np.bincount(x >> bits, masses), base=2)
    assert laplace.geometric_entropy(sigma) == pytest.approx(entropy)
    assert laplace.golomb_penalty(sigma, 2**bits) == pytest.approx(
        masses @ (1 + (x >> bits) + bits) - entropy
    )
    assert laplace.flush_penalty(sigma, bits) == pytest.approx(bits + flushed_entropy - entropy, abs=1e-12)
