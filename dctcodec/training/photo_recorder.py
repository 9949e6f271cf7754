"""Records what a photo network sees of some pixels, with the codec's own compiled code."""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.lossless.photo.context import Context, Sheet
from cython.cimports.dctcodec.lossless.photo.walk import Walk
from numpy.typing import NDArray

from dctcodec.lossless.photo.architecture import KNOWN_SIZE
from dctcodec.lossless.photo.fit import Fit
from dctcodec.lossless.region import Region


def record_sheets(region: Region, channels: Sequence[int], fit: Fit, interval: int) -> NDArray[np.int16]:
    """A `Sheet` as a row, for the pixels of every `interval`-th front."""
    walk: Walk = Walk(region, channels, np.ones(region.tile_shape, bool))
    context: Context = Context(walk, fit, np.zeros((3, 0, KNOWN_SIZE), np.int16))
    sheet: vec.Vectors = vec.span(context.sheet, cython.sizeof(Sheet) // cython.sizeof(vec.Vector))
    every: cython.Py_ssize_t = interval
    sheet_array = np.empty((walk.fronts // every + 1, sheet.count, 16), np.int16)
    live_array = np.zeros((len(sheet_array), 16), np.int16)
    sheets = cython.declare(cython.short[:, :, ::1], sheet_array)
    live = cython.declare(cython.short[:, ::1], live_array)
    index: cython.Py_ssize_t
    channel: cython.int
    i: cython.Py_ssize_t
    for index in range(walk.fronts):
        walk.advance()
        context.begin()
        for channel in range(walk.channels):
            context.predict(channel)
            if channel == 0 and walk.live:
                context.describe()
            context.observe(channel, walk.load(channel))
        context.finish()
        if index % every == 0:
            vec.store(cython.address(live[index // every, 0]), vec.mask_of(walk.live))
            for i in range(sheet.count):
                vec.store(cython.address(sheets[index // every, i, 0]), vec.get(sheet, i))
    return np.asarray(sheet_array.transpose(0, 2, 1)[live_array != 0])
