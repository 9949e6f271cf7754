"""The paper's coder: quantize x − μ, and code it with a Laplace table of predicted width.

Predictions see only what a decoder has: the decoded edges of the neighbours, and the block so far.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from dctcodec.analysis.blocks import (
    BOTTOM_ROW,
    EARLIER,
    RIGHT_COLUMN,
    TO_YCBCR,
    Mask,
    colour_blocks,
    edge_dcts,
)
from dctcodec.analysis.holdout import Images, moments_over
from dctcodec.analysis.laplace import symbol_bits
from dctcodec.analysis.regression import LinearModel, Moments
from dctcodec.bench.metrics import Pixels
from dctcodec.distributions.epd import Floats
from dctcodec.distributions.family import sigma_of_mean
from dctcodec.standard_tables import LUMA, scaled_table

Indices = NDArray[np.intp]

QUALITIES = (50, 95)
"""Those that the paper evaluates."""

EDGE_INPUTS = 16
_SMALLEST_MEAN = 1e-4

# What a model may use of its inputs: 16 for the edges' 1D DCTs, then 64 for the block itself.
NOTHING: Mask = np.zeros((EDGE_INPUTS + 64, 64), np.bool_)
EDGES: Mask = np.vstack([np.ones((EDGE_INPUTS, 64), np.bool_), np.zeros_like(EARLIER)])
EDGES_AND_BLOCK: Mask = np.vstack([EDGES[:EDGE_INPUTS], EARLIER])


@dataclass(frozen=True)
class Residues:
    """A channel after quantization around μ."""

    levels: Floats
    """`[n, 64]`: round((x − μ) / step)."""
    edges: Floats
    """`[n, 16]`: the 1D DCTs of the decoded column to the left and row above."""
    error: Floats
    """`[n, 64]`: decoded minus original."""

    @cached_property
    def sigma_inputs(self) -> Floats:
        return np.abs(np.hstack([self.edges, self.levels]))


@dataclass(frozen=True)
class CodedImage:
    channels: Sequence[Residues]
    ycbcr: bool

    @property
    def squared_error(self) -> float:
        """The mean, in RGB."""
        to_rgb = np.linalg.inv(TO_YCBCR) if self.ycbcr else np.eye(3)
        return float(np.square(to_rgb @ np.array([each.error.ravel() for each in self.channels])).mean())

    def bits(self, sigma_models: Sequence[LinearModel]) -> Floats:
        """`[64]`: the mean cost of each zigzag position, summed over channels. Its mean is bits a pixel."""
        bits = np.zeros(64)
        for channel, model in zip(self.channels, sigma_models, strict=True):
            # Single precision makes the logarithms several times as fast.
            means = np.maximum(model(channel.sigma_inputs), _SMALLEST_MEAN, dtype=np.float32)
            costs = symbol_bits(channel.levels.astype(np.float32), sigma_of_mean(means))
            bits += costs.mean(axis=0, dtype=np.float64)
        return bits


@dataclass(frozen=True)
class Coder:
    steps: Floats
    ycbcr: bool
    mu_models: Sequence[LinearModel]
    sigma_moments: Sequence[Moments] = ()
    """For each channel, of `Residues.sigma_inputs` and the magnitudes of the levels."""

    def quantize(self, image: Pixels) -> CodedImage:
        blocks = colour_blocks(image, ycbcr=self.ycbcr)
        return CodedImage(quantize_around(self.mu_models, blocks, self.steps), self.ycbcr)

    def sigma_models(self, allowed: Mask) -> list[LinearModel]:
        """For each channel, a model of the mean |level|."""
        return [moments.regress(allowed, non_negative=True) for moments in self.sigma_moments]


def fit_coder(images: Images, quality: int, mu_context: Mask, *, ycbcr: bool = True) -> Coder:
    """Fit μ, and then gather what any model of σ needs. JPEG's luma table serves all channels."""
    steps = scaled_table(LUMA, quality).astype(np.float64)

    def for_mu(image: Pixels) -> list[Moments]:
        return _mu_moments(colour_blocks(image, ycbcr=ycbcr), steps)

    def for_sigma(image: Pixels) -> list[Moments]:
        return [Moments.of(each.sigma_inputs, np.abs(each.levels)) for each in coder.quantize(image).channels]

    coder = Coder(steps, ycbcr, [moments.regress(mu_context) for moments in moments_over(images, for_mu)])
    return replace(coder, sigma_moments=moments_over(images, for_sigma))


def _mu_moments(blocks: Floats, steps: Floats) -> list[Moments]:
    """For fitting μ. Plain rounding stands in for the decoded blocks, which depend on the model itself."""
    channels, rows, cols, _ = blocks.shape
    decoded = np.round(blocks / steps) * steps
    edges = _edges(decoded, *np.divmod(np.arange(rows * cols), cols))
    inputs = np.concatenate([edges, decoded.reshape(channels, -1, 64)], axis=2)
    return list(map(Moments.of, inputs, blocks.reshape(channels, -1, 64)))


def quantize_around(mu_models: Sequence[LinearModel], blocks: Floats, steps: Floats) -> list[Residues]:
    """Code `[channels, rows, cols, 64]` by anti-diagonals, each from the decoded ones before it."""
    channels, rows, cols, _ = blocks.shape
    decoded, levels = np.zeros_like(blocks), np.zeros_like(blocks)
    all_rows, all_cols = np.divmod(np.arange(rows * cols), cols)
    intercepts = np.array([model.intercept for model in mu_models])[:, None]
    from_edges, from_block = np.split(np.array([model.weights for model in mu_models]), [EDGE_INPUTS], axis=1)
    sequential = from_block.any()
    # Blocks that don't look at their neighbours can all be taken at once.
    turns = (all_rows + all_cols) * from_edges.any()
    for turn in range(turns.max() + 1):
        row, col = all_rows[turns == turn], all_cols[turns == turn]
        original, mu = blocks[:, row, col], intercepts + _edges(decoded, row, col) @ from_edges
        if sequential:
            known = np.zeros_like(original)
            for k, step in enumerate(steps):
                centre = mu[..., k]
                centre += (known @ from_block[..., k, None])[..., 0]
                known[..., k] = centre + np.rint((original[..., k] - centre) / step) * step
        levels[:, row, col] = level = np.rint((original - mu) / steps)
        decoded[:, row, col] = mu + level * steps
    edges = _edges(decoded, all_rows, all_cols)
    by_block = (each.reshape(channels, rows * cols, -1) for each in (levels, edges, decoded - blocks))
    return list(map(Residues, *by_block))


def _edges(decoded: Floats, row: Indices, col: Indices) -> Floats:
    """`[channels, n, 16]`. At the image's border, the missing edge is flat, at the mean of the other."""
    has_left, has_up = (col > 0)[:, None], (row > 0)[:, None]
    left = has_left * (decoded[:, row, col - 1] @ RIGHT_COLUMN)
    up = has_up * (decoded[:, row - 1, col] @ BOTTOM_ROW)
    left = np.where(has_left, left, up.mean(axis=2, keepdims=True))
    up = np.where(has_up, up, left.mean(axis=2, keepdims=True))
    return edge_dcts(np.concatenate([left, up], axis=2))
