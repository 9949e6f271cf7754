"""Chooses the tiles that the photo tool takes. The choice is no part of the format.

The graphics tool wins where pixels continue a flat area or an edge, or repeat what is elsewhere in the stripe.
So this counts the other pixels, which are fresh.
"""

import cython
import numpy as np
from cython.cimports.dctcodec.lossless.graphics_flags import hash_of
from numpy.typing import NDArray

_TILE = 16
_FRESH_SHARE = 0.45
_FEW_COLOURS = 32
SIGHTING_BITS = cython.declare(cython.int, 17)

# Where a patch was last seen. `tile` counts from 1, and is 0 once the patch has been repeated.
Sighting = cython.struct(check=cython.uint, tile=cython.int)


def photo_tiles(samples: NDArray[np.uint16], tops: tuple[int, ...]) -> NDArray[np.bool_]:
    return fresh_share(samples) > _FRESH_SHARE


def fresh_share(sample_array: NDArray[np.uint16], W: cython.int = 16, B: cython.int = 1) -> NDArray[np.float64]:
    samples = cython.declare(cython.const[cython.ushort][:, :, ::1], sample_array)
    height: cython.Py_ssize_t = samples.shape[0]
    width: cython.Py_ssize_t = samples.shape[1]
    channels: cython.int = samples.shape[2]
    across: cython.Py_ssize_t = (width + 15) // 16
    count_array = np.zeros(1 + (height + 15) // 16 * across, np.int32)
    counts = cython.declare(cython.int[::1], count_array)
    seen = cython.declare(cython.int[:, ::1], np.zeros((1 << 17, 2), np.int32))
    x: cython.Py_ssize_t
    y: cython.Py_ssize_t
    c: cython.int
    with cython.nogil:
        for y in range(height):
            w: cython.ulonglong = 0
            nw: cython.ulonglong = 0
            window: cython.ulonglong = 0
            for x in range(width):
                colour: cython.ulonglong = 0
                n: cython.ulonglong = 0
                for c in range(channels):
                    colour = colour << 16 | samples[y, x, c]
                    n = n << 16 | samples[max(y - 1, 0), x, c]
                window = (window << W) + (hash_of(colour, n, 0, 0) >> 32)
                if not ((colour == w and n == nw) or (colour == n and w == nw)):
                    key: cython.ulonglong = hash_of(window, 0, 0, 0)
                    check: cython.int = key >> 16
                    tile: cython.int = 1 + (y >> 4) * across + (x >> 4)
                    if seen[key >> 47, 0] == check:
                        counts[seen[key >> 47, 1]] -= B
                        seen[key >> 47, 1] = 0
                    else:
                        counts[tile] += 1
                        seen[key >> 47, 0], seen[key >> 47, 1] = check, tile
                w, nw = colour, n
    return count_array[1:].reshape(-1, across) / 256
