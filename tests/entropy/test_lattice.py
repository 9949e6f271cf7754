import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dctcodec.entropy import decode_coefficients, encode_coefficients, stripe_coder
from dctcodec.entropy.lattice import find_lattices
from dctcodec.standard_tables import LUMA
from tests.planes import any_planes, assert_same_values, layouts_of, photo_planes, resaved_planes


def test_the_steps_of_the_first_saving_are_found(photo):
    np.testing.assert_allclose(find_lattices(resaved_planes(photo, first=50))[0][:10], LUMA[:10], atol=1)


@pytest.mark.parametrize("quality", [30, 75, 95, 100])
def test_a_photo_saved_once_has_no_lattice(photo, quality):
    assert find_lattices(photo_planes(photo, quality)) is None


def test_a_photo_saved_twice_is_much_smaller_on_its_lattices(photo, monkeypatch):
    planes = resaved_planes(photo)
    data = encode_coefficients(planes, "standard")
    assert_same_values(decode_coefficients(data, layouts_of(planes), "standard"), planes)
    monkeypatch.setattr(stripe_coder, "find_lattices", lambda _: None)
    assert len(data) < 0.85 * len(encode_coefficients(planes, "standard"))


@settings(max_examples=40)
@given(any_planes(), st.integers(0, 2**32))
def test_any_coefficients_come_back_from_any_coarser_lattice(planes, seed):
    drawn = np.random.default_rng(seed).integers(0, 256, (len(planes), 64), np.uint8)
    lattices = [row * (16.0 * row > plane.layout.steps) for row, plane in zip(drawn, planes, strict=True)]
    data = stripe_coder.encode_on_lattices("standard", planes, lattices)
    assert_same_values(decode_coefficients(data, layouts_of(planes), "standard"), planes)
