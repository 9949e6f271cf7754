"""The graphics tool: predicts each pixel's exact colour from neighbourhoods seen before.

docs/format/graphics.md specifies it. This module walks over a stripe and codes its runs. One walk serves both
directions: each flag is given the truth, which only the writer's canvas holds, and returns what was coded.
"""

import cython
import numpy as np
from cython.cimports.dctcodec.lossless.graphics.flags import Flags, Question, bit_length, choose, colour_of
from cython.cimports.dctcodec.lossless.graphics.pixels import Pixels
from cython.cimports.dctcodec.models.memory import Memory

from dctcodec.lossless.region import TILE_BITS, Region, Tiles

TILE = cython.declare(cython.int, 1 << TILE_BITS)
# A run that breaks early has looked ahead in vain, so this also bounds the time for a pixel.
LONGEST_RUN = cython.declare(cython.int, 64)
# Why a run is to end where it does.
CHANGE_ABOVE = cython.declare(cython.int, 0)
NO_ROOM = cython.declare(cython.int, 1)
CHANGE_IN_COPY = cython.declare(cython.int, 2)


def encode_graphics(region: Region, skipped: Tiles) -> bytes:
    """The `skipped` tiles are neither coded nor read."""
    return _Walk(Flags(None), region, skipped).code()


def decode_graphics(data: bytes, region: Region, skipped: Tiles) -> None:
    """Fill in all but the `skipped` tiles. Any `data` gives samples within the tops, or `Damaged`."""
    _Walk(Flags(bytes(data)), region, skipped).code()


