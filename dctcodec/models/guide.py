"""A finished plane as a guide to a later one: where luma has an edge, chroma often has the same.

An *innovation* is the part of a coefficient that the plain linear prediction misses. A block's are taken
to be the guide's times a gain, which is measured on the neighbours and on the block so far.
"""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.border import BORDER_SIZE, Border
from cython.cimports.dctcodec.models.front import Blocks, Front
from cython.cimports.dctcodec.models.guide import GAIN_BITS, Fit
from cython.cimports.dctcodec.models.history import History
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Group
from cython.cimports.dctcodec.models.steps import Steps, magnitude

from dctcodec.coefficients import ZIGZAG, Layout, Plane
from dctcodec.models.constants import OPERATOR_BITS, constants
from dctcodec.models.units import ACTIVATION_LIMIT, VALUE_LIMIT

LIMIT = cython.declare(cython.int, VALUE_LIMIT)
GAIN_LIMIT = cython.declare(cython.int, ACTIVATION_LIMIT)
DAMPING = cython.declare(cython.int, 16)
"""Keeps a gain that rests on little near zero. Its logarithm is 4."""

# Sums of the plane's innovations and of the guide's, each weighted by the guide's signed magnitude.
# Products of two innovations would not fit 16 bits.
Moments = cython.struct(plane=vec.Vector, guide=vec.Vector)


