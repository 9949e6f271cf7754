"""docs/format/models.md, "Border"."""

import numpy as np

from tests.reference.arrays import load
from tests.reference.models.sizes import limit
from tests.reference.notation import product, rounded
from tests.reference.plane import MISSING

CONSTANTS = load("models/weights/constants.npz")


class Edges:
    """`E` of a plane's finished blocks."""

    def __init__(self, plane):
        self.E = plane.zeros(32)

    def finish(self, blocks, dequantized):
        self.E[blocks.index] = limit(rounded(product(dequantized, CONSTANTS["edges"].T), 10))

    def base_and_border(self, blocks):
        """`int[blocks]` and `int[blocks, 48]`."""
        E, left, up = self.E, blocks.left, blocks.up
        base = (E[left, 0] + E[up, 16]) >> ((left != MISSING) & (up != MISSING))
        border = np.hstack([E[left, :16], E[up, 16:], E[blocks.up_right, 16:24], E[blocks.up_left, 16:24]])
        firsts = [0, 16, 32, 40]
        present = np.column_stack([left, up, blocks.up_right, blocks.up_left]) != MISSING
        border[:, firsts] = limit(border[:, firsts] - base[:, None]) * present
        return base, border
