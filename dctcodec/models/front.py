# cython: cdivision=True
"""Which 16 blocks of a plane are coded together.

Lane i takes the rows i, i + 16, i + 32 and so on, one after the other, two blocks behind lane i − 1. So the
blocks to the left, above, and above to the right are always finished. These are the fronts' indexes:

    row 0     0  1  2  3  4  5 …
    row 1     2  3  4  5  6  7 …
    row 15   30 31 32 33 34 35 …
    row 16    p  p+1 …               p is the period: the width, but at least 32
"""

from typing import Any

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.front import Front
from cython.cimports.dctcodec.models.memory import Memory


def period(cols: cython.Py_ssize_t) -> cython.Py_ssize_t:
    return max(cols, 32)


def front_count(rows: cython.Py_ssize_t, cols: cython.Py_ssize_t) -> cython.Py_ssize_t:
    """Up to the plane's last block."""
    if rows == 0 or cols == 0:
        return 0
    return (rows - 1) // 16 * period(cols) + 2 * ((rows - 1) % 16) + cols


def place_front(
    front: cython.pointer[Front], index: cython.Py_ssize_t, rows: cython.Py_ssize_t, cols: cython.Py_ssize_t
) -> cython.void:
    row: cython.Py_ssize_t = index // period(cols) * 16
    col: cython.Py_ssize_t = index % period(cols)
    inside: cython.uint = 0
    has_left: cython.uint = 0
    has_up: cython.uint = 0
    has_right: cython.uint = 0
    lane: cython.int
    for lane in range(16):
        if col < 0:
            row, col = row - 16, col + period(cols)
        front.row[lane], front.col[lane] = row, col
        inside |= ((row >= 0) & (row < rows) & (col < cols)) << lane
        has_left |= (col > 0) << lane
        has_up |= (row > 0) << lane
        has_right |= (col + 1 < cols) << lane
        row, col = row + 1, col - 2
    front.index, front.inside = index, inside
    front.has_left, front.has_up = inside & has_left, inside & has_up
    front.has_up_right = inside & has_up & has_right


class Blocks:
    """A plane's values, `int16[rows, cols, 64]`, as 64 vectors for each front. Empty lanes are zero."""

    def __init__(self, values: Any) -> None:
        if values.dtype != np.int16 or values.shape[2:] != (64,):
            raise ValueError("a plane's values must be int16[rows, cols, 64]")
        self._memory = Memory()
        self._first = cython.cast(cython.p_short, self._memory.hold(values))
        self._rows, self._cols = values.shape[:2]
        self._zeros = [0] * 64
        self._spare = [0] * 64

    def load(self, front: cython.pointer[cython.const[Front]], out: vec.Vectors) -> cython.void:
        self.load_covered(front, 1, 1, 0, 0, out)

    def load_covered(
        self,
        front: cython.pointer[cython.const[Front]],
        down: cython.int,
        across: cython.int,
        y: cython.int,
        x: cython.int,
        out: vec.Vectors,
    ) -> cython.void:
        """For the front of a coarser plane: block (y, x) of the `down` by `across` that each lane covers.

        The last row and column stand in for those past the end.
        """
        blocks = cython.declare(cython.p_short[16])
        lane: cython.int
        for lane in range(16):
            blocks[lane] = self._zeros
            if front.inside >> lane & 1:
                row: cython.Py_ssize_t = min(front.row[lane] * down + y, self._rows - 1)
                col: cython.Py_ssize_t = min(front.col[lane] * across + x, self._cols - 1)
                vec.check(row >= 0 and col >= 0)
                blocks[lane] = self._first + 64 * (row * self._cols + col)
        vec.load_blocks(blocks, out)

    def store(self, front: cython.pointer[cython.const[Front]], values: vec.Vectors) -> cython.void:
        blocks = cython.declare(cython.p_short[16])
        lane: cython.int
        for lane in range(16):
            blocks[lane] = self._spare
            if front.inside >> lane & 1:
                vec.check(front.row[lane] < self._rows and front.col[lane] < self._cols)
                blocks[lane] = self._first + 64 * (front.row[lane] * self._cols + front.col[lane])
        vec.store_blocks(blocks, values)
