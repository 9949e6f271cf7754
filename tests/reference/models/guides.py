"""docs/format/models.md, "Guides"."""

import numpy as np

from tests.reference.models.border import CONSTANTS, Edges
from tests.reference.models.sizes import Sizes, limit
from tests.reference.notation import absolute, exp2, log2, product, rounded, sat
from tests.reference.plane import POSITION

NATURAL = np.array([POSITION[frequency] for frequency in np.ndindex(8, 8)])


class Guides:
    """`g` and `innovation` are `[blocks, guide, 64]`, `P` and `Q` `[blocks, guide]`."""

    def __init__(self, network, plane, earlier):
        self.g, self.innovation = plane.zeros(2, 64), plane.zeros(2, 64)
        self.P, self.Q = plane.zeros(2), plane.zeros(2)
        self.present = [False, False]
        for j, guide in enumerate(earlier[:1] + earlier[1:][-1:]):
            fits = guide.vertical % plane.vertical == guide.horizontal % plane.horizontal == 0
            if fits and guide.rows and plane.rows:
                self.present[j] = True
                self.g[:-1, j], self.innovation[:-1, j] = follow(network, plane, shrink(guide, plane))

    def begin(self, blocks):
        for sums in (self.P, self.Q):
            sums[blocks.index] = sat(sums[blocks.left] + sums[blocks.up]) >> 2

    def gain_and_evidence(self, index):
        P, q = self.P[index], log2(sat(self.Q[index] + 16))
        gain = np.sign(P) * exp2(np.minimum(log2(np.maximum(absolute(P), 1)) - q + 2560, 3071))
        return gain, (q - 1024) >> 1

    def observe(self, index, group, sizes, surprise):
        """`surprise` is `d[k] − c[0]`, as `int[blocks, positions]`."""
        innovation = self.innovation[index, :, group]
        weight = np.sign(innovation) * 32 * np.minimum(sizes.m(innovation, group), 1023)
        for sums, factor in ((self.P, sat(surprise)[:, None]), (self.Q, innovation)):
            total = sums[index]
            for term in np.moveaxis(rounded(factor * weight, 15), 2, 0):
                total = sat(total + term)
            sums[index] = total


def shrink(guide, plane):
    """Steps 1 and 2: `shrunk`, as `int[blocks, 64]`."""
    down, across = guide.vertical // plane.vertical, guide.horizontal // plane.horizontal
    rows = np.minimum(np.arange(plane.rows * down), guide.rows - 1)
    cols = np.minimum(np.arange(plane.cols * across), guide.cols - 1)
    covered = Sizes(guide.step).dequantize(guide.values[rows[:, None] * guide.cols + cols])[..., NATURAL]
    matrix = covered.reshape(plane.rows, down, plane.cols, across, 8, 8).transpose(0, 2, 1, 4, 3, 5)
    matrix = matrix.reshape(plane.blocks, 8 * down, 8 * across)
    if across > 1:
        matrix = sat(rounded(product(matrix, CONSTANTS["shrink"][across - 1, :, : 8 * across].T), 10))
    if down > 1:
        matrix = sat(rounded(product(CONSTANTS["shrink"][down - 1, :, : 8 * down], matrix), 10))
    return limit(matrix).reshape(-1, 64)[:, np.argsort(NATURAL)]


def follow(network, plane, shrunk):
    """Steps 3 and 4: `g` and `innovation`."""
    blocks, edges = plane.locate(np.arange(plane.blocks)), Edges(plane)
    edges.finish(blocks, shrunk)
    base, border = edges.base_and_border(blocks)
    g = np.column_stack([limit(shrunk[:, 0] - base), shrunk[:, 1:]])
    known, innovation = np.hstack([border, np.zeros_like(g)]), np.zeros_like(g)
    for group in network.groups:
        innovation[:, group] = limit(g[:, group] - network.layers_at[group.start].candidates(known)[:, 0])
        known[:, 48:][:, group] = g[:, group]
    return g, innovation
