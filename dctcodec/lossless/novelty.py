"""A quick look at some pixels: is this a photo or a drawing, and about what would it cost exactly?"""

from dataclasses import dataclass

import numpy as np

from dctcodec.images.picture import Samples

_RUNS, _RUN = 96, 128
"""So many pieces of rows, each this long, are looked at."""
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Novelty:
    share: float
    """Of the pixels that, with their three nearest neighbours, are unlike all others. Near 1 in photos."""
    bits: float
    """A pixel's cost. It is about right for photos, and errs on the low side for graphics."""


def novelty_of(samples: Samples) -> Novelty:
    """`samples` is `[height, width, channels]`. Sums are of whole numbers, so alike on all machines."""
    height, width, _ = samples.shape
    length = min(width, _RUN)
    runs = np.arange(min(_RUNS * _RUN // length, height * (width // length)))
    rows = runs * height // len(runs)
    cols = (runs * 7919 * length % (width - length + 1))[:, None] + np.arange(length)
    here, left, up, up_left = (
        samples[np.maximum(rows - down, 0)[:, None], np.maximum(cols - across, 0)].reshape(cols.size, -1)
        for down, across in ((0, 0), (0, 1), (1, 0), (1, 1))
    )
    keys = np.zeros(len(here), np.uint64)
    for column in np.hstack([here, left, up, up_left]).T:
        keys = (keys + column) * _HASH_FACTOR
    novel = np.unique(keys, return_index=True)[1]
    misses = (here.astype(np.int32) - left - up + up_left)[novel]
    misses[:, 1:] -= misses[:, :-1].copy()
    # 16 bits that hold fewer have their smallest miss as a step.
    step = max(int(np.abs(misses[misses != 0]).min(initial=1 << 16)), 1) if samples.itemsize == 2 else 1
    bits = int(np.frexp(2 * np.abs(misses) // step)[1].sum())
    share = len(novel) / len(here)
    return Novelty(share, bits / len(here) * (0.25 + 0.75 * share))
