"""Whether a fitted tune does better with chroma at half resolution."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import STEP_ONE
from dctcodec.pixels.colour import Samples, split_planes
from dctcodec.pixels.header import CHROMA_PLANES
from dctcodec.pixels.resample import downsample, upsample
from dctcodec.pixels.transform import forward_dct
from dctcodec.pixels.tunes import Tune, plane_quantizer

_STRIP_ROWS = 48
_DEAD_ZONE = np.float32(0.5)
_TOLERATED_MEAN = 0.002
_TOLERATED_PEAK = 1.0
"""In any one block, so that a line of red text counts as much on a large grey page as on a small one."""


def choose_subsampling(samples: Samples, tune: Tune, quality: float) -> str:
    """4:2:0 codes smooth colour in fewer bits and less time, but only if it drops next to nothing."""
    if quality == 100:
        return "444"
    allowance = _TOLERATED_MEAN * -(-samples.shape[0] // 8) * -(-samples.shape[1] // 8)
    for blocks in _dropped_detail(samples, tune, quality):
        allowance -= float(blocks.sum())
        if allowance < 0 or blocks.max() > _TOLERATED_PEAK:
            return "444"
    return "420"


def _dropped_detail(samples: Samples, tune: Tune, quality: float) -> Iterator[NDArray[np.float32]]:
    """What halving takes from chroma that 4:4:4 would have coded, in squared steps for each block.

    It comes a strip of one plane at a time, and without the blocks that are sure to lose nothing.
    """
    depth = 8 * samples.itemsize
    tables = {i: plane_quantizer(tune, i, quality, depth, 1).header.table for i in CHROMA_PLANES}
    steps = {index: table.steps() / np.float32(STEP_ONE) for index, table in tables.items()}
    for top in range(0, len(samples), _STRIP_ROWS):
        planes = split_planes(samples[top : top + _STRIP_ROWS], tune.colour)
        for index in CHROMA_PLANES:
            plane = np.pad(planes[index], [(0, -side % 8) for side in planes.shape[1:]], "edge")
            half = downsample(plane, (2, 2), sharp=True)
            plane -= upsample((64 * half).astype(np.int16), (2, 2)) / np.float32(64)
            # No coefficient has more energy than its block, so most blocks need no transform.
            energies = (
                np.square(plane).reshape(-1, 8, plane.shape[1]).sum(axis=1).reshape(len(plane) // 8, -1, 8)
            )
            rows, cols = np.nonzero(energies.sum(axis=2) > (_DEAD_ZONE * steps[index].min()) ** 2)
            if len(rows):
                blocks = plane.reshape(len(plane) // 8, 8, -1, 8)[rows, :, cols].reshape(-1, 8)
                dropped = forward_dct(blocks) / steps[index]
                yield np.square(np.maximum(np.abs(dropped) - _DEAD_ZONE, 0)).sum(axis=-1)
