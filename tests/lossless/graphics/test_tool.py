import hashlib
from contextlib import suppress

import numpy as np
import pytest

from dctcodec.entropy import words
from dctcodec.errors import Damaged
from tests.lossless.drawings import decode_into, encoded, noise, page, some_tiles, without

RGB = (255, 255, 255)
TOPS = [(0,), (1,), (5,), (255,), (65535,), (255, 1), RGB, (31, 0, 1000), (255,) * 4, (65535,) * 4]
SHAPES = [(1, 1), (1, 300), (300, 1), (40, 2), (40, 3), (2, 5), (37, 83), (3, 8300)]


def decoded(data, shape, tops, skipped=None):
    samples = np.zeros(shape, np.uint16)
    decode_into(data, samples, tops, skipped)
    return samples


def size(samples, tops):
    return len(encoded(np.ascontiguousarray(samples), tops))


@pytest.mark.parametrize("draw", [page, noise])
@pytest.mark.parametrize("tops", TOPS, ids=str)
def test_samples_of_any_shape_come_back_exactly(draw, tops):
    for shape in SHAPES:
        samples = draw(*shape, tops)
        data = encoded(samples, tops)
        np.testing.assert_array_equal(decoded(data, samples.shape, tops), samples)


@pytest.mark.parametrize("shape", [(1, 100), (100, 1), (70, 90), (64, 64)], ids=str)
def test_skipped_tiles_are_neither_read_nor_written(shape):
    samples = page(*shape, RGB)
    skipped = some_tiles(samples)
    data = encoded(samples, RGB, skipped)
    assert data == encoded(without(samples, skipped), RGB, skipped)
    np.testing.assert_array_equal(decoded(data, samples.shape, RGB, skipped), without(samples, skipped))


def test_a_stripe_that_is_all_skipped_takes_one_byte():
    assert encoded(noise(20, 20, RGB), RGB, np.ones((2, 2), bool)) == b"\0"


def test_the_bytes_are_the_same_everywhere(monkeypatch):
    y, x, c = np.indices((150, 200, 3))
    samples = np.where(y < 70, x // 9 * (y // 7) % 5 * (c + 40), (x * x * y + c * y * y * x) % 251).astype(
        np.uint16
    )
    data = encoded(samples, RGB)
    assert hashlib.sha256(data).hexdigest()[:16] == "ab2943bd447998e2"
    monkeypatch.setattr(words, "HAS_CONSTRICTION", False)
    assert encoded(samples, RGB) == data


def test_a_flat_image_costs_next_to_nothing():
    assert size(np.full((1000, 1000, 3), 200, np.uint16), RGB) < 60


def test_a_repeat_costs_little():
    patch = noise(48, 48, RGB)
    assert size(np.tile(patch, (3, 3, 1)), RGB) < 1.2 * size(patch, RGB)


def test_doubled_pixels_cost_little():
    small = noise(60, 60, (15,))
    assert size(small.repeat(4, 0).repeat(4, 1), (15,)) < 1.4 * size(small, (15,))


def test_blends_of_two_colours_cost_little_more_than_grey():
    cover = noise(100, 100, (255,))
    blended = np.round(cover * [1, 0.6, -0.4] + [0, 30, 200]).astype(np.uint16)
    assert size(blended, RGB) < 1.15 * size(cover, (255,))


def test_noise_grows_little():
    assert size(noise(200, 200, RGB), RGB) < 1.08 * 200 * 200 * 3


@pytest.mark.parametrize("tops", [(1,), (5, 300), RGB, (65535,) * 4], ids=str)
def test_any_bytes_give_samples_within_the_tops_or_damaged(tops):
    random = np.random.default_rng(0)
    samples = page(30, 50, tops)
    data = encoded(samples, tops)
    for _ in range(100):
        changed = bytearray(data)
        changed[random.integers(len(data))] ^= random.integers(1, 256)
        result = np.zeros_like(samples)
        with suppress(Damaged):
            decode_into(bytes(changed), result, tops)
        assert (result <= tops).all()


@pytest.mark.parametrize("samples", [page(30, 50, RGB), noise(150, 150, RGB)], ids=["one stream", "several"])
def test_data_that_is_cut_short_or_goes_on_is_damaged(samples):
    data = encoded(samples, RGB)
    for wrong in (b"", data[: len(data) // 2], data[:-1], data + b"\0"):
        with pytest.raises(Damaged):
            decoded(wrong, samples.shape, RGB)


def test_symbols_that_are_left_over_are_damage():
    data = encoded(page(30, 50, RGB), RGB)
    with pytest.raises(Damaged):
        decoded(data, (20, 50, 3), RGB)


def test_a_sample_above_its_top_is_refused():
    with pytest.raises(ValueError, match="above"):
        encoded(noise(9, 9, (9,)), (8,))


@pytest.mark.parametrize(
    ("samples", "tops", "skipped"),
    [
        (np.zeros((4, 4, 1), np.uint8), (1,), None),
        (np.zeros((4, 4, 2), np.uint16), (1,), None),
        (np.zeros((4, 4, 5), np.uint16), (1,) * 5, None),
        (np.zeros((4, 4, 1), np.uint16), (65536,), None),
        (np.zeros((4, 8, 1), np.uint16)[:, ::2], (1,), None),
        (np.zeros((4, 17, 1), np.uint16), (1,), np.zeros((1, 1), bool)),
    ],
)
def test_arguments_that_do_not_fit_are_refused(samples, tops, skipped):
    with pytest.raises(ValueError, match="must"):
        decode_into(b"\0", samples, tops, skipped)
