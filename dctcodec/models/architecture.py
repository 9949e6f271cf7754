"""The sizes of a learned model's layers, and their order in a weights file."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from dctcodec.arrays import Arrays
from dctcodec.models.order import Order
from dctcodec.models.units import ACTIVATION_LIMIT, FEATURE_BITS, VALUE_LIMIT

WEIGHT_BITS = 10
"""Fraction bits of a weight."""
LINEAR_BITS = 12
"""The same in the layers that give the candidates for μ."""
OUTPUT_BITS = 10
"""Fraction bits of what heads and stops give."""
GATE_LIMIT = 4095
DRIFT_LIMIT = 2047
"""How far adaptation may move a weight."""

# Counts of vectors. The structs of `context.pxd` and `features.pxd` name them.
BORDER_SIZE = 48
PLACE_SIZE = 100
FITS_SIZE = 4
TABLE_INPUTS = 68
TABLE_OUTPUTS = 8
GUIDES_INPUTS = 128
OBSERVED_SIZE = 4
LOCALS_SIZE, GUIDED_LOCALS_SIZE = 12, 20
GUIDE_CANDIDATES = 4
FIRST_GATE = 2
"""A head gives log Σ, the shape, and then a gate for Σ itself and one for each candidate."""


def known_size(start: int) -> int:
    """The inputs of a group's linear layer. One more, with no weight, may make their count even."""
    return BORDER_SIZE + start + start % 2


def context_size(summary: int, guided: bool) -> int:
    return 4 * summary + PLACE_SIZE + TABLE_OUTPUTS + (summary + FITS_SIZE) * guided


@dataclass(frozen=True)
class LayerShape:
    name: str
    index: int
    """A head's position, the group of the other layers that each group has, or else 0."""
    outputs: int
    inputs: int

    @property
    def weight_bits(self) -> int:
        return LINEAR_BITS if self.name == "linear" else WEIGHT_BITS

    @property
    def shift(self) -> int:
        """From the sums to the outputs."""
        return self.weight_bits + (FEATURE_BITS - OUTPUT_BITS) * self.adapts

    @property
    def adapts(self) -> bool:
        return self.name in ("head", "stop")

    @property
    def input_limit(self) -> int:
        return VALUE_LIMIT if self.name == "linear" else ACTIVATION_LIMIT


@dataclass(frozen=True)
class Architecture:
    """The network of a stripe's first plane, or of its later ones. Sizes are multiples of 4."""

    name: str
    """`luma` or `chroma`."""
    guided: bool
    """Whether it follows the earlier planes."""
    order: Order
    summary: int
    trunk: int
    """May be 0, for no such layer."""
    state: int
    hidden: int
    """May be 0 too."""
    candidates: tuple[int, ...]
    """For each group, how many linear candidates μ has: an odd number up to 15, or 11 if guided."""

    @property
    def locals(self) -> int:
        return GUIDED_LOCALS_SIZE if self.guided else LOCALS_SIZE

    def head_outputs(self, candidates: int) -> int:
        return FIRST_GATE + 1 + candidates + GUIDE_CANDIDATES * self.guided

    @cached_property
    def layers(self) -> tuple[LayerShape, ...]:
        """In the order in which a block uses them."""
        context = context_size(self.summary, self.guided)
        layers = [LayerShape("table", 0, TABLE_OUTPUTS, TABLE_INPUTS)]
        if self.guided:
            layers.append(LayerShape("guides", 0, self.summary, GUIDES_INPUTS))
        if self.trunk:
            layers.append(LayerShape("trunk", 0, self.trunk, context))
        layers.append(LayerShape("state", 0, self.state, self.trunk or context))
        for index, (group, candidates) in enumerate(zip(self.order.groups, self.candidates, strict=True)):
            size = len(group)
            if group.start in self.order.stops:
                layers.append(LayerShape("stop", index, 1, self.state + 4 * size))
            layers.append(LayerShape("linear", index, candidates * size, known_size(group.start)))
            if self.hidden:
                layers.append(LayerShape("hidden", index, self.hidden, self.state + size * self.locals))
            outputs = self.head_outputs(candidates)
            layers += [
                LayerShape("head", k, outputs, (self.hidden or self.state) + self.locals) for k in group
            ]
            if group.stop < 64:
                layers.append(LayerShape("update", index, self.state, OBSERVED_SIZE * size + self.hidden))
        return (*layers, LayerShape("summary", 0, self.summary, 64))

    def to_arrays(self) -> Arrays:
        fields = {
            "starts": self.order.starts,
            "stops": self.order.stops,
            "sizes": (self.summary, self.trunk, self.state, self.hidden),
            "guided": (self.guided,),
            "candidates": self.candidates,
        }
        return {f"{self.name}.{name}": np.array(field, np.int32) for name, field in fields.items()}

    @classmethod
    def from_arrays(cls, arrays: Arrays, name: str) -> Self:
        def field(key: str) -> tuple[int, ...]:
            return tuple(arrays[f"{name}.{key}"].tolist())

        summary, trunk, state, hidden = field("sizes")
        order = Order(field("starts"), field("stops"))
        return cls(name, any(field("guided")), order, summary, trunk, state, hidden, field("candidates"))
