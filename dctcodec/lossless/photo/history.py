# cython: cdivision=True
"""Carries what finished pixels leave to the lanes that have them as neighbours."""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.lossless.photo.history import Ring, Trace, trace_at
from cython.cimports.dctcodec.lossless.photo.walk import LAG, Walk
from cython.cimports.dctcodec.models.memory import Memory


class History:
    """A lane's upper rows are those of the lane before it. Lane 0 gets lane 15's, once they have waited for
    the rest of a period. Above the image, a row is the one below it, moved to the right."""

    def __init__(self, walk: Walk) -> None:
        self._memory = memory = Memory()
        whole: cython.Py_ssize_t = cython.sizeof(Trace) // cython.sizeof(vec.Vector)
        self.rings = cython.cast(cython.pointer[Ring], memory.zeros(4 * cython.sizeof(Ring)))
        up: cython.int
        for up, (size, length) in enumerate([(whole, 4), (whole, 8), (6, 16), (3, 16)]):
            self.rings[up] = Ring(memory.take(size * length), size, length - 1)
        self._waiting = self.rings[1].size + self.rings[2].size + self.rings[3].size
        places = walk.period if walk.rows > 16 else 1
        self._last_lane = cython.cast(
            cython.p_short, memory.hold(np.zeros((places, self._waiting), np.int16))
        )

    def push(self, walk: Walk) -> cython.void:
        kept: cython.p_short = self._last_lane
        due: cython.p_short = self._last_lane
        if walk.rows > 16:
            kept += walk.index % walk.period * self._waiting
            due += (walk.index + 16 * LAG) % walk.period * self._waiting
        below: vec.Vectors = vec.span(trace_at(self, walk.index, 0, 0), self.rings[0].size)
        up: cython.int
        i: cython.Py_ssize_t
        for up in range(1, 4):
            above: vec.Vectors = vec.span(trace_at(self, walk.index, LAG * up, up), self.rings[up].size)
            has_above: cython.bint = walk.rows > 16 and walk.index + LAG * up >= walk.period
            for i in range(above.count):
                kept[i] = vec.lanes(below, i)[15]
                first: cython.int = due[i] if has_above else vec.lanes(below, i)[0]
                vec.put(above, i, vec.shift_lanes(vec.get(below, i), first))
            below, kept, due = above, kept + above.count, due + above.count
