import numpy as np
import pytest

from dctcodec.analysis.blocks import BASIS, DCT, colour_blocks
from dctcodec.analysis.predictive import EDGES, EDGES_AND_BLOCK, NOTHING, fit_coder


def decode(levels, mu, steps, rows, cols):
    """Block by block in reading order, on pixels, from nothing but the levels."""
    canvas = np.zeros((rows, cols, 8, 8))
    decoded = np.zeros((rows, cols, 64))
    for row, col in np.ndindex(rows, cols):
        left, up = canvas[row, col - 1, :, 7], canvas[row - 1, col, 7]
        if col == 0:
            left = np.full(8, up.mean() if row else 0)
        if row == 0:
            up = np.full(8, left.mean())
        block = decoded[row, col]
        for k in range(64):
            block[k] = (
                mu(np.concatenate([DCT @ left, DCT @ up, block]))[k] + levels[row * cols + col, k] * steps[k]
            )
        canvas[row, col] = np.tensordot(block, BASIS, 1)
    return decoded


@pytest.mark.parametrize("context", [NOTHING, EDGES, EDGES_AND_BLOCK], ids=["nothing", "edges", "block"])
def test_a_decoder_can_follow_the_predictions_to_within_half_a_step(photo, context):
    coder, image = fit_coder([photo], 75, context), photo[:32, :40]
    luma = coder.quantize(image).channels[0]
    error = decode(luma.levels, coder.mu_models[0], coder.steps, 4, 5) - colour_blocks(image)[0]
    assert error.reshape(-1, 64) == pytest.approx(luma.error, abs=1e-6)
    assert (np.abs(error) <= coder.steps / 2 + 1e-6).all()


def test_white_noise_costs_what_laplace_tables_cost_on_a_gaussian():
    noise = np.random.default_rng(6).normal(128, 20, (2, 128, 128, 3)).round().astype(np.uint8)
    coder = fit_coder(noise[:1], 100, NOTHING, ycbcr=False)
    coded = coder.quantize(noise[1])
    mean_deviation = 20 * np.sqrt(2 / np.pi)
    assert coded.bits(coder.sigma_models(NOTHING)).mean() == pytest.approx(
        3 * np.log2(2 * np.e * mean_deviation), rel=0.005
    )
    assert coded.squared_error == pytest.approx(1 / 12, rel=0.02)
