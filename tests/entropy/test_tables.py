"""The shipped tables against the distributions that they stand for."""

import numpy as np
import pytest

from dctcodec.distributions.family import kappa_of_shape, member, sigma_of_mean
from dctcodec.entropy.tables import ESCAPE, shipped_tables
from dctcodec.entropy.wavefront import run_plane
from dctcodec.entropy.writer import WordWriter
from dctcodec.models.units import LAPLACE_SHAPE, SHAPE_COUNT
from dctcodec.training.tables import GRID_PENALTY, log_sigma_values, width_sigmas
from tests.planes import fixed_predictor

TABLES = shipped_tables()


def coded_bits(values, log_sigma, shape):
    writer = WordWriter(values.size, 4)
    run_plane(values, fixed_predictor(values, log_sigma, shape), writer)
    return 8 * len(bytes(writer.close()))


def test_every_table_sums_to_one_and_can_code_every_symbol():
    assert (TABLES.frequencies.sum(axis=1) == 2**24).all()
    assert TABLES.frequencies.min() >= 1


def test_rounding_sigma_to_the_grid_costs_the_stated_penalty():
    grid, values = width_sigmas(), np.arange(-400, 401)
    penalties = []
    for sigma in np.geomspace(0.05, 20, 500):
        nearest = grid[np.abs(np.log(grid / sigma)).argmin()]
        true, used = (member(width, LAPLACE_SHAPE).unit_mass(values) + 1e-300 for width in (sigma, nearest))
        penalties.append(true @ np.log2(true / used))
    assert 0.5 * GRID_PENALTY < np.mean(penalties) < GRID_PENALTY
    assert max(penalties) < 3.5 * GRID_PENALTY


@pytest.mark.parametrize("shape", [0, LAPLACE_SHAPE, SHAPE_COUNT - 1])
@pytest.mark.parametrize("log_sigma", [150, 170, 230, 300])
def test_coded_size_is_the_entropy_of_the_distribution(log_sigma, shape):
    """The tolerance is for the DC, which is coded around another μ."""
    support = np.arange(-32768, 32768)
    mass = member(log_sigma_values()[log_sigma], shape).unit_mass(support).clip(1e-300)
    drawn = np.random.default_rng(0).choice(len(support), (20, 40, 64), p=mass / mass.sum())
    entropy = -np.log2(mass[drawn]).sum()
    assert coded_bits(support[drawn].astype(np.int16), log_sigma, shape) == pytest.approx(entropy, rel=0.025)


@pytest.mark.parametrize(("log_sigma", "fraction"), [(90, 0), (120, 102), (170, 64), (230, 128)])
def test_a_table_follows_the_fraction_of_mu(log_sigma, fraction):
    width, residues = TABLES.width[log_sigma], np.arange(-200, 201)
    table = (
        TABLES.first_table[width]
        + SHAPE_COUNT * (fraction * TABLES.fraction_steps[width] + 64 >> 7)
        + LAPLACE_SHAPE
    )
    mass = (
        member(log_sigma_values()[log_sigma], LAPLACE_SHAPE).unit_mass(residues - fraction / 256).clip(1e-300)
    )
    symbols = np.searchsorted(TABLES.first_rank[width], 2 * abs(residues) - (residues > 0), "right") - 1
    assert mass @ TABLES.bits[table, symbols] == pytest.approx(-mass @ np.log2(mass), rel=0.012)


def test_only_wide_distributions_flush_the_bits_of_their_commonest_values():
    flushes = TABLES.flush_bits[:, 0] > 0
    assert not flushes[width_sigmas() < 2].any()
    assert flushes[width_sigmas() > 16].all()
    assert TABLES.flush_bits[:, ESCAPE].max() <= 16


@pytest.mark.parametrize("shape", range(SHAPE_COUNT))
@pytest.mark.parametrize("sigma", [0.1, 1.0, 3.0])
def test_all_shapes_of_a_width_have_the_same_mean_rounded_residue(sigma, shape):
    values = np.arange(-500, 501)
    assert sigma_of_mean(member(sigma, shape).unit_mass(values) @ abs(values)) == pytest.approx(
        sigma, rel=1e-3
    )


def test_shapes_run_from_a_half_through_laplace_to_gauss():
    assert [kappa_of_shape(shape) for shape in (0, LAPLACE_SHAPE, SHAPE_COUNT - 1)] == [0.5, 1, 2]
