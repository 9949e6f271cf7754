"""The paper's context: the 1D DCTs of the pixels that touch a block."""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.border import (
    LEFT_COLUMN,
    LEFT_GRADIENT,
    UPPER_GRADIENT,
    UPPER_LEFT_ROW,
    UPPER_RIGHT_ROW,
    UPPER_ROW,
)
from cython.cimports.dctcodec.models.front import Front
from cython.cimports.dctcodec.models.history import History
from cython.cimports.dctcodec.models.memory import Memory

from dctcodec.coefficients import UNZIGZAG, Layout
from dctcodec.models.constants import OPERATOR_BITS, constants
from dctcodec.models.units import VALUE_LIMIT

LIMIT = cython.declare(cython.int, VALUE_LIMIT)
SHIFT = cython.declare(cython.int, OPERATOR_BITS)

_SQUARE = UNZIGZAG.reshape(8, 8)
BORDER_POSITIONS = np.concatenate([_SQUARE[:, 0]] * 2 + [_SQUARE[0]] * 4)
"""For each number of the border, the zigzag position of the same frequency."""


class Border:
    """All numbers are dequantized. A finished block leaves its edges: the first four parts of a border."""

    def __init__(self, layout: Layout) -> None:
        self._memory = Memory()
        self._edges = History(layout, UPPER_RIGHT_ROW)
        self._finished = self._memory.take(UPPER_RIGHT_ROW)
        # The operator is separable: each edge frequency comes from one row, or one column, of the block.
        self._last = constants().edges[LEFT_COLUMN, _SQUARE[0]].tolist()
        self._gradient = constants().edges[LEFT_GRADIENT, _SQUARE[0]].tolist()
        self._lines = [*_SQUARE.tolist(), *_SQUARE.T.tolist()]

    def begin(self, front: cython.pointer[cython.const[Front]], out: vec.Vectors) -> vec.Vector:
        """Fill in the border.

        Returns its `base`, the DC that the edges suggest, which the border leaves out.
        """
        has_left: vec.Vector = vec.mask_of(front.has_left)
        has_up: vec.Vector = vec.mask_of(front.has_up)
        left: vec.Vector = vec.both(vec.get(self._edges.left, LEFT_COLUMN), has_left)
        up: vec.Vector = vec.both(vec.get(self._edges.up, UPPER_ROW), has_up)
        total: vec.Vector = vec.add(left, up)
        base: vec.Vector = vec.select(vec.both(has_left, has_up), vec.shift_right(total, 1), total)
        _copy(vec.part(self._edges.left, LEFT_COLUMN, 16), has_left, base, vec.part(out, LEFT_COLUMN, 16))
        _copy(vec.part(self._edges.up, UPPER_ROW, 16), has_up, base, vec.part(out, UPPER_ROW, 16))
        _copy(
            vec.part(self._edges.up_right, UPPER_ROW, 8),
            vec.mask_of(front.has_up_right),
            base,
            vec.part(out, UPPER_RIGHT_ROW, 8),
        )
        _copy(
            vec.part(self._edges.up_left, UPPER_ROW, 8),
            vec.both(has_left, has_up),
            base,
            vec.part(out, UPPER_LEFT_ROW, 8),
        )
        return base

    def finish(self, front: cython.pointer[cython.const[Front]], dequantized: vec.Vectors) -> cython.void:
        edges: vec.Vectors = self._finished
        line: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for line in range(16):
            last: vec.Sums = vec.half(SHIFT)
            gradient: vec.Sums = last
            for i in range(0, 8, 2):
                pair: vec.Pair = vec.pair(
                    vec.get(dequantized, self._lines[line][i]), vec.get(dequantized, self._lines[line][i + 1])
                )
                last = vec.multiply_add(last, pair, vec.weight_pair(self._last + i))
                gradient = vec.multiply_add(gradient, pair, vec.weight_pair(self._gradient + i))
            at: cython.Py_ssize_t = LEFT_COLUMN + line if line < 8 else UPPER_ROW + line - 8
            vec.put(edges, at, vec.clamp(vec.narrow(last, SHIFT), -LIMIT, LIMIT))
            vec.put(
                edges, at + UPPER_GRADIENT - UPPER_ROW, vec.clamp(vec.narrow(gradient, SHIFT), -LIMIT, LIMIT)
            )
        self._edges.push(front, edges)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _copy(edge: vec.Vectors, present: vec.Vector, base: vec.Vector, out: vec.Vectors) -> cython.void:
    vec.put(out, 0, vec.both(vec.clamp(vec.subtract(vec.get(edge, 0), base), -LIMIT, LIMIT), present))
    i: cython.Py_ssize_t
    for i in range(1, edge.count):
        vec.put(out, i, vec.both(vec.get(edge, i), present))
