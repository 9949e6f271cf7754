# cython: cdivision=True
"""Carries what finished blocks leave to the lanes that have them as neighbours."""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.front import Front, period
from cython.cimports.dctcodec.models.memory import Memory

from dctcodec.coefficients import Layout


class History:
    """`count` vectors for each of four neighbours. A lane that lacks the neighbour holds anything.

    A lane's upper neighbours are the last three blocks of the lane before it. Those of lane 0 are the
    blocks of lane 15, which wait in a ring for the rest of a period.
    """

    def __init__(self, layout: Layout, count: int) -> None:
        self._memory = memory = Memory()
        self.left, self.up = memory.take(count), memory.take(count)
        self.up_right, self.up_left = memory.take(count), memory.take(count)
        self._period = period(layout.cols) if layout.rows > 16 else 1
        self._last_lane = cython.cast(cython.p_short, memory.hold(np.zeros((self._period, count), np.int16)))

    def push(self, front: cython.pointer[cython.const[Front]], finished: vec.Vectors) -> cython.void:
        left: vec.Vectors = self.left
        newest: vec.Vectors = self.up_left
        self.up_left, self.up, self.up_right = self.up, self.up_right, newest
        kept: cython.p_short = self._last_lane + front.index % self._period * left.count
        due: cython.p_short = self._last_lane + (front.index + 32) % self._period * left.count
        i: cython.Py_ssize_t
        for i in range(left.count):
            vector: vec.Vector = vec.get(finished, i)
            kept[i] = vec.lanes(finished, i)[15]
            vec.put(left, i, vector)
            vec.put(newest, i, vec.shift_lanes(vector, due[i]))
