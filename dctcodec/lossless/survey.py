"""Chooses the tiles that the photo tool takes. The choice is no part of the format.

The graphics tool wins where pixels continue a flat area or an edge, repeat a patch from elsewhere, or jump
between a few colours. So this counts the other pixels, which are fresh.
"""

import cython
import numpy as np
from cython.cimports.dctcodec.lossless.graphics.flags import colour_of, hash_of, sample_of
from numpy.typing import NDArray

from dctcodec.lossless.region import TILE, Region, Tiles

_FEW_VALUES = 32
_SAMPLED_ROWS = 8
"""One row in so many tells a plain photo."""
_PLAIN_PHOTO = 0.9
"""The share of its tiles that are mostly fresh."""
_SMOOTH_PHOTO = 0.3
_LEAST_DRAWN = 0.001
"""A photo's calm parts are not fresh either. But graphics also have steep edges that were seen before."""
_LEAST_JUMP = 8
PATCH_BITS = cython.declare(cython.int, 17)
RECENT_BITS = cython.declare(cython.int, 9)

# Four by two pixels. `tile` is where they counted as fresh, from 1 up, or 0 once they have been repeated.
Patch = cython.struct(check=cython.int, tile=cython.int)


def photo_tiles(region: Region) -> Tiles:
    shape = region.tile_shape
    if max(region.tops) < _FEW_VALUES:
        return np.zeros(shape, bool)
    shares, drawn = _fresh_shares(region, _SAMPLED_ROWS)
    if np.mean(shares > 0.5) >= _PLAIN_PHOTO or (shares.mean() >= _SMOOTH_PHOTO and drawn < _LEAST_DRAWN):
        return np.ones(shape, bool)
    shares, _ = _fresh_shares(region, 1)
    padded = np.pad(shares, 1, "edge")
    rows = padded[: shape[0]] + padded[1 : shape[0] + 1] + padded[2:]
    around = (rows[:, : shape[1]] + rows[:, 1 : shape[1] + 1] + rows[:, 2:]) / 9
    # The photo tool is poor at the rim of a photo and on a lone icon, and good on a photo's smooth parts.
    tiles: Tiles = ((shares > 0.85) & (around > 0.5)) | ((shares > 0.65) & (around > 0.75))
    return tiles


def _fresh_shares(region: Region, step: int) -> tuple[NDArray[np.float64], float]:
    """Of each tile's pixels in every `step`-th row; and the share of all those that repeat a steep edge."""
    height, width, _ = region.samples.shape
    rows = np.minimum(height - np.arange(0, height, TILE), TILE)
    cols = np.minimum(width - np.arange(0, width, TILE), TILE)
    looked_at = np.outer((rows + step - 1) // step, cols)
    counts = np.zeros(1 + looked_at.size, np.int32)
    drawn = _count_fresh(region.samples, step, max(region.tops[0] // 32, _LEAST_JUMP), counts)
    return counts[1:].reshape(looked_at.shape) / looked_at, drawn / int(looked_at.sum())


@cython.cfunc
def _count_fresh(
    sample_array: object, step: cython.int, jump: cython.int, count_array: object
) -> cython.Py_ssize_t:
    """Returns how many pixels repeat a steep edge."""
    samples = cython.declare(cython.const[cython.ushort][:, :, ::1], sample_array)
    counts = cython.declare(cython.int[::1], count_array)
    patch_rows = cython.declare(cython.int[:, ::1], np.zeros((1 << PATCH_BITS, 2), np.int32))
    patches: cython.pointer[Patch] = cython.cast(cython.pointer[Patch], cython.address(patch_rows[0, 0]))
    recent = cython.declare(cython.ulonglong[::1], np.zeros(1 << RECENT_BITS, np.uint64))
    width: cython.Py_ssize_t = samples.shape[1]
    channels: cython.int = samples.shape[2]
    x: cython.Py_ssize_t
    y: cython.Py_ssize_t = 0
    drawn: cython.Py_ssize_t = 0
    with cython.nogil:
        while y < samples.shape[0]:
            row: cython.p_const_ushort = cython.address(samples[y, 0, 0])
            up: cython.p_const_ushort = cython.address(samples[max(y - 1, 0), 0, 0])
            w: cython.ulonglong = 0
            nw: cython.ulonglong = 0
            window: cython.ulonglong = 0
            for x in range(width):
                colour: cython.ulonglong = colour_of(row + x * channels, channels)
                # The first row has nothing above it.
                n: cython.ulonglong = colour_of(up + x * channels, channels) if y else 0
                # A column leaves the window after four steps.
                window = (window << 16) + (hash_of(colour, n, 0, 0) >> 32)
                if (colour != w or n != nw) and (colour != n or w != nw):
                    key: cython.ulonglong = hash_of(window, 0, 0, 0)
                    patch: cython.pointer[Patch] = patches + (key >> 64 - PATCH_BITS)
                    check: cython.int = key >> 16 & 0x7FFFFFFF
                    slot: cython.Py_ssize_t = hash_of(colour, 0, 0, 0) >> 64 - RECENT_BITS
                    rise: cython.int = sample_of(colour, 0) - sample_of(w, 0)
                    steep: cython.bint = max(rise, -rise) > jump
                    if patch.check == check:
                        drawn += steep
                        # The graphics tool can only copy what it has coded itself.
                        counts[patch.tile] -= 1
                        patch.tile = 0
                    else:
                        # One channel has few colours anyway, so a jump to a recent one says nothing.
                        fresh: cython.bint = (recent[slot] != colour) | (not steep) | (channels < 3)
                        patch.check, patch.tile = check, fresh * (1 + (y >> 4) * (width + 15 >> 4) + (x >> 4))
                        counts[patch.tile] += 1
                    recent[slot] = colour
                w, nw = colour, n
            y += step
    return drawn
