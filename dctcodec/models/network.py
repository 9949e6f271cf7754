"""The integer weights of a learned model's network."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from dctcodec.arrays import Arrays
from dctcodec.models.architecture import DRIFT_LIMIT, FIRST_GATE, GATE_LIMIT, LayerShape


@dataclass(frozen=True)
class Pace:
    """How a network adapts while coding. A rate is a shift of the gradient; 0 turns that adaptation off."""

    sigma_rate: int = 0
    gate_rate: int = 0
    stop_rate: int = 0
    eager_fronts: int = 0
    """It learns in each of a plane's first fronts,"""
    interval: int = 1
    """and then in one of so many,"""
    calming: int = 0
    """with this added to the rates."""


THOROUGH = Pace(6, 9, 5, 256, 1, 1)
"""Takes the place of a network's own in a stripe that asks for it. It is slow, and pays on drawings."""


class Layered(Protocol):
    @property
    def layers(self) -> tuple[LayerShape, ...]: ...


Sizes = TypeVar("Sizes", bound=Layered)


@dataclass(frozen=True, eq=False)
class Network(Generic[Sizes]):
    architecture: Sizes
    weights: NDArray[np.integer]
    """`int16`: each layer's `[outputs, inputs]` in turn."""
    bias: NDArray[np.integer]
    """`int32`: each layer's in turn, at the scale of the sums. They include what rounds the outputs."""
    pace: Pace

    @classmethod
    def from_arrays(cls, arrays: Arrays, name: str, architecture: Sizes) -> Self:
        pace = Pace(*arrays[f"{name}.pace"].tolist())
        network = cls(architecture, arrays[f"{name}.weights"], arrays[f"{name}.bias"], pace)
        shapes = network.architecture.layers
        sizes = sum(shape.outputs * shape.inputs for shape in shapes), sum(shape.outputs for shape in shapes)
        if (network.weights.size, network.bias.size) != sizes:
            raise ValueError("the weights do not fit their architecture")
        return network

    @cached_property
    def places(self) -> dict[str, NDArray[np.int32]]:
        """By name, a row for each such layer: its index, outputs, inputs and shift, and its `starts`."""
        rows: dict[str, list[tuple[int, ...]]] = defaultdict(list)
        for shape, starts in zip(self.architecture.layers, self.starts.tolist(), strict=True):
            rows[shape.name].append((shape.index, shape.outputs, shape.inputs, shape.shift, *starts))
        return {name: np.array(each, np.int32) for name, each in rows.items()}

    @property
    def starts(self) -> NDArray[np.intp]:
        """`[layers, 2]`: where each layer's weights start, and its biases."""
        sizes = np.array(
            [(shape.outputs * shape.inputs, shape.outputs) for shape in self.architecture.layers]
        )
        return np.asarray(sizes.cumsum(axis=0) - sizes)

    @cached_property
    def most_inputs(self) -> int:
        return max(shape.inputs for shape in self.architecture.layers)

    def weights_of(self, name: str) -> list[NDArray[np.integer]]:
        """`[outputs, inputs]` for each layer of this name."""
        return [
            self.weights[start:][: outputs * inputs].reshape(outputs, inputs)
            for _, outputs, inputs, _, start, _ in self.places[name].tolist()
        ]

    def fits_integers(self) -> bool:
        """Whether no input and no adaptation can overflow a weight or a 32-bit sum."""

        def fits(shape: LayerShape, first_weight: int, first_bias: int) -> bool:
            weights = self.weights[first_weight:][: shape.outputs * shape.inputs].astype(np.int64)
            reach = np.abs(weights).reshape(shape.outputs, -1) + DRIFT_LIMIT * shape.adapts
            sums = reach.sum(axis=1) * shape.input_limit + np.abs(self.bias[first_bias:][: shape.outputs])
            mix = (shape.outputs - FIRST_GATE) * GATE_LIMIT * 2**15 if shape.name == "head" else 0
            return bool(reach.max() < 2**15 and sums.max() < 2**31 and mix < 2**31 - 2**15)

        return all(map(fits, self.architecture.layers, *self.starts.T))
