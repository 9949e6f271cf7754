"""Quality for 16-bit samples that fill only a part of their range, as those of a 12-bit sensor do."""

import math
from dataclasses import replace

import numpy as np

from dctcodec.pixels.colour import Samples
from dctcodec.pixels.tunes import FITTED, Tune

_SAMPLED = 1 << 20
_OUTLIERS = 1e-4
"""The share of samples at each end that does not count: hot pixels, and marks for missing data."""
_FEWEST_BITS = 8


def used_bits(samples: Samples) -> int:
    """How many bits the span of the values needs, from 8 to 16."""
    step = math.isqrt(samples.size // _SAMPLED) + 1
    darkest, lightest = np.quantile(samples[::step, ::step], [_OUTLIERS, 1 - _OUTLIERS], method="nearest")
    return max(int(lightest - darkest).bit_length(), _FEWEST_BITS)


def tune_for(samples: Samples, name: str) -> str | Tune:
    """The tune, with its steps in proportion to the range in use. JPEG's tables stay what they are."""
    if samples.itemsize == 1 or name not in FITTED:
        return name
    share = 2.0 ** (used_bits(samples) - 16)
    return replace(FITTED[name], scales=tuple(share * scale for scale in FITTED[name].scales))
