"""Whether a fitted tune does better with chroma at half resolution."""

import numpy as np

from dctcodec.coefficients import STEP_ONE
from dctcodec.pixels.colour import Samples, split_planes
from dctcodec.pixels.header import CHROMA_PLANES
from dctcodec.pixels.resample import downsample, upsample
from dctcodec.pixels.transform import forward_dct
from dctcodec.pixels.tunes import Tune, plane_recipe

_STRIP_ROWS = 24
_SAMPLED_SHARE = 6
_DEAD_ZONE = np.float32(0.5)
_TOLERATED = 0.002


def choose_subsampling(samples: Samples, tune: Tune, quality: float) -> str:
    """4:2:0 codes smooth colour in fewer bits and less time, but only if it drops next to nothing."""
    return "420" if quality < 100 and dropped_detail(samples, tune, quality) < _TOLERATED else "444"


def dropped_detail(samples: Samples, tune: Tune, quality: float) -> float:
    """What halving takes from chroma that 4:4:4 would have coded, in squared steps a block.

    It is measured on every sixth strip of rows.
    """
    depth = 8 * samples.itemsize
    steps = {i: plane_recipe(tune, i, quality, depth, 1).header.table.steps() for i in CHROMA_PLANES}
    total, blocks = 0.0, 0
    for top in range(0, len(samples), _SAMPLED_SHARE * _STRIP_ROWS):
        planes = split_planes(samples[top : top + _STRIP_ROWS], tune.colour)
        planes = np.pad(planes, [(0, 0), *((0, -side % 8) for side in planes.shape[1:])], "edge")
        for index in CHROMA_PLANES:
            half = downsample(planes[index], (2, 2), sharp=True)
            kept = upsample((64 * half).astype(np.int16), (2, 2)) / np.float32(64)
            dropped = forward_dct(planes[index] - kept) * (np.float32(STEP_ONE) / steps[index])
            total += float(np.square(np.maximum(np.abs(dropped) - _DEAD_ZONE, 0)).sum())
        blocks += planes[0].size // 64
    return total / blocks
