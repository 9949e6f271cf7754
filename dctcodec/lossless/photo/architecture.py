"""The sizes of a photo network's layers, and their order in a weights file."""

from dataclasses import astuple, dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from dctcodec.arrays import Arrays
from dctcodec.models.architecture import FIRST_GATE, LayerShape
from dctcodec.models.units import FEATURE_BITS

NEIGHBOURS = (
    *((-1, 0), (0, 1), (-1, 1), (1, 1), (-2, 0), (0, 2), (-2, 1), (2, 1), (-1, 2), (1, 2)),
    *((-2, 2), (2, 2), (-3, 0), (0, 3), (-3, 1), (3, 1), (-1, 3), (1, 3)),
)
"""How far each is to the right of a pixel, and above it."""

# Counts of vectors. The structs of `context.pxd` and `model.pxd` name them.
TAPS = 3 * len(NEIGHBOURS)
KNOWN_SIZE = TAPS + 12
FEATURES_SIZE = 86
LOCALS_SIZE = 12
FIXED_CANDIDATES = 4
NEAR_A_LIMIT = 2 << FEATURE_BITS
"""A sample gets a flag for clipping if its fitted prediction has less room than this, as a feature."""


@dataclass(frozen=True)
class PhotoArchitecture:
    """Sizes are multiples of 4. A head reads up to 128 numbers, whose squares then fit a 32-bit sum."""

    name: ClassVar[str] = "photo"

    trunk: int
    state: int
    """May be 0, for no such layer."""
    hidden: int
    """May be 0 too."""
    linear: int
    """How many trained linear candidates μ has: an even number from 2 to 12."""

    @property
    def head_outputs(self) -> int:
        return FIRST_GATE + FIXED_CANDIDATES + self.linear

    @cached_property
    def layers(self) -> tuple[LayerShape, ...]:
        layers = [LayerShape("trunk", 0, self.trunk, FEATURES_SIZE)]
        if self.state:
            layers.append(LayerShape("state", 0, self.state, self.trunk))
        shared = self.state or self.trunk
        for channel in range(3):
            layers.append(LayerShape("linear", channel, self.linear, KNOWN_SIZE))
            if self.hidden:
                layers.append(LayerShape("hidden", channel, self.hidden, shared + LOCALS_SIZE))
            seen = (self.hidden or shared) + LOCALS_SIZE
            layers += [
                LayerShape("stop", channel, 1, seen),
                LayerShape("head", channel, self.head_outputs, seen),
            ]
        return tuple(layers)

    def to_arrays(self) -> Arrays:
        return {f"{self.name}.sizes": np.array(astuple(self), np.int32)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(*arrays[f"{cls.name}.sizes"].tolist())
