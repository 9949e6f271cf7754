"""The integer weights of the models. No input can overflow a sum with the shipped ones."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.arrays import Arrays, read_arrays
from dctcodec.legacy.order import Order
from dctcodec.registry import Model

WEIGHT_BITS = 10
"""Fraction bits of a weight."""
ACTIVATION_LIMIT = 4095
"""Features and activations have 8 fraction bits."""
STATE_LIMIT = 8191
VALUE_LIMIT = 16383
"""Dequantized coefficients, in sixteenths of a level, are clamped to ± this."""
DRIFT_LIMIT = 1023
"""How far adaptation may move a weight."""

EDGE_COUNT = 48
LOCAL_COUNT = 16
GUIDE_COUNT = 2
LUMA_CONTEXT = 368
CHROMA_CONTEXT = LUMA_CONTEXT + 64 * GUIDE_COUNT


@dataclass(frozen=True, eq=False)
class Layer:
    """Affine maps, one for every zigzag position or just one."""

    weights: NDArray[np.integer]
    """`int16[maps, outputs, inputs]`; outputs are a multiple of 4, inputs of 16."""
    bias: NDArray[np.integer]
    """`int32[maps, outputs]`, at the scale of the sums."""

    @classmethod
    def linear(cls, weights: NDArray[np.integer]) -> "Layer":
        maps = aligned.copy(weights.reshape(-1, *weights.shape[-2:]).astype(np.int16, copy=False))
        return cls(maps, np.zeros(maps.shape[:2], np.int32))

    @property
    def inputs(self) -> int:
        return int(self.weights.shape[2])

    @property
    def outputs(self) -> int:
        return int(self.weights.shape[1])


@dataclass(frozen=True, eq=False)
class PaperWeights:
    """The paper's linear model. Widths and shapes have one set for each octave of the step."""

    centre: NDArray[np.integer]
    """`int16[64, 16]`: α, from the 1D DCTs of the left column and the upper row."""
    width: NDArray[np.integer]
    """`int16[octaves, 64, 80]`: β ≥ 0 with 12 fraction bits, on their magnitudes and the earlier residues."""
    intercept: NDArray[np.integer]
    """`int32[octaves, 64]`: β₀."""
    shape: NDArray[np.integer]
    """`int32[octaves, 64]`."""
    stop: NDArray[np.integer]
    """`int32[stops, LOG_SIGMA_COUNT / 8]`: the odds of a stop, by the width at its position."""


@dataclass(frozen=True, eq=False)
class Network:
    """The learned model of the first plane, or of the later ones."""

    order: Order
    trunk: tuple[Layer, ...]
    """From a block's context to its first state."""
    candidates: int
    linear: Layer
    """For each group: from the edges and the earlier coefficients to each position's `candidates` for μ."""
    hidden: Layer | None
    head: Layer
    stop: Layer
    """For each stop; it reads what the head reads."""
    update: NDArray[np.integer]
    """`int16[64, 5, state]`: what four features of a coded value, and a constant, add to the state."""
    rates: NDArray[np.integer]
    """`int32[head outputs]`: each output adapts by its gradient >> this; 0 turns it off."""
    centre: Layer
    """The least-squares μ from the edges alone, against which planes are compared."""

    @classmethod
    def from_arrays(cls, arrays: Arrays, prefix: str) -> "Network":
        def layer(name: str) -> Layer:
            return Layer(arrays[f"{prefix}.{name}.weights"], arrays[f"{prefix}.{name}.bias"])

        def has(name: str) -> bool:
            return f"{prefix}.{name}.weights" in arrays

        starts, stops = (tuple(arrays[f"{prefix}.{name}"].tolist()) for name in ("starts", "stops"))
        order = Order(starts, stops, int(arrays[f"{prefix}.plain_from"]))
        linear, stop = arrays[f"{prefix}.linear"], layer("stop")
        rows = -(-order.widest * linear.shape[1] // 4) * 4
        grouped = aligned.zeros((len(order.starts), rows, linear.shape[2]), np.int16)
        for target, group in zip(grouped, order.groups, strict=True):
            used = linear[group.start : group.stop, : 1 if group.start >= order.plain_from else None]
            target[: used.shape[0] * used.shape[1]] = used.reshape(-1, linear.shape[2])
        return cls(
            order=order,
            trunk=tuple(layer(name) for name in ("trunk", "state") if has(name)),
            candidates=linear.shape[1],
            linear=Layer.linear(grouped),
            hidden=layer("hidden") if has("hidden") else None,
            head=layer("head"),
            stop=Layer(stop.weights.repeat(4, axis=1), stop.bias.repeat(4, axis=1)),
            update=arrays[f"{prefix}.update"],
            rates=arrays[f"{prefix}.rates"],
            centre=Layer.linear(arrays["centre"]),
        )


@dataclass(frozen=True, eq=False)
class LearnedWeights:
    luma: Network
    chroma: Network


Weights = PaperWeights | LearnedWeights


@cache
def shipped_weights(model: Model) -> Weights:
    arrays = read_arrays(model.weights_file)
    if "width" in arrays:
        return PaperWeights(**arrays)
    return LearnedWeights(Network.from_arrays(arrays, "luma"), Network.from_arrays(arrays, "chroma"))
