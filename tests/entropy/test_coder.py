import multiprocessing
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings

from dctcodec.binary import Reader, sized
from dctcodec.coefficients import Layout, Plane
from dctcodec.entropy import decode_coefficients, encode_coefficients, stripes
from dctcodec.errors import Damaged
from tests.planes import (
    FAST,
    MAX,
    MODELS,
    PAPER,
    STANDARD,
    any_planes,
    assert_same_values,
    layouts_of,
    photo_planes,
)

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
        data = encode_coefficients(planes, STANDARD)
        assert_same_values(decode_coefficients(data, layouts_of(planes), STANDARD), planes)


def test_workers_change_no_byte(photo, monkeypatch):
    monkeypatch.setattr(stripes, "STRIPE_BLOCKS", 60)
    planes = photo_planes(photo)
    data = encode_coefficients(planes, STANDARD, workers=2)
    assert data == encode_coefficients(planes, STANDARD)
    assert_same_values(decode_coefficients(data, layouts_of(planes), STANDARD, workers=2), planes)


WITH_WORKERS = """
import dctcodec, numpy
from dctcodec.entropy import stripes
stripes.STRIPE_BLOCKS = 10
assert dctcodec.decode(dctcodec.encode(numpy.zeros((64, 64), "u1"), workers=2), workers=2).shape == (64, 64)
"""


def test_workers_need_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(f"import multiprocessing\nmultiprocessing.set_start_method('spawn')\n{WITH_WORKERS}")
    assert subprocess.run([sys.executable, script]).returncode == 0


def test_workers_work_inside_a_daemon_process():
    process = multiprocessing.get_context("spawn").Process(target=exec, args=(WITH_WORKERS, {}), daemon=True)
    process.start()
    process.join()
    assert process.exitcode == 0


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("rows", "cols"), [(17, 1), (33, 31), (33, 32), (18, 33), (1, 70), (130, 256)])
def test_lanes_go_on_to_later_rows_whatever_the_width(model, rows, cols):
    """The last shape has 16 streams."""
    random = np.random.default_rng(0)
    values = random.laplace(0, 9 / (1 + np.arange(64)), (rows, cols, 64)) * (
        random.random((rows, cols, 1)) < 0.7
    )
    planes = (Plane(Layout(rows, cols, 4 * STEPS), values.astype(np.int16)),)
    assert_same_values(
        decode_coefficients(encode_coefficients(planes, model), layouts_of(planes), model), planes
    )


def test_each_model_beats_the_one_before_on_a_photo(photo):
    sizes = [len(encode_coefficients(photo_planes(photo), model)) for model in (PAPER, FAST, STANDARD, MAX)]
    assert sizes == sorted(sizes, reverse=True)
    assert sizes[2] < 0.95 * sizes[0]


@pytest.mark.parametrize("model", MODELS)
def test_a_flat_image_costs_under_a_bit_a_block(model):
    plane = Plane(Layout(40, 40, 10 * STEPS), np.zeros((40, 40, 64), np.int16))
    assert 8 * len(encode_coefficients((plane,), model)) < 40 * 40


@pytest.mark.parametrize(
    "spoil",
    [
        lambda words, rest: sized(words[4:]) + rest,
        lambda words, rest: sized(words[1:]) + rest,
        lambda words, rest: sized(b"left" + words) + rest,
        lambda words, rest: sized(words + bytes(4)) + rest,
        lambda words, rest: sized(words) + rest[:-1],
        lambda words, rest: sized(words) + rest + bytes(1),
        lambda words, rest: b"",
    ],
)
def test_missing_or_surplus_data_is_damage(photo, spoil):
    planes = photo_planes(photo, 95)
    stripe = Reader(encode_coefficients(planes, STANDARD), "stripe")
    with pytest.raises(Damaged):
        decode_coefficients(
            stripe.take(1) + spoil(stripe.sized(), stripe.rest()), layouts_of(planes), STANDARD
        )


@pytest.mark.parametrize("model", MODELS)
def test_an_escape_without_end_is_damage(model):
    with pytest.raises(Damaged):
        decode_coefficients(b"\0" + 4 * sized(b"\xff" * 400) + b"\xff" * 400, [Layout(2, 2, STEPS)], model)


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
        encode_coefficients((plane,), STANDARD)
