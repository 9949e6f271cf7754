import numpy as np
import pytest

from dctcodec.analysis.laplace import table_penalty
from dctcodec.analysis.penalties import cell_penalties
from dctcodec.distributions.grid import curvature, sigma_grid
from dctcodec.training.tables import GRID_PENALTY, width_sigmas


@pytest.mark.parametrize("sigma", [0.05, 0.3, 1, 7, 200])
def test_curvature_is_the_second_derivative_of_the_cross_entropy(sigma):
    error = sigma / 1000
    penalty = (table_penalty(sigma, sigma + error) + table_penalty(sigma, sigma - error)) / 2
    assert penalty == pytest.approx(curvature(sigma) * error**2, rel=1e-3)


@pytest.mark.parametrize("penalty", [1 / 300, 1 / 2000, 1e-5])
def test_a_grid_covers_its_range_and_no_cell_costs_more_than_asked(penalty):
    grid = sigma_grid(penalty, 0.04, 3000)
    assert grid[0] == 0.04
    assert grid[-2] < 3000 <= grid[-1]
    assert cell_penalties(grid).max() < 1.02 * penalty


def test_the_codecs_grid_costs_what_it_states_and_is_no_finer_than_needed():
    penalties = cell_penalties(width_sigmas())
    assert penalties.max() < 1.02 * GRID_PENALTY
    assert np.median(penalties) > 0.8 * GRID_PENALTY
