import numpy as np
import pytest
from hypothesis import given, settings

from dctcodec import parallel
from dctcodec.binary import Reader, sized
from dctcodec.coefficients import Layout, Plane
from dctcodec.entropy import coder, decode_coefficients, encode_coefficients, stripes
from dctcodec.errors import Damaged
from tests.planes import MODELS, any_planes, assert_same_values, layouts_of, photo_planes

STEPS = np.full(64, 16, np.uint16)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=60)
@given(planes=any_planes())
def test_any_coefficients_with_any_steps_come_back_exactly(planes, model):
    assert_same_values(
        decode_coefficients(encode_coefficients(planes, model), layouts_of(planes), model), planes
    )


@settings(max_examples=30)
@given(planes=any_planes(largest=9))
def test_planes_of_unrelated_sizes_survive_being_cut_into_stripes(planes):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stripes, "STRIPE_BLOCKS", 12)
        data = encode_coefficients(planes, "standard")
        assert_same_values(decode_coefficients(data, layouts_of(planes), "standard"), planes)


@pytest.mark.parametrize("inherit", [parallel.workers_fork, lambda: False])
def test_workers_change_no_byte(photo, monkeypatch, inherit):
    for module in (parallel, coder):
        monkeypatch.setattr(module, "workers_fork", inherit)
    monkeypatch.setattr(stripes, "STRIPE_BLOCKS", 60)
    planes = photo_planes(photo)
    data = encode_coefficients(planes, "standard", workers=2)
    assert data == encode_coefficients(planes, "standard")
    assert_same_values(decode_coefficients(data, layouts_of(planes), "standard", workers=2), planes)


def test_each_model_beats_the_one_before_on_a_photo(photo):
    paper, standard, largest = (len(encode_coefficients(photo_planes(photo), model)) for model in MODELS)
    assert largest < standard < 0.95 * paper


@pytest.mark.parametrize("model", MODELS)
def test_a_flat_image_costs_under_a_bit_a_block(model):
    plane = Plane(Layout(40, 40, 10 * STEPS), np.zeros((40, 40, 64), np.int16))
    assert 8 * len(encode_coefficients((plane,), model)) < 40 * 40


@pytest.mark.parametrize(
    "spoil",
    [
        lambda words, bits: sized(words[4:]) + bits,
        lambda words, bits: sized(words[1:]) + bits,
        lambda words, bits: sized(b"left" + words) + bits,
        lambda words, bits: sized(words + bytes(4)) + bits,
        lambda words, bits: sized(words) + bits[:-1],
        lambda words, bits: sized(words) + bits + bytes(1),
        lambda words, bits: b"",
    ],
)
def test_missing_or_surplus_data_is_damage(photo, spoil):
    planes = photo_planes(photo, 95)
    stripe = Reader(encode_coefficients(planes, "standard"), "stripe")
    with pytest.raises(Damaged):
        decode_coefficients(spoil(stripe.sized(), stripe.rest()), layouts_of(planes), "standard")


@pytest.mark.parametrize("model", MODELS)
def test_an_escape_without_end_is_damage(model):
    with pytest.raises(Damaged):
        decode_coefficients(sized(b"\xff" * 400) + b"\xff" * 400, [Layout(2, 2, STEPS)], model)


@pytest.mark.parametrize(
    "plane",
    [
        Plane(Layout(1, 1, 0 * STEPS), np.zeros((1, 1, 64), np.int16)),
        Plane(Layout(1, 1, STEPS[:8]), np.zeros((1, 1, 64), np.int16)),
        Plane(Layout(1, 1, STEPS, horizontal=5), np.zeros((1, 1, 64), np.int16)),
        Plane(Layout(1, 1, STEPS), np.zeros((2, 1, 64), np.int16)),
        Plane(Layout(1, 1, STEPS), np.zeros((1, 1, 64), np.int32)),
    ],
)
def test_planes_that_the_unchecked_loops_cannot_take_are_refused(plane):
    with pytest.raises(ValueError, match="must be"):
        encode_coefficients((plane,), "standard")
