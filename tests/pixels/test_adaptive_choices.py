"""What the encoder decides from the samples: the subsampling, and the scale of its steps."""

import numpy as np
import pytest

import dctcodec
from dctcodec.pixels.subsampling import choose_subsampling
from dctcodec.pixels.tunes import FITTED
from dctcodec.pixels.used_range import used_bits
from tests.files import ramp


@pytest.mark.parametrize("tune", FITTED)
@pytest.mark.parametrize("top", [0, 30, 47, 100, 1197])
def test_a_little_sharp_colour_anywhere_in_a_large_page_gets_full_chroma(top, tune):
    page = np.full((1200, 1600, 3), 255, np.uint8)
    page[top : top + 3, 800:816:2] = 255, 0, 0
    assert choose_subsampling(page, FITTED[tune], 75) == "444"


def test_grey_detail_and_smooth_colour_get_half_chroma():
    grey = np.random.default_rng(0).integers(0, 256, (99, 99, 1), np.uint8).repeat(3, axis=2)
    for image in (grey, ramp(size=(99, 99))):
        assert choose_subsampling(image, FITTED["visual"], 75) == "420"


@pytest.mark.parametrize("tune", FITTED)
@pytest.mark.parametrize(("bits", "offset"), [(14, 0), (12, 0), (12, 30000), (10, 0)])
def test_quality_follows_the_range_in_use(photo, bits, offset, tune):
    def psnr(white, offset):
        samples = np.rint(photo * (white / 255) + offset).astype(np.uint16)
        error = dctcodec.decode(dctcodec.encode(samples, quality=90, tune=tune)) - samples.astype(float)
        return 10 * np.log10(white**2 / np.square(error).mean())

    assert psnr(2**bits - 1, offset) == pytest.approx(psnr(65535, 0), abs=1.5)


def test_a_hot_pixel_does_not_count_as_range():
    samples = ramp(3, np.uint16, (200, 200))
    assert used_bits(samples) == 16
    samples >>= 4
    samples[5, 5] = 65535
    assert used_bits(samples) == 12
