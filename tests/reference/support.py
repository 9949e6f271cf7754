"""What the tests of the second decoder share. Unlike the decoder, it uses dctcodec."""

import numpy as np

from dctcodec.coefficients import Layout, Plane
from dctcodec.entropy.stripe import Tools
from dctcodec.entropy.stripe_encoder import encode_with
from dctcodec.models.shipped import shipped_weights
from tests.reference.coefficients import COMBS, LATTICES, THOROUGH, blank_plane


def sparse_plane(rows, cols, vertical=1, positions=10):
    """Small values in the first few positions only, which makes it quick to decode."""
    random = np.random.default_rng([rows, cols])
    values = random.laplace(0, 2, (rows, cols, 64)).round().astype(np.int16)
    values *= np.arange(64) < random.integers(0, positions + 1, (rows, cols, 1))
    return Plane(Layout(rows, cols, np.full(64, 160, np.uint16), 1, vertical), values)


def whole_planes(planes):
    """The second decoder's planes for a stripe that holds all of `planes`."""
    return [blank_plane(plane.layout, 0, plane.layout.rows) for plane in planes]


def encode_with_tools(planes, model, tools, seed=0):
    """One stripe whose first byte is `tools`, with random marks and lattices. The second plane has none."""
    random = np.random.default_rng(seed)
    combs = [int.from_bytes(random.bytes(8)) * (i != 1) for i in range(len(planes))]
    lattices = [
        (random.integers(0, random.choice([30, 256]), 64) * (random.random(64) < 0.8) * (i != 1)).astype("u1")
        for i in range(len(planes))
    ]
    chosen = {"thorough": bool(tools & THOROUGH)}
    if tools & COMBS:
        chosen["combs"] = tuple(combs)
    if tools & LATTICES:
        chosen["lattices"] = tuple(lattices)
    return encode_with(Tools(**chosen), shipped_weights(model), planes)
