import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dctcodec.coefficients import Plane
from dctcodec.pixels.decoder import reconstruct
from dctcodec.pixels.encoder import quantize_samples
from dctcodec.pixels.header import write_header
from tests.pixels.headers import headers
from tests.reference import pixels


def assert_decoders_agree(header, planes):
    parsed = pixels.read_header(write_header(header))
    for ours, theirs in zip(header.layouts(), parsed.planes, strict=True):
        for name in ("rows", "cols", "steps", "horizontal", "vertical"):
            np.testing.assert_array_equal(getattr(ours, name), getattr(theirs, name))
    expected = pixels.decode_samples(parsed, [plane.values for plane in planes])
    np.testing.assert_array_equal(reconstruct(header, planes), expected, strict=True)


@pytest.mark.parametrize("subsampling", ["444", "422", "420"])
@pytest.mark.parametrize("tune", ["visual", "psnr", "jpeg"])
def test_a_photo_decodes_as_specified(photo, tune, subsampling):
    image = quantize_samples(photo[:37, :51].astype(np.uint16) * 257, tune, 42.5, subsampling)
    assert_decoders_agree(image.header, image.planes)


@settings(max_examples=50)
@given(headers(), st.sampled_from([1, 4, 300, 32768]), st.integers(0, 2**32))
def test_any_header_and_any_levels_decode_as_specified(header, largest, seed):
    random = np.random.default_rng(seed)
    planes = []
    for layout in header.layouts():
        shape = (layout.rows, layout.cols, 64)
        values = random.integers(-largest, largest, shape, np.int16)
        values *= random.random(shape) < random.choice([0.03, 0.3, 1])
        planes.append(Plane(layout, values))
    assert_decoders_agree(header, tuple(planes))
