# cython: cdivision=True
"""What a photo network sees of a pixel's surroundings. None of it depends on the network's weights.

The encoder fits a linear prediction to the image, and stores its taps. What that *fitted* prediction misses
by around a pixel is the *activity* there, and features are relative to it, so one network serves every depth.
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.lossless.photo.context import (
    NEIGHBOUR_COUNT,
    Features,
    Known,
    Sheet,
    Stage,
    relative,
    signed_relative,
)
from cython.cimports.dctcodec.lossless.photo.history import TRENDS, History, Trace, trace_at
from cython.cimports.dctcodec.lossless.photo.walk import MARGIN, Walk
from cython.cimports.dctcodec.models.memory import Memory

from dctcodec.lossless.photo.architecture import KNOWN_SIZE, NEIGHBOURS, TAPS
from dctcodec.lossless.photo.fit import TAP_BITS, Fit
from dctcodec.models.architecture import LINEAR_BITS
from dctcodec.models.units import VALUE_LIMIT

LIMIT = cython.declare(cython.int, VALUE_LIMIT)
# Indexes into NEIGHBOURS.
LEFT = cython.declare(cython.int, NEIGHBOURS.index((-1, 0)))
UP = cython.declare(cython.int, NEIGHBOURS.index((0, 1)))
UP_RIGHT = cython.declare(cython.int, NEIGHBOURS.index((1, 1)))
FAR_UP_RIGHT = cython.declare(cython.int, NEIGHBOURS.index((2, 1)))


class Context:
    def __init__(self, walk: Walk, fit: Fit, trained: Any) -> None:
        """`trained` is `int16[3, candidates, KNOWN_SIZE]`: linear predictions to make beside the fitted."""
        self._memory = memory = Memory()
        self._walk, self._history = walk, History(walk)
        self.sheet = cython.cast(cython.pointer[Sheet], memory.zeros(cython.sizeof(Sheet)))
        self._around = cython.cast(
            cython.pointer[cython.pointer[Trace]],
            memory.zeros(NEIGHBOUR_COUNT * cython.sizeof(cython.p_void)),
        )
        self._layers = cython.cast(cython.pointer[vec.Layer], memory.zeros(3 * cython.sizeof(vec.Layer)))
        self.coarse, self.fine = fit.coarse, fit.fine
        self._least = max(1 << self.fine >> 2, 1)
        self._right, self._up = [right for right, _ in NEIGHBOURS], [up for _, up in NEIGHBOURS]
        fitted = np.pad(fit.taps << LINEAR_BITS - TAP_BITS, ((0, 0), (0, KNOWN_SIZE - TAPS)))
        weights = np.concatenate([fitted[:, None], trained], axis=1).astype(np.int16)
        outputs: cython.int = weights.shape[1]
        bias: cython.p_int = cython.cast(
            cython.p_int, memory.hold(np.full(outputs, 1 << LINEAR_BITS - 1, np.int32))
        )
        channel: cython.int
        for channel in range(3):
            rows: cython.p_short = cython.cast(cython.p_short, memory.hold(weights[channel]))
            self._layers[channel] = vec.Layer(rows, bias, outputs, KNOWN_SIZE, LINEAR_BITS)
        self.linear = memory.take(outputs)

    def begin(self) -> cython.void:
        """The walk has come to a new front."""
        self._own = trace_at(self._history, self._walk.index, 0, 0)
        n: cython.int
        for n in range(NEIGHBOUR_COUNT if self._walk.live else 1):
            self._around[n] = trace_at(self._history, self._walk.index, self._right[n], self._up[n])
        for n in range(self._walk.channels if self._walk.live else 0):
            self._survey(n)

    def _survey(self, channel: cython.int) -> cython.void:
        around: cython.pointer[cython.pointer[Trace]] = self._around
        known: cython.pointer[Known] = cython.address(self.sheet.known)
        stage: cython.pointer[Stage] = self.sheet.stages + channel
        left: vec.Vector = self.left(channel)
        fine: cython.int = self.fine
        most: cython.int = LIMIT >> fine
        n: cython.int
        for n in range(NEIGHBOUR_COUNT):
            known.difference[channel * NEIGHBOUR_COUNT + n] = _fine(
                around[n].value[channel], left, most, fine
            )
        for n in range(4):
            known.miss[4 * channel + n] = around[n].miss[channel]
        stage.lowest = _fine(vec.splat(self._walk.low[channel] >> self.coarse), left, most, fine)
        stage.highest = _fine(vec.splat(self._walk.high[channel] >> self.coarse), left, most, fine)
        near: vec.Vector = _mean(around[LEFT].near[channel], around[UP].near[channel])
        stage.activity = vec.add(_toward(near, around[UP_RIGHT].near[channel], 2), vec.splat(self._least))
        stage.log_activity = vec.log2(stage.activity)
        slope: vec.Vector = vec.splat(0)
        for n in range(1, 4):
            difference: vec.Vector = known.difference[channel * NEIGHBOUR_COUNT + n]
            if channel:
                difference = vec.subtract(difference, known.difference[n])
            slope = vec.maximum(slope, vec.absolute(difference))
        stage.gentle = vec.greater(stage.activity, vec.shift_right(slope, 5))

    def predict(self, channel: cython.int) -> cython.void:
        """Fill in `linear`, once the earlier channels are observed."""
        layer: cython.pointer[vec.Layer] = self._layers + channel
        vec.dense(layer, vec.span(cython.address(self.sheet.known), layer.inputs), self.linear)
        stage: cython.pointer[Stage] = self.sheet.stages + channel
        stage.fitted = vec.minimum(vec.maximum(vec.get(self.linear, 0), stage.lowest), stage.highest)

    def describe(self) -> cython.void:
        """Fill in the features, once the first channel is predicted. Those of absent channels stay zero."""
        around: cython.pointer[cython.pointer[Trace]] = self._around
        out: cython.pointer[Features] = cython.address(self.sheet.features)
        first: cython.pointer[vec.Vector] = self.sheet.known.difference
        stage: cython.pointer[Stage] = self.sheet.stages
        channel: cython.int
        n: cython.int
        for n in range(12):
            out.shape[n] = signed_relative(stage, vec.subtract(first[n], stage.fitted))
        for n in range(10):
            out.first_misses[n] = vec.subtract(around[n].log_miss[0], stage.log_activity)
        for n in range(TRENDS):
            out.trend[n] = _mean(around[LEFT].trend[n], around[UP_RIGHT].trend[n])
        for channel in range(1, self._walk.channels):
            stage = self.sheet.stages + channel
            for n in range(5):
                colour: vec.Vector = vec.subtract(first[channel * NEIGHBOUR_COUNT + n + 1], first[n + 1])
                out.colour[5 * (channel - 1) + n] = signed_relative(stage, colour)
            for n in range(6):
                out.later_misses[6 * (channel - 1) + n] = vec.subtract(
                    around[n].log_miss[channel], stage.log_activity
                )
        for channel in range(self._walk.channels):
            stage = self.sheet.stages + channel
            for n in range(4):
                out.surprise[4 * channel + n] = around[n].surprise[channel]
            out.near[channel] = relative(stage, around[FAR_UP_RIGHT].near[channel])
            out.far[channel] = relative(stage, _far(around, channel))
            out.room_below[channel] = relative(stage, stage.lowest)
            out.room_above[channel] = relative(stage, stage.highest)
            # Up to 32 steps. Beyond that, rounding to whole samples no longer shows.
            in_steps: vec.Vector = vec.add(stage.log_activity, vec.splat(256 * (self.coarse - self.fine)))
            out.log_activity[channel] = vec.minimum(in_steps, vec.splat(5 * 256))
            half_range: cython.int = max(-self._walk.low[channel] >> self.coarse, 1)
            brightness: vec.Vector = vec.product(
                self.left(channel), vec.splat(256), vec.highest_bit(half_range)
            )
            out.brightness[channel] = vec.clamp(brightness, -512, 512)

    def left(self, channel: cython.int) -> vec.Vector:
        """The left neighbour's value, without its coarse bits."""
        return self._around[LEFT].value[channel]

    def observe(self, channel: cython.int, values: vec.Vector) -> vec.Vector:
        """Take note of a channel's values, and return them in fine units from the left neighbour."""
        own: cython.pointer[Trace] = self._own
        own.value[channel] = values = vec.shift_right(values, self.coarse)
        if not self._walk.live:
            return values
        around: cython.pointer[cython.pointer[Trace]] = self._around
        stage: cython.pointer[Stage] = self.sheet.stages + channel
        difference: vec.Vector = _fine(values, self.left(channel), LIMIT >> self.fine, self.fine)
        self.sheet.known.difference[channel * NEIGHBOUR_COUNT] = difference
        miss: vec.Vector = vec.clamp(vec.subtract(difference, stage.fitted), -LIMIT, LIMIT)
        size: vec.Vector = vec.absolute(miss)
        own.miss[channel] = miss
        own.log_miss[channel] = vec.log2(vec.add(size, vec.splat(2 * self._least)))
        own.surprise[channel] = stage.surprise = signed_relative(stage, miss)
        own.near[channel] = _toward(vec.subtract(stage.activity, vec.splat(self._least)), size, 2)
        own.far[channel] = _toward(_far(around, channel), size, 4)
        return difference

    def finish(self) -> cython.void:
        """A pixel that was not coded leaves its left neighbour's trace, with its own values if it has any."""
        size: cython.Py_ssize_t = self._history.rings[0].size
        own: vec.Vectors = vec.span(self._own, size)
        i: cython.Py_ssize_t
        if self._walk.live:
            self._follow_trends()
        if self._walk.live != 0xFFFF:
            left: vec.Vectors = vec.span(self._around[LEFT], size)
            above: vec.Vectors = vec.span(trace_at(self._history, self._walk.index, MARGIN, 1), size)
            starting: vec.Vector = vec.mask_of(self._walk.starting)
            kept: vec.Vector = vec.mask_of(self._walk.inside)
            for i in range(size):
                if i == 3:
                    kept = vec.mask_of(self._walk.live)
                borrowed: vec.Vector = vec.select(starting, vec.get(above, i), vec.get(left, i))
                vec.put(own, i, vec.select(kept, vec.get(own, i), borrowed))
        self._history.push(self._walk)

    def _follow_trends(self) -> cython.void:
        """They tell how the fitted prediction is off here: by a bias, between channels, or one way."""
        own: cython.pointer[Trace] = self._own
        latest: cython.pointer[vec.Vector] = own.trend
        n: cython.int
        for n in range(3):
            latest[n] = vec.shift_left(own.surprise[n], 2)
            latest[3 + n] = vec.product(own.surprise[n], own.surprise[(n + 1) % 3], 6)
        for n in range(4):
            latest[6 + n] = vec.product(own.surprise[0], self._around[n].surprise[0], 6)
        for n in range(2):
            latest[10 + n] = vec.product(own.surprise[1], self._around[n].surprise[1], 6)
        for n in range(TRENDS):
            own.trend[n] = _toward(self.sheet.features.trend[n], vec.clamp(latest[n], -4095, 4095), 4)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _fine(value: vec.Vector, left: vec.Vector, most: cython.int, fine: cython.int) -> vec.Vector:
    return vec.shift_left(vec.clamp(vec.subtract(value, left), -most, most), fine)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _mean(a: vec.Vector, b: vec.Vector) -> vec.Vector:
    return vec.shift_right(vec.add(a, b), 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _toward(start: vec.Vector, goal: vec.Vector, bits: cython.int) -> vec.Vector:
    """2^−bits of the way, rounded."""
    return vec.add(start, vec.rounding_multiply(vec.subtract(goal, start), vec.splat(1 << 15 - bits)))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _far(around: cython.pointer[cython.pointer[Trace]], channel: cython.int) -> vec.Vector:
    return _mean(around[LEFT].far[channel], around[UP_RIGHT].far[channel])
