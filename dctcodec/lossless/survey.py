"""Chooses the tiles that the photo tool takes. It is no part of the format."""

import cython
import numpy as np
from cython.cimports.dctcodec.lossless.graphics_flags import mixed
from numpy.typing import NDArray


def photo_tiles(samples: NDArray[np.uint16], tops: tuple[int, ...]) -> NDArray[np.bool_]:
    fresh = count_fresh(samples)
    return (fresh > 110) & (max(tops) > 31)


def count_fresh(sample_array: NDArray[np.uint16]) -> NDArray[np.int32]:
    samples = cython.declare(cython.const[cython.ushort][:, :, ::1], sample_array)
    height: cython.Py_ssize_t = samples.shape[0]
    width: cython.Py_ssize_t = samples.shape[1]
    channels: cython.int = samples.shape[2]
    count_array = np.zeros(((height + 15) // 16, (width + 15) // 16), np.int32)
    counts = cython.declare(cython.int[:, ::1], count_array)
    seen = cython.declare(cython.ushort[::1], np.zeros(1 << 18, np.uint16))
    x: cython.Py_ssize_t
    y: cython.Py_ssize_t
    c: cython.int
    with cython.nogil:
        for y in range(1, height):
            w: cython.ulonglong = 0
            nw: cython.ulonglong = 0
            window: cython.ulonglong = 0
            for x in range(width):
                colour: cython.ulonglong = 0
                n: cython.ulonglong = 0
                for c in range(channels):
                    colour = colour << 16 | samples[y, x, c]
                    n = n << 16 | samples[y - 1, x, c]
                window = (window << 16) + mixed(mixed(colour, 0), n)
                if not ((colour == w and n == nw) or (colour == n and w == nw)):
                    key: cython.ulonglong = mixed(window, 0)
                    check: cython.ushort = key >> 30
                    counts[y >> 4, x >> 4] += seen[key >> 46] != check
                    seen[key >> 46] = check
                w, nw = colour, n
    return count_array
