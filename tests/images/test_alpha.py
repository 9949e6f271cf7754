import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from dctcodec import Error
from dctcodec.images.alpha import pack_alpha, unpack_alpha
from tests.files import image_file, ramp


def round_trip(alpha):
    return unpack_alpha(pack_alpha(alpha), alpha.shape[1], alpha.shape[0], 8 * alpha.itemsize)


@given(arrays(st.sampled_from([np.uint8, np.uint16]), array_shapes(min_dims=2, max_dims=2, max_side=12)))
def test_any_alpha_comes_back_exactly(alpha):
    assert np.array_equal(round_trip(alpha), alpha)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(("predictor", "axes"), [(0, ()), (1, (1,)), (2, (0,)), (3, (0, 1))])
def test_the_predictor_that_fits_is_chosen(predictor, axes, dtype):
    alpha = np.random.default_rng(0).choice(np.array([0, 0, 0, 0, 37, 201], dtype), (60, 80))
    for axis in axes:
        alpha = alpha.cumsum(axis, dtype)
    assert pack_alpha(alpha)[0] == predictor
    assert np.array_equal(round_trip(alpha), alpha)


def test_a_large_soft_mask_is_smaller_than_its_png():
    y, x = np.mgrid[:600, :800]
    alpha = np.clip((250 - np.hypot(x - 400, y - 300) + 20 * np.sin(x / 30)) * 40, 0, 255).astype(np.uint8)
    assert len(pack_alpha(alpha)) < len(image_file(alpha, optimize=True))
    assert np.array_equal(round_trip(alpha), alpha)


def test_alpha_of_another_size_or_a_later_predictor_is_refused():
    payload = pack_alpha(ramp(1))
    for bad, width in ((payload, 39), (payload, 41), (b"\4" + payload[1:], 40)):
        with pytest.raises(Error, match="alpha channel"):
            unpack_alpha(bad, width, 24, 8)
