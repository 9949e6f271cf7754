"""Coefficients for tests."""

import io

import numpy as np
import pytest
from hypothesis import strategies as st
from PIL import Image

from dctcodec.coefficients import Layout, Plane
from dctcodec.models.constants import constants
from dctcodec.models.paper import PaperWeights
from dctcodec.models.shipped import shipped_weights
from dctcodec.pixels.encoder import quantize_samples
from dctcodec.registry import MODEL_BY_NAME
from tests.files import image_file

MODELS = [pytest.param(model, id=name) for name, model in MODEL_BY_NAME.items()]
PAPER, FAST, STANDARD, MAX = (MODEL_BY_NAME[name] for name in ("paper", "fast", "standard", "max"))


def photo_planes(photo, quality=75, subsampling="420"):
    return quantize_samples(photo, "jpeg", quality, subsampling).planes


def resaved_planes(photo, first=50, second=92):
    """As from a photo that was saved twice."""
    once = np.asarray(Image.open(io.BytesIO(image_file(Image.fromarray(photo), "JPEG", quality=first))))
    return photo_planes(once, second)


def layouts_of(planes):
    return [plane.layout for plane in planes]


def assert_same_values(decoded, planes):
    for values, plane in zip(decoded, planes, strict=True):
        np.testing.assert_array_equal(getattr(values, "values", values), plane.values)


@st.composite
def any_planes(draw, largest=5):
    """1 to 4 planes whose sizes, sampling, steps and values owe each other nothing."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    planes = []
    for _ in range(draw(st.integers(1, 4))):
        rows, cols = draw(st.integers(1, largest)), draw(st.integers(1, largest))
        low, high = draw(st.sampled_from([(1, 1), (1, 65535), (16, 400), (65535, 65535)]))
        steps = np.exp(random.uniform(np.log(low), np.log(high), 64)).round().astype(np.uint16)
        values = random.laplace(0, draw(st.sampled_from([0, 0.3, 4, 300, 10**6])), (rows, cols, 64))
        if draw(st.booleans()):
            values *= np.arange(64) < random.integers(0, 65, (rows, cols, 1))
        if draw(st.booleans()):
            values[random.random(values.shape) < 0.01] = random.choice([-32768, 32767])
        layout = Layout(rows, cols, steps, *draw(st.tuples(st.integers(1, 4), st.integers(1, 4))))
        planes.append(Plane(layout, values.round().clip(-32768, 32767).astype(np.int16)))
    return tuple(planes)


def fixed_predictor(values, log_sigma, shape):
    """The paper's model, with weights that always give this Σ and shape, μ = 0, and the least odds of a stop.

    But the DC's μ is the base that its neighbours suggest.
    """
    means = (np.arange(32, 512) + 0.5) * 16.0 ** np.arange(6)[:, None]
    mean = means.flat[np.abs(constants().log_sigma_of_mean[:, 32:] - log_sigma).argmin()]
    shipped = shipped_weights(PAPER)
    weights = PaperWeights(
        np.zeros_like(shipped.alpha),
        np.zeros_like(shipped.beta),
        np.full_like(shipped.intercept, mean / 2),
        np.full_like(shipped.shape, shape),
        np.zeros_like(shipped.stop),
    )
    return weights.predictor(Layout(*values.shape[:2], np.ones(64, np.uint16)), ())
