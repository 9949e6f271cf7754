import numpy as np
import pytest

from dctcodec.legacy.layers import Dense
from dctcodec.legacy.parameters import Layer

RANDOM = np.random.default_rng(0)
LAYER = Layer(
    RANDOM.integers(-2000, 2000, (3, 8, 48), np.int16), RANDOM.integers(-9999, 9999, (3, 8), np.int32)
)
SOURCE = RANDOM.integers(-4095, 4096, (6, 64), np.int16)[:, 16:]


def expected(index, rows):
    return SOURCE[rows].astype(int) @ LAYER.weights[index].T + LAYER.bias[index]


def test_only_the_active_lanes_are_computed_rounded_and_clamped():
    active, target = np.array([5, 0, 3, 1], np.int32), np.zeros((6, 8), np.int16)
    Dense(LAYER, SOURCE, active).store_into(target, -100, 9000).run(2, 3)
    np.testing.assert_array_equal(
        target[active[:3]], ((expected(2, active[:3]) + 512) >> 10).clip(-100, 9000)
    )
    assert not target[[1, 2, 4]].any()


def test_each_site_of_a_lane_takes_the_map_of_its_position():
    dense = Dense(LAYER, SOURCE)
    dense.run_sites(1, 2, 3, 8)
    np.testing.assert_array_equal(dense.sums, [expected(1 + site % 2, site) for site in range(6)])


def test_a_source_of_another_width_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        Dense(LAYER, SOURCE[:, :32])
