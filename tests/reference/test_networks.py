"""Networks with random weights, for the sizes and paths that the shipped ones lack."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dctcodec.coefficients import Layout, Plane
from dctcodec.entropy.stripe import Tools
from dctcodec.entropy.stripe_encoder import encode_stripe, encode_with
from dctcodec.models.architecture import DRIFT_LIMIT, Architecture, Order
from dctcodec.models.learned import weights_from_arrays
from tests.planes import STANDARD, any_planes, assert_same_values, photo_planes
from tests.reference.coefficients import decode_stripe
from tests.reference.support import whole_planes

DIAGONALS = Order((0, 1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54), (1, 6, 15, 21, 43, 54))
UNEVEN = Order((0, 1, 2, 7, 16, 25, 35, 44, 53, 63), (2, 25, 63))

# Order, summary, trunk, state, hidden, candidates.
SHAPES = {
    "large": (DIAGONALS, 24, 128, 64, 48, (13,) * 6 + (3,) * 6),
    "hidden only": (UNEVEN, 4, 0, 12, 8, (3, 1, 5, 1, 7, 3, 1, 1, 13, 3)),
    "trunk only": (DIAGONALS, 8, 16, 8, 0, (5,) * 12),
    "bare": (Order(UNEVEN.starts, ()), 4, 0, 4, 0, (1,) * 10),
}


def random_network(architecture, random, strength):
    """At strength 1 few numbers reach their limits. At 30 most rows are as large as 32-bit sums allow."""
    weights, bias = [], []
    for layer in architecture.layers:
        spread = strength * {"head": 100, "stop": 500, "linear": 2000}.get(layer.name, 1000)
        drawn = random.normal(0, spread / layer.inputs**0.5, (layer.outputs, layer.inputs))
        offsets = random.normal(0, 30_000, layer.outputs)
        if layer.name == "head":
            offsets[:2] += 256 * 32 * 220, 256 * 1024 * 3
        if layer.name == "stop":
            offsets += 256 * 128 * 72
        if layer.name == "linear" and architecture.order.starts[layer.index] % 2:
            drawn[:, -1] = 0
        room = (2**31 - 2**24) / layer.input_limit - layer.inputs * DRIFT_LIMIT * layer.adapts
        drawn *= np.minimum(room / (1 + abs(drawn).sum(axis=1, keepdims=True)), 1)
        weights.append(drawn.clip(-30_000, 30_000).ravel())
        bias.append(offsets)
    rates = random.integers(1, 12, 3) * (random.random(3) < 0.8)
    pace = [*rates, random.integers(0, 6), random.integers(1, 4), random.integers(0, 3)]
    name = architecture.name
    return architecture.to_arrays() | {
        f"{name}.weights": np.concatenate(weights).astype(np.int16),
        f"{name}.bias": np.concatenate(bias).round().astype(np.int32),
        f"{name}.pace": np.array(pace, np.int32),
    }


def assert_round_trip(planes, shape, seed, strength, guided=True):
    random = np.random.default_rng(seed)
    arrays = random_network(Architecture("luma", False, *shape), random, strength)
    # Guides take four of the 16 gates that a 32-bit sum has room for.
    candidates = tuple(min(count, 11) for count in shape[-1])
    arrays |= random_network(Architecture("chroma", guided, *shape[:-1], candidates), random, strength)
    weights = weights_from_arrays(arrays)
    assert weights.fits_integers()
    data = encode_stripe(weights, STANDARD.least_comb_gain, planes)
    assert_same_values(decode_stripe(data, whole_planes(planes), arrays), planes)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("guided", [True, False], ids=["guided", "unguided"])
def test_any_sizes_decode_a_photo_as_specified(photo, shape, guided):
    assert_round_trip(photo_planes(photo[:40, :56], 60), SHAPES[shape], 0, 1, guided)


@pytest.mark.parametrize("shape", SHAPES)
@settings(max_examples=10)
@given(planes=any_planes(largest=3), seed=st.integers(0, 2**32), strength=st.sampled_from([1, 4, 30]))
def test_any_sizes_agree_at_the_extremes(planes, shape, seed, strength):
    assert_round_trip(planes, SHAPES[shape], seed, strength)


def test_combs_learn_up_to_their_limits():
    """A network without weights is sure of 0 and never learns, so the comb must make up for it."""
    architecture = Architecture("luma", False, *SHAPES["bare"])
    luma = random_network(architecture, np.random.default_rng(0), 0)
    luma["luma.bias"][:], luma["luma.pace"][:3] = 0, 0
    arrays = luma | {name.replace("luma", "chroma"): array for name, array in luma.items()}
    values = np.zeros((16, 40, 64), np.int16)
    values[..., 1], values[:, 36:, 1] = 5, np.arange(-32, 32).reshape(16, 4)
    planes = (Plane(Layout(16, 40, np.full(64, 16, np.uint16)), values),)
    data = encode_with(Tools(combs=(0b10,)), weights_from_arrays(arrays), planes)
    assert_same_values(decode_stripe(data, whole_planes(planes), arrays), planes)
