# cython: cdivision=True
"""Which 16 pixels are coded together.

As with blocks, lane i takes the rows i, i + 16 and so on, some pixels behind lane i − 1. Each row has a
margin on either side, which is not coded and gives the pixels at the edges their neighbours.
"""

from collections.abc import Sequence
from typing import Any

import cython
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.lossless.photo.walk import LAG, MARGIN
from cython.cimports.dctcodec.models.memory import Memory

from dctcodec.lossless.region import TILE_BITS, Region

TILE_SHIFT = cython.declare(cython.int, TILE_BITS)


class Walk:
    def __init__(self, region: Region, channels: Sequence[int], tiles: Any) -> None:
        """Over one or three of the region's `channels`, in the `tiles` that are true."""
        region.check_tiles(tiles)
        self._memory = memory = Memory()
        self._samples = cython.cast(cython.p_ushort, memory.hold(region.samples))
        self._tiles = cython.cast(cython.p_uchar, memory.hold(tiles))
        self.rows, self._cols, self._pixel_size = region.samples.shape
        self._tile_cols, self.channels = tiles.shape[1], len(channels)
        self.period = max(self._cols + 2 * MARGIN, 16 * LAG)
        last_row: cython.Py_ssize_t = self.rows - 1
        self.fronts = last_row // 16 * self.period + last_row % 16 * LAG + MARGIN + self._cols
        self.index, self.inside, self.live, self.starting = -1, 0, 0, 0
        padded = [*channels, 0, 0][:3]
        self._offset = padded
        self.low = [-((region.tops[each] + 1) >> 1) for each in padded]
        self.high = [region.tops[each] >> 1 for each in padded]
        self._row, self._col = list(range(16)), [-1 - MARGIN - LAG * lane for lane in range(16)]
        self._pixel = cython.cast(cython.pp_ushort, memory.zeros(16 * cython.sizeof(cython.p_void)))
        self._spare = [0] * 4

    def advance(self) -> cython.void:
        """To the next front. Call it before the first too."""
        inside: cython.uint = 0
        live: cython.uint = 0
        starting: cython.uint = 0
        lane: cython.int
        for lane in range(16):
            row: cython.Py_ssize_t = self._row[lane]
            col: cython.Py_ssize_t = self._col[lane] + 1
            if col == self.period - MARGIN:
                row, col = row + 16, -MARGIN
            self._row[lane], self._col[lane] = row, col
            if 0 <= col < self._cols and row < self.rows:
                self._pixel[lane] = self._samples + (row * self._cols + col) * self._pixel_size
                inside |= 1 << lane
                live |= (
                    self._tiles[(row >> TILE_SHIFT) * self._tile_cols + (col >> TILE_SHIFT)] != 0
                ) << lane
            else:
                self._pixel[lane] = self._spare
                starting |= (col == -MARGIN) << lane
        self.index, self.inside, self.live, self.starting = self.index + 1, inside, live, starting

    def load(self, channel: cython.int) -> vec.Vector:
        """The lanes outside the image get anything."""
        samples = cython.declare(cython.short[16])
        offset: cython.int = self._offset[channel]
        lane: cython.int
        for lane in range(16):
            samples[lane] = self._pixel[lane][offset]
        return vec.wrapping_add(vec.load(samples), vec.splat(self.low[channel]))

    def store(self, channel: cython.int, values: vec.Vector) -> cython.void:
        samples = cython.declare(cython.short[16])
        vec.store(samples, vec.wrapping_subtract(values, vec.splat(self.low[channel])))
        offset: cython.int = self._offset[channel]
        lane: cython.int
        for lane in range(16):
            self._pixel[lane][offset] = samples[lane]
