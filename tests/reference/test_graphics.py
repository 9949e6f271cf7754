import numpy as np
import pytest

from tests.lossless.drawings import encoded, noise, page, some_tiles, without
from tests.reference.container import Stream
from tests.reference.graphics import decode_graphics

RGB = (255, 255, 255)


def assert_decodes_as_specified(samples, tops, skipped=None):
    source = Stream(encoded(samples, tops, skipped))
    decoded = decode_graphics(source, *samples.shape[:2], tops, skipped)
    np.testing.assert_array_equal(
        decoded, samples if skipped is None else without(samples, skipped), strict=True
    )


@pytest.mark.parametrize(
    "tops", [(0,), (1,), (255,), (9, 0), RGB, (255, 7, 1000, 255), (65535,) * 4], ids=str
)
def test_text_and_noise_decode_as_specified(tops):
    assert_decodes_as_specified(page(40, 90, tops), tops)
    assert_decodes_as_specified(noise(8, 12, tops), tops)


@pytest.mark.parametrize("shape", [(1, 1), (1, 200), (200, 1), (50, 2), (50, 3), (50, 4)], ids=str)
def test_narrow_stripes_decode_as_specified(shape):
    assert_decodes_as_specified(page(*shape, RGB), RGB)


def test_skipped_tiles_decode_as_specified():
    samples = page(50, 100, RGB)
    assert_decodes_as_specified(samples, RGB, some_tiles(samples))


def test_long_copies_that_break_decode_as_specified():
    samples = np.tile(noise(10, 20, RGB), (4, 5, 1))
    samples[25::6, 7::19] = 3
    assert_decodes_as_specified(samples, RGB)


def test_a_wide_stripe_with_tables_of_full_size_decodes_as_specified():
    samples = np.full((9, 8400, 3), 250, np.uint16)
    samples[:, :200] = samples[:, 8150:8350] = page(9, 200, RGB)
    assert_decodes_as_specified(samples, RGB)


def test_a_second_stream_decodes_as_specified():
    tops = (65535,) * 4
    samples = noise(40, 42, tops)
    source = Stream(encoded(samples, tops))
    source.take(source.varint())
    assert not source.at_end()
    assert_decodes_as_specified(samples, tops)
