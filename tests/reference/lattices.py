"""docs/format/coefficients.md, "Lattices": the model that decodes a plane again."""

import numpy as np

from tests.reference.notation import clamp, rounded, sat, within
from tests.reference.order import groups_from
from tests.reference.tables import Prediction


def noise_class(x, n):
    return (x > 0) + (n * 2 ** np.arange(6) <= 2 * x[:, None]).sum(axis=1)


class Refinement:
    """It has no stops, so every block of a front is live throughout."""

    groups, stops = groups_from((0, 1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54)), ()

    def __init__(self, plane, coarse):
        self.step, self.coarse = plane.step, coarse.values
        self.ratio = coarse.step * 2**16 // plane.step
        self.coarser = self.ratio != 2**16
        self.terms, self.noise = np.full(192, 512), plane.zeros()

    def begin(self, front):
        self.blocks = front.blocks

    def predict(self, group, live, quiet):
        blocks, coarse = self.blocks, self.coarse[self.blocks.index]
        self.a = 2 * np.arange(64)[group] + coarse[:, 1:].any(axis=1, keepdims=True)
        around = noise_class(self.noise[blocks.left] + self.noise[blocks.up], 128)
        self.b = 128 + 8 * noise_class(self.noise[blocks.index], group.start + 1) + around
        mu = coarse[:, group] * self.ratio[group] >> 8
        log_sigma = clamp((self.terms[self.a] + self.terms[self.b, None]) >> 4, 0, 543) * self.coarser[group]
        self.prediction = Prediction(
            sat(rounded(mu, 8)), mu - 256 * rounded(mu, 8), log_sigma, np.full_like(mu, 4)
        )
        return self.prediction

    def observe(self, group, live, values, tables):
        sigma_scores, _ = tables.scores(values)
        for i in np.flatnonzero(self.coarser[group]):
            for a, b, score in zip(self.a[:, i], self.b, sigma_scores[:, i].tolist(), strict=True):
                self.move(a, rounded(score, 5))
                self.move(b, rounded(score, 6))
        error = 256 * within(values - self.prediction.centre, 127) - self.prediction.fraction
        excess = np.maximum(abs(error) - 144, 0)
        added = np.minimum(rounded(excess * np.minimum(self.step[group], 16383), 8), 1024)
        self.noise[self.blocks.index] = sat(self.noise[self.blocks.index] + added.sum(axis=1))

    def move(self, term, change):
        self.terms[term] = min(max(self.terms.item(term) + change, -4096), 8192)

    def finish(self, values):
        pass
