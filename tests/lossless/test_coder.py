import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from dctcodec import Damaged, Unsupported
from dctcodec.lossless import coder
from dctcodec.lossless.coder import decode_samples, encode_samples
from dctcodec.lossless.stripe import Tools
from dctcodec.registry import MODEL_BY_ID, MODEL_BY_NAME
from tests.regions import drawn, wavy

MODEL = MODEL_BY_NAME["fast"]


def size_of(samples, workers=1):
    """After checking that they come back."""
    data = encode_samples(samples, MODEL, workers)
    decoded = decode_samples(data, samples.shape, 8 * samples.itemsize, MODEL, workers)
    assert decoded.dtype == samples.dtype
    assert np.array_equal(decoded, samples)
    return len(data)


@settings(max_examples=60)
@given(
    arrays.arrays(
        st.sampled_from([np.uint8, np.uint16]),
        st.tuples(st.integers(1, 20), st.integers(1, 20), st.sampled_from([1, 3, 4])),
    )
)
def test_any_samples_come_back_and_hardly_grow(samples):
    assert size_of(samples) <= samples.nbytes + 30


def test_samples_may_lie_in_memory_in_any_way(photo):
    turned = photo[::-1, ::2, ::-1].swapaxes(0, 1)
    assert encode_samples(turned, MODEL) == encode_samples(turned.copy(), MODEL)


@pytest.mark.parametrize("top", [1, 255, 4095, 65535])
def test_noise_grows_by_under_a_hundredth(top):
    samples = np.random.default_rng(0).integers(0, top + 1, (150, 150, 3)).astype("u1" if top < 256 else "u2")
    assert 8 * size_of(samples) < 1.01 * samples.size * top.bit_length()


@pytest.mark.parametrize("bits", [8, 12])
@pytest.mark.parametrize(
    "widen",
    [lambda v, top: v * 65535 // top, lambda v, top: v * (65536 // (top + 1))],
    ids=["scaled", "shifted"],
)
def test_widened_samples_cost_what_they_hold(bits, widen):
    narrow = wavy(200, 200, 3, 2**bits - 1)
    assert size_of(widen(narrow.astype(int), 2**bits - 1).astype("u2")) < 1.01 * size_of(narrow)


def test_channels_that_were_each_stretched_cost_what_they_hold():
    narrow = wavy(200, 200, 3, 50)
    assert size_of(narrow * np.array([5, 3, 4], "u1")) < 1.02 * size_of(narrow)


def test_grey_in_three_channels_costs_one(photo):
    assert size_of(photo[..., [1, 1, 1]]) == size_of(photo[..., 1:2])


def test_a_narrow_image_costs_what_it_would_on_its_side():
    samples = wavy(3, 900, 3, 255)
    assert size_of(samples.swapaxes(0, 1)) == size_of(samples)


def test_a_screenshot_with_a_photo_in_it_gets_both_tools(photo):
    screen = drawn(300, 400)
    alone = size_of(screen) + size_of(photo)
    screen[96:192, 128:256] = photo
    data = encode_samples(screen, MODEL)
    assert data[1 + 4 + 1 + 1] == Tools.BOTH
    assert size_of(screen) < 1.1 * alone


def test_stripes_give_the_same_bytes_on_any_number_of_threads(monkeypatch):
    monkeypatch.setattr(coder, "PHOTO_STRIPE_BITS", 12)
    samples = wavy(150, 140, 3, 255)
    assert size_of(samples, workers=3) == size_of(samples)
    assert encode_samples(samples, MODEL, 3) == encode_samples(samples, MODEL)


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (b"\x18\0\0\0\0", Unsupported),
        (b"\x14\x03", Unsupported),
        (b"\x14\0\0\0\x04", Unsupported),
        (b"\x14\x02\0", Damaged),
        (b"\x14\0\xff\x01\x01\0\0", Damaged),
        (b"\x14\x01\x06\0\x04\0\x01\0\0\0\0", Damaged),
        (b"\x14\0\0\x02\0\x01\x01", Damaged),
        (b"\x14\0\0\0\0\0", Damaged),
    ],
    ids=[
        "stripe size",
        "map",
        "tools",
        "no map before",
        "past 255",
        "not rising",
        "past the top",
        "left over",
    ],
)
def test_data_that_breaks_a_rule_is_refused(data, error):
    assert decode_samples(b"\x14\0\x07\0\0", (1, 1, 1), 8, MODEL).item() == 7
    with pytest.raises(error):
        decode_samples(data, (1, 1, 1), 8, MODEL)


def test_a_model_of_the_first_release_has_no_exact_pixels():
    with pytest.raises(Damaged, match="model 2 has no lossless pixels"):
        decode_samples(b"\x14\0\x07\0\0", (1, 1, 1), 8, MODEL_BY_ID[2])
