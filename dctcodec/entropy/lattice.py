"""Photos that were saved as JPEG twice, the second time with finer steps.

Their values bunch at multiples of the first steps, which no smooth distribution fits. So the model codes
the values of the first saving, and `Refinement` the values given those.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import STEP_ONE, Coefficients, Layout, Plane

Lattice = NDArray[np.uint8]
"""`uint8[64]`: a plane's first steps, in 8-bit levels, or 0 at a position that is left as it is."""

_SAMPLED_BLOCKS = 4096
_LARGEST = 1023
_LEAST_RATIO = 1.5
_LEAST_GAIN = 24
"""Bits in the sample, for one position."""


def find_lattices(planes: Coefficients) -> list[Lattice] | None:
    """A guess, for the caller to try. Ordinary planes are dismissed after a look at a few positions."""
    if sum(_is_bunched(counts) for counts in _histograms(planes[0], range(1, 10))) < 3:
        return None
    first = _find_lattice(planes[0])
    return [first, *map(_find_lattice, planes[1:])] if np.count_nonzero(first[1:10]) >= 3 else None


def coarse_layout(layout: Layout, lattice: Lattice) -> Layout:
    return replace(layout, steps=np.where(lattice, STEP_ONE * lattice.astype(np.uint16), layout.steps))


def coarsen(plane: Plane, lattice: Lattice) -> Plane:
    """The nearest points of a lattice that is coarser than the plane's steps."""
    coarse = Plane(coarse_layout(plane.layout, lattice), np.empty_like(plane.values))
    ratios = plane.layout.steps / coarse.layout.steps
    for row, values in enumerate(plane.values):
        coarse.values[row] = np.rint(values * ratios)
    return coarse


def _histograms(plane: Plane, positions: range) -> Iterator[NDArray[np.intp]]:
    blocks = plane.values.reshape(-1, 64)
    # An odd stride, so that the sample does not keep to a few columns.
    sample = blocks[:: len(blocks) // _SAMPLED_BLOCKS | 1]
    for k in positions:
        yield np.bincount(np.abs(sample[:, k].clip(-_LARGEST, _LARGEST)), minlength=3)


def _is_bunched(counts: NDArray[np.intp]) -> bool:
    """In a photo saved once, larger magnitudes are rarer."""
    return bool((counts[2:] > 2 * np.minimum.accumulate(counts[1:-1]) + 12).any())


def _find_lattice(plane: Plane) -> Lattice:
    histograms = list(_histograms(plane, range(64)))
    steps = plane.layout.steps / STEP_ONE
    lattice = np.array([_best_step(*pair) for pair in zip(histograms, steps, strict=True)], np.uint8)
    # Where the first saving left only zeros no lattice shows, only the noise of the second.
    coarsest = np.maximum.accumulate(lattice)
    reach = np.array([np.flatnonzero(counts).max(initial=0) for counts in histograms]) * steps
    return np.where((lattice == 0) & (reach > 0) & (2 * reach < coarsest), coarsest, lattice)


def _best_step(counts: NDArray[np.intp], step: float) -> int:
    """The first step that saves most, or 0. Without it, a value costs log2(ratio) bits more."""
    candidates = np.arange(np.ceil(_LEAST_RATIO * step), 256)
    magnitudes = np.flatnonzero(counts)
    if not len(candidates) or not len(magnitudes):
        return 0
    ratios = candidates[:, None] / step
    points = np.floor(magnitudes / ratios + 0.5)
    remainders = np.abs(magnitudes - np.floor(points * ratios + 0.5))
    # Zeros fit every lattice, so they say nothing.
    weights = counts[magnitudes] * (magnitudes > 0)
    hits = np.maximum((points > 0) @ weights, 1)
    mean = (remainders * (points > 0)) @ weights / hits + 1e-9
    # The entropy of a two-sided geometric distribution with that mean magnitude.
    root = np.hypot(1, mean)
    remainder_bits = np.log2(root + mean) - mean * np.log2((root - 1) / mean + 1e-30)
    # Values near zero are noise as well, and must not be far more so than the others.
    strays = np.where(points > 0, 0, np.maximum(remainders - 1 - 3 * mean[:, None], 0)) @ weights
    gains = hits * (np.log2(ratios[:, 0]) - remainder_bits) - strays
    return int(candidates[gains.argmax()]) if gains.max() > _LEAST_GAIN else 0
