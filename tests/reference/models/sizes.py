"""The start of docs/format/models.md: numbers measured by the step of their position."""

import numpy as np

from tests.reference.notation import log2, rounded, within


def limit(x):
    return within(x, 16383)


class Sizes:
    """In each method `k` picks the positions that the last axis of the numbers stands for."""

    def __init__(self, step):
        self.size = np.minimum(step, 8191)
        self.log = log2(self.size)
        self.shift = 14 + np.array([(size - 1).bit_length() for size in self.size.tolist()])
        self.inverse = (2**self.shift + self.size // 2) // self.size

    def dequantize(self, v, k=slice(None)):
        return within(v, 16383 // self.size[k]) * self.size[k]

    def m(self, x, k=slice(None)):
        return log2(np.minimum(abs(x) + self.size[k], 32767)) - self.log[k]

    def split(self, mu, k):
        """`centre` and `fraction`."""
        centre = rounded(mu * self.inverse[k], self.shift[k])
        return centre, within(rounded((mu - centre * self.size[k]) * self.inverse[k], self.shift[k] - 8), 128)