class Guide:
    """Without a guide, or with one whose blocks do not tile the plane's, all that it gives is zero."""

    def __init__(self, guide: Plane | None, layout: Layout, steps: Steps) -> None:
        self._memory = memory = Memory()
        self.innovations, self._moments = memory.take(64), memory.take(2)
        if guide is None or not guide.values.size:
            return
        self._down, rest_down = divmod(guide.layout.vertical, layout.vertical)
        self._across, rest_across = divmod(guide.layout.horizontal, layout.horizontal)
        if rest_down or rest_across:
            return
        self.present = True
        self._blocks, self._steps, self._plane_steps = Blocks(guide.values), Steps(guide.layout.steps), steps
        self._border, self._history = Border(layout), History(layout, 2)
        self._shrink_down, self._shrink_across = (
            _shrinker(self._down, memory),
            _shrinker(self._across, memory),
        )
        self._zigzag = ZIGZAG.tolist()
        self._known, self._block, self._line = memory.take(BORDER_SIZE + 64), memory.take(64), memory.take(8)
        self._covered, self._half_shrunk = memory.take(64 * self._across), memory.take(64 * self._down)

    def begin(self, front: cython.pointer[cython.const[Front]], magnitudes: vec.Vectors) -> cython.void:
        """Also gives the `magnitudes` of the guide's 64 coefficients, against the plane's steps."""
        if not self.present:
            return
        block: vec.Vectors = vec.part(self._known, BORDER_SIZE, 64)
        if self._down == 1 and self._across == 1:
            self._blocks.load(front, block)
            self._steps.dequantize(block, block)
        else:
            self._shrink(front)
        base: vec.Vector = self._border.begin(front, self._known)
        self._border.finish(front, block)
        vec.put(block, 0, vec.clamp(vec.subtract(vec.get(block, 0), base), -LIMIT, LIMIT))
        i: cython.Py_ssize_t
        for i in range(64):
            vec.put(magnitudes, i, magnitude(self._plane_steps.at + i, vec.get(block, i)))
        for i in range(2):
            left: vec.Vector = vec.both(vec.get(self._history.left, i), vec.mask_of(front.has_left))
            up: vec.Vector = vec.both(vec.get(self._history.up, i), vec.mask_of(front.has_up))
            vec.put(self._moments, i, vec.shift_right(vec.add(left, up), 2))

    def _shrink(self, front: cython.pointer[cython.const[Front]]) -> cython.void:
        """The DCT of the box average of the covered blocks: along the rows, then down the columns."""
        covered: vec.Vectors = self._covered
        half: vec.Vectors = self._half_shrunk
        block: vec.Vectors = self._block
        line: vec.Vectors = self._line
        width: cython.Py_ssize_t = 8 * self._across
        height: cython.Py_ssize_t = 8 * self._down
        y: cython.int
        x: cython.int
        u: cython.Py_ssize_t
        v: cython.Py_ssize_t
        k: cython.Py_ssize_t
        for y in range(self._down):
            for x in range(self._across):
                self._blocks.load_covered(front, self._down, self._across, y, x, block)
                self._steps.dequantize(block, block)
                for k in range(64):
                    v, u = self._zigzag[k] >> 3, self._zigzag[k] & 7
                    vec.put(covered, v * width + 8 * x + u, vec.get(block, k))
            for v in range(8):
                shrunk: vec.Vectors = _shrunk(
                    cython.address(self._shrink_across), vec.part(covered, v * width, width), line
                )
                for u in range(8):
                    vec.put(half, u * height + 8 * y + v, vec.get(shrunk, u))
        for u in range(8):
            shrunk = _shrunk(cython.address(self._shrink_down), vec.part(half, u * height, height), line)
            for v in range(8):
                vec.put(block, 8 * v + u, vec.clamp(vec.get(shrunk, v), -LIMIT, LIMIT))
        for k in range(64):
            vec.put(self._known, BORDER_SIZE + k, vec.get(block, self._zigzag[k]))

    def fit(self) -> Fit:
        moments: cython.pointer[Moments] = cython.cast(cython.pointer[Moments], self._moments.at)
        log_plane: vec.Vector = vec.log2(vec.maximum(vec.absolute(moments.plane), vec.splat(1)))
        log_guide: vec.Vector = vec.log2(vec.add(moments.guide, vec.splat(DAMPING)))
        log_gain: vec.Vector = vec.add(vec.subtract(log_plane, log_guide), vec.splat(256 * GAIN_BITS))
        gain: vec.Vector = vec.exp2(vec.minimum(log_gain, vec.log2(vec.splat(GAIN_LIMIT))))
        fit = cython.declare(Fit)
        fit.gain = vec.with_sign(gain, moments.plane)
        fit.evidence = vec.shift_right(vec.subtract(log_guide, vec.log2(vec.splat(DAMPING))), 1)
        return fit

    def predict(self, group: Group, plain: cython.pointer[cython.const[vec.Layer]]) -> cython.void:
        """Fill in `innovations`. `plain` is the group's plain linear prediction."""
        if not self.present:
            return
        out: vec.Vectors = self.innovations
        vec.dense(plain, vec.part(self._known, 0, plain.inputs), out)
        i: cython.Py_ssize_t
        for i in range(group.size):
            missed: vec.Vector = vec.subtract(
                vec.get(self._known, BORDER_SIZE + group.start + i), vec.get(out, i)
            )
            vec.put(out, i, vec.clamp(missed, -LIMIT, LIMIT))

    def observe(self, group: Group, innovations: vec.Vectors, live: vec.Vector) -> cython.void:
        """Take in the plane's own `innovations`."""
        if not self.present:
            return
        moments: cython.pointer[Moments] = cython.cast(cython.pointer[Moments], self._moments.at)
        i: cython.Py_ssize_t
        for i in range(group.size):
            own: vec.Vector = vec.get(self.innovations, i)
            size: vec.Vector = magnitude(self._plane_steps.at + group.start + i, own)
            # Up to 1, with 15 fraction bits, which a magnitude of 4 reaches.
            weight: vec.Vector = vec.shift_left(vec.minimum(size, vec.splat(1023)), 5)
            weight = vec.both(vec.with_sign(weight, own), live)
            moments.plane = vec.add(moments.plane, vec.rounding_multiply(vec.get(innovations, i), weight))
            moments.guide = vec.add(moments.guide, vec.rounding_multiply(own, weight))

    def finish(self, front: cython.pointer[cython.const[Front]]) -> cython.void:
        if self.present:
            self._history.push(front, self._moments)


@cython.cfunc
def _shrinker(ratio: int, memory: Memory) -> vec.Layer:
    layer = cython.declare(vec.Layer)
    weights = np.ascontiguousarray(constants().shrink[ratio - 1, :, : 8 * ratio])
    layer.weights = cython.cast(cython.p_short, memory.hold(weights))
    layer.bias = cython.cast(cython.p_int, memory.hold(np.full(8, 1 << OPERATOR_BITS - 1, np.int32)))
    layer.outputs, layer.inputs, layer.shift = 8, 8 * ratio, OPERATOR_BITS
    return layer


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _shrunk(layer: cython.pointer[vec.Layer], line: vec.Vectors, spare: vec.Vectors) -> vec.Vectors:
    if line.count == 8:
        return line
    vec.dense(layer, line, spare)
    return spare
