"""The tools of a stripe: any of them can be decoded, and the encoder takes those that pay."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from dctcodec import Unsupported
from dctcodec.binary import Reader
from dctcodec.coefficients import Plane
from dctcodec.entropy import decode_coefficients, encode_coefficients
from dctcodec.entropy.stripe import Tools
from dctcodec.entropy.stripe_encoder import encode_with
from dctcodec.models.shipped import shipped_weights
from tests.planes import MODELS, STANDARD, any_planes, assert_same_values, layouts_of, photo_planes


@pytest.fixture(scope="module")
def whole_photo(testimages):
    return np.asarray(Image.open(testimages / "astronaut.png"))


def chosen_tools_and_gain(planes):
    data = encode_coefficients(planes, STANDARD)
    assert_same_values(decode_coefficients(data, layouts_of(planes), STANDARD), planes)
    plain = encode_with(Tools(), shipped_weights(STANDARD), planes)
    return Tools.read(Reader(data, "a stripe"), len(planes)), 1 - len(data) / len(plain)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=40)
@given(planes=any_planes(), seed=st.integers(0, 2**32), uses=st.tuples(*[st.booleans()] * 3))
def test_any_coefficients_come_back_with_any_tools(model, planes, seed, uses):
    random = np.random.default_rng(seed)
    drawn = random.integers(0, 256, (len(planes), 64), np.uint8)
    lattices = tuple(
        row * (16.0 * row > plane.layout.steps) for row, plane in zip(drawn, planes, strict=True)
    )
    combs = tuple(random.integers(0, 2**64, len(planes), np.uint64).tolist())
    data = encode_with(Tools(combs * uses[0], lattices * uses[1], uses[2]), shipped_weights(model), planes)
    assert_same_values(decode_coefficients(data, layouts_of(planes), model), planes)


def test_a_plain_photo_pays_for_no_tool(whole_photo):
    tools, _ = chosen_tools_and_gain(photo_planes(whole_photo, 85))
    assert bytes(tools) == b"\0"


@pytest.mark.parametrize(
    "reshape",
    [
        pytest.param(lambda values: values * (abs(values) > 1), id="a dead zone"),
        pytest.param(lambda values: values // 3 * 3 * (abs(values) > 1), id="only multiples of three"),
    ],
)
def test_holes_and_teeth_are_learned(whole_photo, reshape):
    planes = tuple(Plane(each.layout, reshape(each.values)) for each in photo_planes(whole_photo, 92))
    tools, gain = chosen_tools_and_gain(planes)
    assert any(tools.combs) or tools.lattices
    assert gain > 0.06


def test_a_drawing_in_large_pixels_is_adapted_to_thoroughly(whole_photo):
    drawing = (whole_photo[::4, ::4] // 32 * 32).repeat(4, axis=0).repeat(4, axis=1)
    tools, gain = chosen_tools_and_gain(photo_planes(drawing, 95, "444"))
    assert tools.thorough
    assert gain > 0.05


def test_a_later_tool_asks_for_a_newer_version(photo):
    planes = photo_planes(photo)
    with pytest.raises(Unsupported, match="newer"):
        decode_coefficients(b"\x08" + encode_coefficients(planes, STANDARD)[1:], layouts_of(planes), STANDARD)
