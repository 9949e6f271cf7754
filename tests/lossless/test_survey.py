import numpy as np
import pytest
from PIL import Image

from dctcodec.lossless import survey
from dctcodec.lossless.region import Region
from tests.lossless.drawings import noise, page

RGB = (255, 255, 255)


def photo_tiles(samples, tops):
    return survey.photo_tiles(Region(samples, tops))


def grainy(height, width, tops):
    """Stands in for a photo."""
    y, x = np.indices((height, width))[..., None]
    light = 0.5 + 0.3 * np.sin(x / 23 + np.arange(len(tops))) * np.cos(y / 31)
    return np.round((light + np.random.default_rng(0).normal(0, 0.01, light.shape)) * tops).astype(np.uint16)


@pytest.mark.parametrize("tops", [(255,), RGB, (65535,) * 4], ids=str)
def test_a_photo_goes_to_the_photo_tool(tops):
    assert photo_tiles(grainy(100, 150, tops), tops).all()


@pytest.mark.parametrize("tops", [(1,), (255,), RGB, (65535,) * 4], ids=str)
def test_text_stays_with_the_graphics_tool(tops):
    assert not photo_tiles(page(200, 300, tops), tops).any()


def test_a_photo_in_a_page_is_found_but_for_its_rim():
    samples = page(256, 256, RGB)
    samples[56:168, 72:184] = grainy(112, 112, RGB)
    expected = np.zeros((16, 16), bool)
    expected[4:10, 5:11] = True
    np.testing.assert_array_equal(photo_tiles(samples, RGB), expected)


def test_a_repeated_texture_stays_with_the_graphics_tool_from_its_first_copy():
    assert not photo_tiles(np.tile(grainy(64, 64, RGB), (3, 3, 1)), RGB).any()


def test_dithering_stays_with_the_graphics_tool():
    indices = noise(96, 96, (15,))
    assert not photo_tiles(indices, (15,)).any()
    assert not photo_tiles(noise(1, 16, RGB)[0][indices[..., 0]], RGB).any()


@pytest.mark.parametrize("shape", [(1, 1), (1, 40), (40, 1), (16, 16), (17, 33)], ids=str)
def test_there_is_a_flag_for_each_tile(shape):
    for draw in (page, noise):
        tiles = photo_tiles(draw(*shape, RGB), RGB)
        assert (tiles.dtype, tiles.shape) == (bool, tuple(-(-side // 16) for side in shape))


def test_a_dark_and_calm_photo_goes_wholly_to_the_photo_tool(photo):
    large = Image.fromarray(photo).resize((384, 288), Image.Resampling.BICUBIC)
    samples = (np.asarray(large) // 5).astype(np.uint16)
    assert photo_tiles(samples, (51, 51, 51)).all()
