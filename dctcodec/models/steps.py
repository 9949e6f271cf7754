"""Between quantized values and the dequantized ones that models work on. `steps.pxd` has the formulas."""

from typing import Any

import cython
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.steps import Step, dequantized

from dctcodec.models.units import VALUE_LIMIT

LARGEST_STEP = 8191
"""Models take a larger step for this one, so that they still see small values."""


class Steps:
    """A plane's 64 steps."""

    def __init__(self, steps: Any) -> None:
        self._memory = Memory()
        vectors: vec.Vectors = self._memory.take(64 * cython.sizeof(Step) // cython.sizeof(vec.Vector))
        self.at = cython.cast(cython.pointer[Step], vectors.at)
        sizes = steps.tolist()
        limit: cython.int = VALUE_LIMIT
        k: cython.int
        for k in range(64):
            size: cython.int = min(sizes[k], LARGEST_STEP)
            self.shift[k] = 14 + vec.highest_bit(2 * size - 1)
            self.at[k].size = vec.splat(size)
            self.at[k].log2 = vec.log2(vec.splat(size))
            self.at[k].most = vec.splat(limit // size)
            self.at[k].inverse = vec.splat(((1 << self.shift[k]) + size // 2) // size)

    def dequantize(self, values: vec.Vectors, out: vec.Vectors) -> cython.void:
        steps: cython.pointer[Step] = self.at
        k: cython.Py_ssize_t
        for k in range(64):
            vec.put(out, k, dequantized(steps + k, vec.get(values, k)))
