import numpy as np
import pytest

from dctcodec.entropy import decode_coefficients, encode_coefficients, stripe_encoder
from dctcodec.entropy.lattice import find_lattices
from dctcodec.standard_tables import LUMA
from tests.planes import STANDARD, assert_same_values, layouts_of, photo_planes, resaved_planes


def test_the_steps_of_the_first_saving_are_found(photo):
    np.testing.assert_allclose(find_lattices(resaved_planes(photo, first=50))[0][:10], LUMA[:10], atol=1)


@pytest.mark.parametrize("quality", [30, 75, 95, 100])
def test_a_photo_saved_once_has_no_lattice(photo, quality):
    assert find_lattices(photo_planes(photo, quality)) is None


def test_a_photo_saved_twice_is_much_smaller_on_its_lattices(photo, monkeypatch):
    planes = resaved_planes(photo)
    data = encode_coefficients(planes, STANDARD)
    assert_same_values(decode_coefficients(data, layouts_of(planes), STANDARD), planes)
    monkeypatch.setattr(stripe_encoder, "find_lattices", lambda _: None)
    assert len(data) < 0.9 * len(encode_coefficients(planes, STANDARD))
