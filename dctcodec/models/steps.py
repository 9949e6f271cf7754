"""Between quantized values and the dequantized ones that models work on. `steps.pxd` has the formulas."""

from typing import Any

import cython
import numpy as np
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
        self.at = cython.cast(cython.pointer[Step], self._memory.zeros(64 * cython.sizeof(Step)))
        sizes = np.minimum(steps, LARGEST_STEP).tolist()
        self.shift = [14 + (each - 1).bit_length() for each in sizes]
        limit: cython.int = VALUE_LIMIT
        k: cython.int
        for k in range(64):
            size: cython.int = sizes[k]
            self.at[k].size = vec.splat(size)
            self.at[k].log2 = vec.log2(vec.splat(size))
            self.at[k].most = vec.splat(limit // size)
            self.at[k].inverse = vec.splat(((1 << self.shift[k]) + size // 2) // size)

    def dequantize(self, values: vec.Vectors, out: vec.Vectors) -> cython.void:
        steps: cython.pointer[Step] = self.at
        k: cython.Py_ssize_t
        for k in range(64):
            vec.put(out, k, dequantized(steps + k, vec.get(values, k)))
