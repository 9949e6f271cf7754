"""docs/format/models.md, "Context"."""

import numpy as np

from tests.reference.models.network import bounded, rectified
from tests.reference.notation import rounded
from tests.reference.plane import MISSING, POSITION

BORDER_POSITIONS = np.array([POSITION[(i % 8, 0) if i < 16 else (0, i % 8)] for i in range(48)])


class Context:
    def __init__(self, network, plane, first_plane, sizes, guides):
        self.network, self.sizes, self.guides = network, sizes, guides
        self.own, self.smooth = plane.zeros(64 + network.S), plane.zeros(64 + network.S)
        facts = [False] * 4
        if guides:
            finer = first_plane.horizontal > plane.horizontal, first_plane.vertical > plane.vertical
            facts = [*guides.present, *finer]
        self.t = np.r_[(sizes.log - 1792) >> 1, 256 * np.array(facts)]
        self.table = bounded(network.table(self.t))

    def around(self, blocks):
        """`int[blocks, 64 + S, 4]`."""
        left, up = replaced(blocks.left, blocks.up), replaced(blocks.up, blocks.left)
        up_left, up_right = replaced(blocks.up_left, up), replaced(blocks.up_right, up)
        near = (self.own[up_left] + self.own[up_right]) >> 1
        far = rounded(2 * self.smooth[left] + self.smooth[up] + self.smooth[up_right], 2)
        return np.stack([self.own[left], self.own[up], near, far], axis=2)

    def first_state(self, blocks, around, base, border):
        count, magnitudes = len(base), self.sizes.m(border, BORDER_POSITIONS)
        parts = [
            around[:, 64:].reshape(count, -1),
            np.sign(border) * magnitudes,
            magnitudes,
            base >> 5,
            *(256 * (neighbour == MISSING) for neighbour in (blocks.left, blocks.up, blocks.up_right)),
            np.tile(self.table, (count, 1)),
        ]
        if self.guides:
            x = self.sizes.m(self.guides.g[blocks.index]).reshape(count, 128)
            parts.append(bounded(self.network.guides(x)))
            parts.append(np.stack(self.guides.gain_and_evidence(blocks.index), axis=2).reshape(count, 4))
        context = np.column_stack(parts)
        if self.network.trunk:
            context = rectified(self.network.trunk(context))
        return self.network.state(context)

    def finish(self, blocks, around, magnitudes):
        own = np.hstack([magnitudes, bounded(self.network.summary(magnitudes))])
        self.own[blocks.index], self.smooth[blocks.index] = own, rounded(3 * around[..., 3] + own, 2)


def replaced(neighbour, substitute):
    return np.where(neighbour == MISSING, substitute, neighbour)
