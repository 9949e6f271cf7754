"""The learned filter against blocking and ringing.

Every 4x4 quarter of a block is the centre of an 8x8 window, mirrored so that the block's edges are always
in the same place. Linear filters give the window's *responses*. A small network reads their magnitudes
and sets a *gate* for each: how much of it to add or take away. The gated responses go back to 8x8
corrections, which overlap and add. For chroma, the part of the responses that follows luma has gates of
its own, and that brings back colour edges.

Samples are measured against the plane's `unit`, about one quantization step, so one set of weights serves
every quality. Fixed point, as the number that stands for 1: phases 128, windows 1024, responses 128,
features and hidden values 4096, gates 8192, gated responses 4096, corrections 1024.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.pixels import windows
from dctcodec.pixels.header import Restoration
from dctcodec.pixels.resample import Shrink
from dctcodec.pixels.windows import Lanes

WEIGHTS_FOLDER = Path(__file__).with_name("weights")
REACH = 6
"""How far from a sample its windows go."""

_MOST_LANES = 1088


@dataclass(frozen=True, eq=False)
class Filter:
    """Each layer is `int16[outputs, inputs + 1]`, biases last. No input can make a sum leave 16 bits."""

    analysis: NDArray[np.int16]
    hidden: tuple[NDArray[np.int16], ...]
    gates: NDArray[np.int16]
    synthesis: NDArray[np.int16]


@cache
def load_filter(weights: str, kind: str) -> Filter:
    """`kind` is "luma" or "chroma"."""
    with np.load(WEIGHTS_FOLDER / f"{weights}.npz") as archive:
        names = sorted(name for name in archive if name.startswith(kind))
        analysis, *hidden, gates, synthesis = (
            np.ascontiguousarray(archive[name], np.int16) for name in names
        )
    return Filter(analysis, tuple(hidden), gates, synthesis)


def conditions(unit: int, shrink: Shrink) -> NDArray[np.int16]:
    """The two features that are the same all over a plane: how coarse it is, and how far subsampled."""
    features = np.array([[min(unit >> 1, 4095)], [32 * (sum(shrink) - 2)]], np.int16)
    windows.magnitudes(features, features)
    return features


def restore(
    plane: NDArray[np.int16], guide: NDArray[np.int16] | None, restoration: Restoration, shrink: Shrink
) -> NDArray[np.int16]:
    """Filter a plane of whole blocks. Chroma has a `guide`: luma, at the same resolution."""
    network = load_filter(restoration.weights, "luma" if guide is None else "chroma")
    rows, cols = plane.shape[0] // 8 + 2, plane.shape[1] // 8 + 2
    # One lane for each block of the padded plane. Those of the last column only change padding.
    count = (rows - 1) * cols
    batches = -(-count // _MOST_LANES)
    # An odd multiple of 64 keeps the rows of a batch out of each other's cache sets.
    width = -(-count // (64 * batches)) * 64 | 64
    length = batches * width + cols + 1

    def to_phases(samples: NDArray[np.int16]) -> tuple[NDArray[np.int16], Lanes]:
        padded, phases = np.empty((8 * rows, 8 * cols), np.int16), np.empty((64, length), np.int16)
        # As `np.pad` with "edge" would, in a third of its time.
        inside = padded[REACH : REACH + len(samples)]
        inside[:, REACH : REACH + samples.shape[1]] = samples
        inside[:, :REACH], inside[:, REACH + samples.shape[1] :] = samples[:, :1], samples[:, -1:]
        padded[:REACH], padded[REACH + len(samples) :] = inside[0], inside[-1]
        phases[:, rows * cols :] = 0
        windows.split_phases(padded, restoration.unit, phases)
        return padded, phases

    guide_phases = None if guide is None else to_phases(guide)[1]
    padded, phases = to_phases(plane)
    corrections = np.zeros_like(phases)
    workspace = _Workspace(network, width, conditions(restoration.unit, shrink))
    for first, taps in product(range(0, count, width), _window_taps(cols, length)):
        windows.add_windows(workspace.correct(phases, guide_phases, taps + first), taps + first, corrections)
    windows.add_phases(corrections, restoration.unit * restoration.strength, padded)
    return padded[REACH : REACH + plane.shape[0], REACH : REACH + plane.shape[1]]


def _window_taps(cols: int, length: int) -> list[NDArray[np.intp]]:
    """For each quarter of a block, where the 64 taps of its first window are in the flat phases."""
    mirrored, upright = np.arange(7, -1, -1), np.arange(4, 12)
    return [
        ((y[:, None] % 8 * 8 + x % 8) * length + y[:, None] // 8 * cols + x // 8).ravel()
        for y, x in product((mirrored, upright), repeat=2)
    ]


class _Workspace:
    """The network and its buffers, for `width` windows at a time."""

    def __init__(self, network: Filter, width: int, constants: NDArray[np.int16]) -> None:
        def buffer(values: int) -> Lanes:
            return aligned.zeros((values, width), np.int16)

        self._network = network
        self._windows = buffer(64)
        # For chroma: its own responses, their part that follows the guide, the guide's, and what is left.
        self._responses = buffer(4 * len(network.analysis)).reshape(4, -1, width)
        self._features = buffer(network.hidden[0].shape[1] - 1)
        self._features[-len(constants) :] = constants
        self._hidden = [buffer(len(layer)) for layer in network.hidden]
        self._gates = buffer(len(network.gates))
        self._gated = buffer(len(network.gates))

    def correct(self, phases: Lanes, guide_phases: Lanes | None, taps: NDArray[np.intp]) -> Lanes:
        network = self._network
        own, following, guide, rest = self._responses
        size = len(own)
        self._analyse(phases, taps, own)
        windows.magnitudes(own, self._features[:size])
        if guide_phases is not None:
            self._analyse(guide_phases, taps, guide)
            windows.regress(own, guide, following)
            np.subtract(own, following, out=rest)
            windows.magnitudes(self._responses[2:], self._features[size : 3 * size])
        values = self._features
        for layer, hidden in zip(network.hidden, self._hidden, strict=True):
            windows.multiply(layer, values, 0, 2047, 16, hidden)
            values = hidden
        windows.multiply(network.gates, values, -1023, 1023, 32, self._gates)
        windows.apply_gates(self._gates, self._responses[: len(self._gates) // size], self._gated)
        if guide_phases is not None:
            self._gated[:size] += self._gated[size:]
        windows.multiply(network.synthesis, self._gated[:size], -4095, 4095, 1, self._windows)
        return self._windows

    def _analyse(self, phases: Lanes, taps: NDArray[np.intp], out: Lanes) -> None:
        windows.read_windows(phases, taps, self._windows)
        windows.multiply(self._network.analysis, self._windows, -4095, 4095, 1, out)
