import numpy as np
import pytest

from dctcodec.pixels import Settings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("quality", value) for value in (0, 101, 75.5, "75", True, None)),
        ("model", "best"),
        ("tune", "ssim"),
        ("tune", ["psnr"]),
        ("subsampling", 420),
        *(("target_size", value) for value in (0, 1.5, "200k")),
        *(("target_psnr", value) for value in (0, float("nan"), float("inf"), "40")),
    ],
)
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        Settings(**{name: value})


def test_two_targets_are_refused():
    with pytest.raises(ValueError, match="not both"):
        Settings(target_size=1000, target_psnr=30)


def test_numpy_numbers_are_accepted():
    assert Settings(quality=np.int64(80), target_psnr=np.float32(33)).quality == 80


@pytest.mark.parametrize(
    "options", [{"quality": "80"}, {"tune": 1}, {"target_size": 1.5}, {"target_psnr": "40"}]
)
def test_a_value_of_the_wrong_type_is_both_a_type_error_and_a_value_error(options):
    with pytest.raises(TypeError) as raised:
        Settings(**options)
    assert isinstance(raised.value, ValueError)
