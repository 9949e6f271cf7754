import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

from dctcodec.analysis import Epd, laplace
from dctcodec.analysis.quantizers import (
    Quantizer,
    distortion_density,
    distortion_quantizer,
    lloyd_max_quantizer,
    rate_distortion_density,
    stationary_density,
    uniform_quantizer,
)

both_powers = pytest.mark.parametrize("power", [1, 2])


def test_rate_and_distortion_are_integrals_over_the_regions():
    source, quantizer = Epd(0.7, 2, 0.5), Quantizer(np.array([-4, 0.0, 6]), np.array([0.5, 2]))
    regions = list(itertools.pairwise([-np.inf, *quantizer.thresholds, np.inf]))
    errors = [
        quad(lambda x, node: (x - node) ** 2 * source.density(x), *region, args=(node,))[0]
        for node, region in zip(quantizer.nodes, regions, strict=True)
    ]
    masses = [quad(source.density, *region)[0] for region in regions]
    assert quantizer.distortion(source) == pytest.approx(sum(errors))
    assert quantizer.rate(source) == pytest.approx(stats.entropy(masses, base=2))


def test_a_wide_uniform_quantizer_agrees_with_laplaces_closed_forms():
    quantizer, source = uniform_quantizer(101, 1.5), Epd(1, 2)
    assert quantizer.rate(source) == pytest.approx(laplace.uniform_rate(2, 1.5))
    assert quantizer.distortion(source) == pytest.approx(laplace.uniform_distortion(2, 1.5))


def test_a_dead_zone_moves_the_thresholds_away_from_zero():
    assert uniform_quantizer(5, 10, round_up_from=0.7).thresholds == pytest.approx([-17, -7, 7, 17])


def test_lloyd_max_finds_the_known_nodes_for_a_gaussian():
    assert lloyd_max_quantizer(Epd(2), 4).nodes == pytest.approx([-1.510, -0.4528, 0.4528, 1.510], abs=1e-3)


def test_the_least_mse_density_comes_close_to_lloyd_max_for_many_nodes():
    source = Epd(1)
    ratio = distortion_quantizer(source, 63).distortion(source) / lloyd_max_quantizer(source, 63).distortion(
        source
    )
    assert 1 < ratio < 1.03


@both_powers
def test_the_distortion_density_is_the_normalized_root_of_the_sources(power):
    source, x = Epd(0.5, 2), np.array([-30, 0, 4])
    total = 2 * quad(lambda t: source.density(t) ** (1 / (power + 1)), 0, np.inf)[0]
    assert distortion_density(source, power).density(x) == pytest.approx(
        source.density(x) ** (1 / (power + 1)) / total
    )


@both_powers
@pytest.mark.parametrize("lambda_", [0, 3, 1e4])
def test_the_closed_forms_solve_the_lagrange_condition(power, lambda_):
    rho, mu = np.geomspace(1e-40, 1, 50), 0.3
    q = stationary_density(rho, power, mu, lambda_)
    assert (q > 0).all()
    assert mu * rho / q ** (power + 1) == pytest.approx(1 + 2 * lambda_ * rho / q)


@both_powers
def test_a_rate_distortion_density_integrates_to_1(power):
    source = Epd(0.5)
    mu = rate_distortion_density(source, power, 50).mu
    half = quad(lambda x: stationary_density(source.density(x), power, mu, 50), 0, 3000, points=[30, 300])[0]
    assert half == pytest.approx(0.5, rel=1e-4)


@both_powers
def test_lambda_leads_from_least_distortion_to_uniform(power):
    source = Epd(0.5)
    free, flat = (rate_distortion_density(source, power, each).quantizer(15).nodes for each in (0, 1e7))
    assert free == pytest.approx(distortion_quantizer(source, 15, power).nodes, rel=1e-3, abs=1e-6)
    assert np.diff(flat)[3:-3] == pytest.approx(np.diff(flat)[7], rel=0.01)
