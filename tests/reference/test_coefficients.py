from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dctcodec.coefficients import Layout, Plane
from dctcodec.entropy import decode_coefficients as product_decodes
from dctcodec.entropy import encode_coefficients, stripes
from dctcodec.entropy.stripe import Tools
from dctcodec.entropy.stripe_encoder import encode_with
from dctcodec.errors import Damaged, Unsupported
from dctcodec.models.shipped import shipped_weights
from tests.planes import (
    FAST,
    MODELS,
    PAPER,
    STANDARD,
    any_planes,
    assert_same_values,
    layouts_of,
    photo_planes,
    resaved_planes,
)
from tests.reference.arrays import load
from tests.reference.coefficients import LATTICES, WEIGHTS, cut_units, decode_coefficients
from tests.reference.order import fronts
from tests.reference.support import encode_with_tools, sparse_plane, whole_planes


def assert_reference_decodes(data, planes, model, **options):
    assert_same_values(decode_coefficients(data, layouts_of(planes), model.id, **options), planes)


def assert_round_trip(planes, model, **options):
    assert_reference_decodes(encode_coefficients(planes, model), planes, model, **options)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("subsampling", ["444", "422", "420"])
def test_the_numpy_model_reads_what_the_compiled_one_wrote(photo, model, subsampling):
    assert_round_trip(photo_planes(photo[:40, :56], 90, subsampling), model)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=15)
@given(planes=any_planes(largest=3))
def test_64_bit_arithmetic_agrees_with_the_compiled_loops_at_the_extremes(planes, model):
    assert_round_trip(planes, model)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("rows", "cols"), [(35, 1), (18, 5), (18, 35)])
def test_fronts_run_on_from_one_band_of_16_rows_into_the_next(photo, model, rows, cols):
    tiled = np.tile(photo, (3, 3, 1))[: 8 * rows, : 8 * cols]
    assert_round_trip(photo_planes(tiled, 50)[:2], model)


@pytest.mark.parametrize("model", [model for model in MODELS if model.id != "paper"])
def test_late_fronts_adapt_more_seldom(model):
    weights = load(f"models/weights/{WEIGHTS[model.id]}")
    rows = 17 + max(int(weights[f"{name}.pace"][3]) for name in ("luma", "chroma")) // 2
    planes = (sparse_plane(rows, 2), sparse_plane(rows, 1))
    for name, plane in zip(("luma", "chroma"), whole_planes(planes), strict=True):
        eager, interval = weights[f"{name}.pace"][3:5]
        assert max(front.number for front in fronts(plane)) >= eager + 2 * interval
    assert_round_trip(planes, model)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("tools", [1, 2, 4, 7], ids=["combs", "lattices", "thorough", "all"])
def test_each_tool_decodes_as_specified(photo, model, tools):
    planes = resaved_planes(photo[:40, :56])
    data = encode_with_tools(planes, model, tools)
    assert data[0] == tools
    assert_reference_decodes(data, planes, model)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=10)
@given(planes=any_planes(largest=3), tools=st.integers(1, 7), seed=st.integers(0, 2**32))
def test_the_tools_agree_at_the_extremes(planes, model, tools, seed):
    assert_reference_decodes(encode_with_tools(planes, model, tools, seed), planes, model)


@pytest.mark.parametrize(("value", "step", "lattice"), [(0, 16, 255), (32767, 65535, 1)])
def test_lattices_learn_alike_from_exact_and_from_hopeless_predictions(value, step, lattice):
    """Every block is alike, until the last columns show what was learned."""
    values = np.full((16, 24, 64), value, np.int16)
    values[:, 20:] = np.random.default_rng(0).integers(-9, 10, (16, 4, 64))
    planes = (Plane(Layout(16, 24, np.full(64, step, np.uint16)), values),)
    data = encode_with(Tools(lattices=(np.full(64, lattice, np.uint8),)), shipped_weights(FAST), planes)
    assert_reference_decodes(data, planes, FAST)


@pytest.mark.parametrize(("horizontal", "vertical"), [(1, 2), (2, 3), (3, 4), (4, 1)])
def test_guides_saturate_alike_as_they_shrink(horizontal, vertical):
    random, steps = np.random.default_rng(0), np.ones(64, np.uint16)
    layouts = Layout(9, 9, steps, horizontal, vertical), Layout(5, 5, steps)
    planes = [
        Plane(each, random.choice(np.int16([-32768, 32767]), (each.rows, each.cols, 64))) for each in layouts
    ]
    assert_round_trip(tuple(planes), FAST)


def test_a_thorough_stripe_calms_down_in_late_fronts():
    planes = (sparse_plane(145, 2),)
    assert_reference_decodes(encode_with_tools(planes, FAST, 4), planes, FAST)


def test_the_lattices_that_the_encoder_finds_decode_as_specified(photo):
    planes = resaved_planes(photo)
    data = encode_coefficients(planes, PAPER)
    assert data[0] & LATTICES
    assert_reference_decodes(data, planes, PAPER)


@pytest.mark.parametrize("shape", [(217, 151), (256, 128)], ids=["32767 blocks", "32768 blocks"])
def test_a_stripe_has_16_streams_from_32768_blocks_on(shape):
    assert_round_trip((sparse_plane(*shape, positions=3),), PAPER)


@pytest.mark.parametrize(
    ("rows", "stripe_blocks", "units"),
    [(9, 10, [0, 1, 2, 3, 5]), (126, 200, [0, 31, 63]), (150, 200, [0, 32, 75]), (162, 300, [0, 48, 81])],
)
def test_both_cut_the_same_stripes(monkeypatch, rows, stripe_blocks, units):
    monkeypatch.setattr(stripes, "STRIPE_BLOCKS", stripe_blocks)
    planes = (sparse_plane(rows, 2, vertical=2), sparse_plane(rows // 2, 1))
    assert cut_units(layouts_of(planes), stripe_blocks) == units
    assert_round_trip(planes, FAST, stripe_blocks=stripe_blocks)


def test_a_plane_and_a_guide_may_have_no_rows_in_a_stripe(monkeypatch):
    monkeypatch.setattr(stripes, "STRIPE_BLOCKS", 20)
    planes = (sparse_plane(2, 2), sparse_plane(6, 2), sparse_plane(1, 2), sparse_plane(6, 2))
    assert cut_units(layouts_of(planes), 20) == [0, 3, 6]
    assert_round_trip(planes, STANDARD, stripe_blocks=20)


def damaged_copies(data):
    random = np.random.default_rng(0)
    yield from (b"", data[:-1], data[: len(data) // 2], data + b"\0", b"\x08" + data[1:])
    for place in random.integers(0, len(data), 25):
        yield data[:place] + bytes([data[place] ^ 1 << random.integers(8)]) + data[place + 1 :]


@pytest.mark.parametrize("model", [PAPER, STANDARD], ids=lambda model: model.name)
@pytest.mark.parametrize("tools", [0, 7])
def test_both_refuse_the_same_damage_and_read_the_rest_alike(photo, model, tools):
    planes = photo_planes(photo[:16, :16], 90)[:2]
    layouts = layouts_of(planes)
    for data in damaged_copies(encode_with_tools(planes, model, tools)):
        expected = None
        with suppress(Damaged, Unsupported):
            expected = product_decodes(data, layouts, model)
        if expected is None:
            with pytest.raises(AssertionError):
                decode_coefficients(data, layouts, model.id)
        else:
            assert_reference_decodes(data, expected, model)
