"""Each experiment on images whose statistics are known."""

import numpy as np
import pytest

from dctcodec.analysis import Epd, Split
from dctcodec.analysis.blocks import BASIS
from dctcodec.analysis.experiments import block, cca, coding, density, neighbours, shape
from dctcodec.analysis.holdout import held_out

SIDE = 48
"""In blocks."""


def image_of(coefficients):
    """A grey RGB image from `[rows, cols, 64]`."""
    rows, cols, _ = coefficients.shape
    samples = np.tensordot(coefficients, BASIS, 1).swapaxes(1, 2).reshape(8 * rows, 8 * cols)
    return np.dstack([(samples + 128).round().clip(0, 255).astype(np.uint8)] * 3)


def draw(random, source):
    return source.quantile(random.uniform(size=(SIDE, SIDE, 64)))


def split_of(make_coefficients):
    fit, score = (image_of(make_coefficients(np.random.default_rng(seed))) for seed in (7, 8))
    return [Split([fit], [score])]


@pytest.fixture(scope="module")
def stripes():
    """Each row of pixels has its own level, under noise: the left neighbour tells the most."""
    images = []
    for seed in (9, 10):
        random = np.random.default_rng(seed)
        grey = random.normal(128, 30, (8 * SIDE, 1)) + random.normal(0, 2, (8 * SIDE, 8 * SIDE))
        images.append(np.dstack([grey.round().clip(0, 255).astype(np.uint8)] * 3))
    return [Split(images[:1], images[1:])]


def test_images_are_scored_by_the_model_that_did_not_see_them_and_weighted_by_area():
    small, large = np.full((8, 8, 3), 10, np.uint8), np.full((8, 24, 3), 50, np.uint8)
    splits = [Split([small], [large]), Split([large], [small])]
    result = held_out(
        splits, lambda images: images[0].mean(), lambda model, image: {"gap": image.mean() - model}
    )
    assert result.scores["gap"] == (3 * 40 - 40) / 4


def test_shape_finds_the_kappa_of_the_coefficients():
    result = shape.run(split_of(lambda random: draw(random, Epd(0.7, 6))))
    assert np.median(result.best_kappa) == pytest.approx(0.7)
    errors = {name: np.abs(error.mean(axis=1)).max() for name, error in result.cdf_errors.items()}
    assert errors["best κ"] < 0.005 < errors["Laplace"]


def test_block_finds_a_width_that_depends_on_an_earlier_coefficient():
    def coefficients(random):
        values = draw(random, Epd(1, 12))
        values[..., 1] = random.uniform(-30, 30, (SIDE, SIDE))
        values[..., 5] *= (3 + 0.8 * np.abs(values[..., 1])) / 12
        return values

    result = block.run(split_of(coefficients))
    assert result.model.weights[1, 5] == pytest.approx(0.8, abs=0.1)
    assert min(result.savings[5], result.pair_saving) > 0.1
    assert np.abs(np.delete(result.savings, 5)).max() < 0.03


def test_neighbours_finds_that_rows_continue_from_the_left(stripes):
    result = neighbours.run(stripes)
    from_the_left, from_above = result.mu_weights[:, 0].reshape(2, 8)
    assert from_the_left[0] == pytest.approx(np.sqrt(8), rel=0.02)
    assert np.abs(from_above).max() < 0.2
    # DC spreads by 30·√8. What is left is the noise of the edge, 2·√8, and of the block, 2.
    assert result.mu_savings["8+8 edge pixels"][0] == pytest.approx(np.log2(30 * np.sqrt(8) / 6), abs=0.3)
    assert np.abs(result.sigma_saving).max() < 0.05


def test_cca_finds_the_eight_features_of_the_left_column(stripes):
    result = cca.run(stripes)
    assert result.mu_correlations[7] > 0.99 > 0.3 > result.mu_correlations[8]
    assert result.mu_savings[:8].min() > 0.01 > np.abs(result.mu_savings[8:]).max()


def test_coding_gives_the_papers_penalties_and_shows_where_its_grid_fails():
    result = coding.run()
    assert result.golomb_divisor == pytest.approx(0.66794, abs=1e-4)
    assert (result.golomb, result.power_of_two_golomb) == pytest.approx((0.027, 0.06), abs=0.002)
    assert result.grids["the paper's rule"].penalties.max() > 5 / 300
    assert result.grids["corrected rule"].penalties.max() < 1 / 300
    assert 0 < result.codec_penalties.min() < result.codec_penalties.max() < 0.02


def test_density_measures_on_images_what_it_computes_for_their_distribution():
    source = Epd(0.5, 4)
    result = density.run(split_of(lambda random: draw(random, source)))
    snr = 10
    psnr = snr + 10 * np.log10(255**2 / (source.variance * 63 / 64))
    for name, measured in result.on_images.items():
        computed = result.on_source[name]
        expected = np.interp(snr, computed.scores, computed.rates) * 63 / 64
        assert np.interp(psnr, measured.scores, measured.rates) == pytest.approx(expected, rel=0.06), name
