"""The shipped weights: safe for any input, and good for tables and sampling that few photos have."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from dctcodec.coefficients import Plane
from dctcodec.entropy import encode_coefficients
from dctcodec.models.shipped import shipped_weights
from tests.planes import FAST, MAX, MODELS, PAPER, STANDARD, photo_planes


@pytest.fixture(scope="module")
def planes(testimages):
    return photo_planes(np.asarray(Image.open(testimages / "chelsea.png")), 92, "422")


@pytest.mark.parametrize("model", MODELS)
def test_no_input_can_overflow_a_sum(model):
    assert shipped_weights(model).fits_integers()


def test_weights_that_could_overflow_are_found_out():
    network, paper = shipped_weights(STANDARD).luma, shipped_weights(PAPER)
    assert not replace(network, weights=np.full_like(network.weights, 3000)).fits_integers()
    assert not replace(network, bias=np.full_like(network.bias, 2**31 - 9)).fits_integers()
    assert not replace(paper, beta=np.full_like(paper.beta, 3000)).fits_integers()


def test_the_paper_model_reads_only_earlier_residues():
    assert not np.triu(shipped_weights(PAPER).beta[..., 16:]).any()


def coarser(plane, positions, step):
    steps = plane.layout.steps.copy()
    steps[positions] = step
    values = np.rint(plane.values * (plane.layout.steps / steps)).astype(np.int16)
    return Plane(replace(plane.layout, steps=steps), values)


@pytest.mark.parametrize("model", [FAST, STANDARD, MAX], ids=lambda model: model.name)
@pytest.mark.parametrize("step", [255 * 16, 65535])
@pytest.mark.parametrize("positions", [[63], [0], [1, 12, 39], slice(10, 64), slice(0, 64, 2)], ids=str)
def test_no_table_puts_a_learned_model_behind_the_linear_one(planes, model, step, positions):
    """A network that reads the steps must have seen such ones in training, or it extrapolates wildly."""
    odd = tuple(coarser(plane, positions, step) for plane in planes)
    assert len(encode_coefficients(odd, model)) < len(encode_coefficients(odd, PAPER))


@pytest.mark.parametrize("model", [FAST, STANDARD, MAX], ids=lambda model: model.name)
@pytest.mark.parametrize(
    "factors", [[(2, 2), (1, 2), (1, 2)], [(4, 3), (2, 3), (2, 3)], [(3, 1), (2, 1), (1, 1)]]
)
def test_no_sampling_does_either(planes, model, factors):
    relabelled = tuple(
        Plane(replace(plane.layout, horizontal=across, vertical=down), plane.values)
        for plane, (across, down) in zip(planes, factors, strict=True)
    )
    assert len(encode_coefficients(relabelled, model)) < len(encode_coefficients(planes, PAPER))
