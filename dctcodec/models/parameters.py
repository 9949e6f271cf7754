"""The integer weights and look-up tables of the models, and their files."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.models.order import Order

WEIGHTS_FOLDER = Path(__file__).with_name("weights")

WEIGHT_BITS = 10
"""Fraction bits of a weight."""
FEATURE_BITS = 8
"""Fraction bits of features and activations."""
ACTIVATION_LIMIT = 4095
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

Arrays = dict[str, NDArray[np.integer]]


def read_arrays(path: Path) -> Arrays:
    """An `.npz` file of integers, in this machine's byte order."""
    with np.load(path) as archive:
        return {name: aligned.copy(a) for name, a in archive.items()}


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

    def largest_sum(self, input_limit: int, drift: int = 0) -> int:
        """A bound on every partial sum, for inputs within ± `input_limit`."""
        reach = (np.abs(self.weights.astype(np.int64)) + drift).sum(axis=2) * input_limit
        return int((reach + np.abs(self.bias)).max()) + (1 << WEIGHT_BITS)


@dataclass(frozen=True, eq=False)
class Constants:
    """What all models share. `dctcodec.training.constants` gives the formulas."""

    magnitude: NDArray[np.integer]
    """`int16[8185]`: log2(1 + i / 8) as a feature."""
    sigma: NDArray[np.integer]
    """`int32[LOG_SIGMA_COUNT]`: Σ with 12 fraction bits."""
    inverse_sigma: NDArray[np.integer]
    """The same for 1 / Σ."""
    log_sigma_of_mean: NDArray[np.integer]
    """`int16[6, 512]`: log Σ for a mean rounded residue of `i * 16**row / 8192`."""
    edges: NDArray[np.integer]
    """`int16[32, 64]`: from a block to the 1D DCTs of its right and lower edges and their gradients."""
    shrink: NDArray[np.integer]
    """`int16[4, 8, 32]`: from the 1D DCTs of 1 to 4 blocks in a row to that of their box average."""


@cache
def constants() -> Constants:
    return Constants(**read_arrays(WEIGHTS_FOLDER / "constants.npz"))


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

    def fits_integers(self) -> bool:
        """Whether no input can overflow the 32-bit sums, the 64-bit mix of μ or the 16-bit state."""
        linear = self.linear.largest_sum(VALUE_LIMIT)
        head = self.head.largest_sum(ACTIVATION_LIMIT, DRIFT_LIMIT)
        others = [
            layer.largest_sum(ACTIVATION_LIMIT) for layer in (*self.trunk, self.hidden, self.stop) if layer
        ]
        # A candidate is largest at a step of 1: a linear sum over 4, or a guide's value times 256 and a gain.
        mix = head * self.head.outputs * max(linear // 4, VALUE_LIMIT << 10)
        reach = np.abs(self.update.astype(np.int64))
        largest_feature = int(constants().magnitude[-1])
        change = ((reach[:, :4] * largest_feature >> WEIGHT_BITS) + 1).sum(axis=1) + reach[:, 4]
        return (
            max(linear, head, self.centre.largest_sum(VALUE_LIMIT), *others) < 2**31
            and mix < 2**63
            and STATE_LIMIT + int(change.max()) < 2**15
            and int(reach[:, :4].max()) < 2**13
        )


@dataclass(frozen=True, eq=False)
class LearnedWeights:
    luma: Network
    chroma: Network


Weights = PaperWeights | LearnedWeights


def weights_from_arrays(arrays: Arrays) -> Weights:
    if "width" in arrays:
        return PaperWeights(**arrays)
    return LearnedWeights(Network.from_arrays(arrays, "luma"), Network.from_arrays(arrays, "chroma"))


@cache
def shipped_weights(model: str) -> Weights:
    return weights_from_arrays(read_arrays(WEIGHTS_FOLDER / f"{model}.npz"))