@cython.final
@cython.cclass
class _Walk:
    _flags: Flags
    _pixels: Pixels
    _memory: Memory
    _samples: cython.p_ushort
    _skipped: cython.p_uchar
    _height: cython.Py_ssize_t
    _width: cython.Py_ssize_t
    _channels: cython.int
    # The colours in one line, row after row, behind enough zeros for every neighbour.
    _canvas: cython.p_ulonglong
    _stride: cython.Py_ssize_t
    _is_run: Question
    _last_break: cython.Py_ssize_t

    def __init__(self, flags: Flags, region: Region, skipped: Tiles) -> None:
        region.check_tiles(skipped)
        height, width, channels = region.samples.shape
        self._flags, self._memory = flags, Memory()
        self._height, self._width, self._channels = height, width, channels
        self._samples = cython.cast(cython.p_ushort, self._memory.hold(region.samples))
        self._skipped = cython.cast(cython.p_uchar, self._memory.hold(skipped))
        # Neighbours lie up to 3 to the right, and must come before the pixel even in a narrow stripe.
        self._stride = max(width, 4)
        # Pages that are never written take no memory.
        canvas = np.zeros(4 * self._stride + height * width, np.uint64)
        self._canvas = cython.cast(cython.p_ulonglong, self._memory.hold(canvas)) + 4 * self._stride
        size_bits = max((height * width).bit_length(), 12)
        self._pixels = Pixels(flags, region.tops, self._stride, size_bits)
        self._is_run = flags.question(3, size_bits)
        self._last_break = 0

    def code(self) -> bytes:
        y: cython.Py_ssize_t
        with cython.nogil:
            for y in range(self._height):
                self._code_row(y)
        written: bytes = self._flags.close()
        return written

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _code_row(self, y: cython.Py_ssize_t) -> cython.void:
        skipped: cython.p_uchar = self._skipped + (y >> 4) * (self._width + TILE - 1 >> 4)
        start: cython.Py_ssize_t = y * self._width
        x: cython.Py_ssize_t = 0
        while x < self._width and self._flags.error is None:
            end: cython.Py_ssize_t = x
            while end < self._width and not skipped[end >> 4]:
                end = min(end + TILE, self._width)
            samples: cython.p_ushort = self._samples + (start + x) * self._channels
            if self._flags.writing:
                _pack(samples, self._channels, self._canvas + start + x, end - x)
            self._code_span(start, x, end)
            if not self._flags.writing:
                _unpack(samples, self._channels, self._canvas + start + x, end - x)
            x = end + TILE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _code_span(
        self, start: cython.Py_ssize_t, x: cython.Py_ssize_t, end: cython.Py_ssize_t
    ) -> cython.void:
        """From column x up to `end`, in the row whose first place is `start`."""
        while x < end:
            at: cython.p_ulonglong = self._canvas + start + x
            up: cython.p_ulonglong = at - self._stride
            far: cython.p_ulonglong = up - self._stride
            colour: cython.ulonglong = (at - 1)[0]
            rough_left: cython.ulonglong = (at - 2)[0] ^ colour | (at - 3)[0] ^ colour
            rough_up: cython.ulonglong = (up - 2)[0] ^ up[0] | (up - 1)[0] ^ up[0] | up[1] ^ up[0]
            if rough_left | rough_up | (far - 1)[0] ^ far[0]:
                self._pixels.code(at, start + x, x, False)
                x += 1
                continue

            room: cython.Py_ssize_t = min(end - x, LONGEST_RUN, self._stride - 1)
            length: cython.Py_ssize_t = 1
            while length < room and up[length + 1] == up[0] and far[length] == far[0]:
                length += 1
            reason: cython.int = NO_ROOM if length == room else CHANGE_ABOVE
            distance: cython.Py_ssize_t = self._pixels.copy.distance
            if at[-distance - 1] == colour:
                copied: cython.Py_ssize_t = _count_equal(at - distance, min(length, distance), colour)
                if copied < min(length, distance):
                    length, reason = copied, CHANGE_IN_COPY

            reached: cython.Py_ssize_t = self._code_run(start + x, x, length, reason) if length else 0
            i: cython.Py_ssize_t
            for i in range(reached):
                at[i] = colour
            x += reached
            if reached < length or reason != NO_ROOM:
                self._pixels.code(at + reached, start + x, x, reached < length)
                x += 1

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _code_run(
        self, place: cython.Py_ssize_t, x: cython.Py_ssize_t, length: cython.Py_ssize_t, reason: cython.int
    ) -> cython.Py_ssize_t:
        """How many of the next `length` pixels have the colour of the one before them."""
        question: cython.pointer[Question] = cython.address(self._is_run)
        at: cython.p_ulonglong = self._canvas + place
        n: cython.ulonglong = at[-self._stride]
        reached: cython.Py_ssize_t = _count_equal(at, length, (at - 1)[0]) if self._flags.writing else 0
        shape: cython.int = ((at - 1)[0] == n) + 2 * (n == at[-2 * self._stride]) + 4 * reason
        low: cython.Py_ssize_t = 0
        high: cython.Py_ssize_t = length
        # The first flag asks for the whole run, and the others halve what is left.
        cut: cython.Py_ssize_t = length
        node: cython.int = 1
        while low < high:
            choose(question, 0, node, shape, bit_length(length), bit_length(self._pixels.copy.hits))
            choose(question, 1, node, shape, bit_length(length), bit_length(place - self._last_break))
            choose(question, 2, x + cut, length if node == 1 else 0, 0, 0)
            if self._flags.code(question, reached >= cut):
                low, node = cut, 2 * node + 1
            else:
                high, node = cut - 1, 2 * node
            cut = low + high + 1 >> 1
        if low < length:
            self._last_break = place + low
        return low


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _count_equal(
    colours: cython.p_const_ulonglong, most: cython.Py_ssize_t, colour: cython.ulonglong
) -> cython.Py_ssize_t:
    count: cython.Py_ssize_t = 0
    while count < most and colours[count] == colour:
        count += 1
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _pack(
    samples: cython.p_const_ushort,
    channels: cython.int,
    colours: cython.p_ulonglong,
    count: cython.Py_ssize_t,
) -> cython.void:
    i: cython.Py_ssize_t
    for i in range(count):
        colours[i] = colour_of(samples + i * channels, channels)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _unpack(
    samples: cython.p_ushort,
    channels: cython.int,
    colours: cython.p_const_ulonglong,
    count: cython.Py_ssize_t,
) -> cython.void:
    i: cython.Py_ssize_t
    channel: cython.int
    for i in range(count):
        for channel in range(4):
            if channel < channels:
                samples[i * channels + channel] = colours[i] >> 16 * channel
