"""docs/format/models.md, "`paper`"."""

import numpy as np

from tests.reference.models.border import CONSTANTS, Edges
from tests.reference.models.sizes import Sizes, limit
from tests.reference.notation import rounded, sat
from tests.reference.order import groups_from
from tests.reference.tables import Prediction


class Paper:
    groups, stops = groups_from(range(64)), (3, 10, 21, 36)

    def __init__(self, weights, plane):
        self.weights, self.step, self.sizes, self.edges = weights, plane.step, Sizes(plane.step), Edges(plane)
        self.o = (plane.step[:, None] >= [32, 64, 128, 256, 512, 1024]).sum(axis=1)

    def begin(self, front):
        self.blocks = front.blocks
        base, border = self.edges.base_and_border(front.blocks)
        e = np.hstack([border[:, :8], border[:, 16:24]])
        mu = sat(rounded(e @ self.weights["alpha"].T, 10))
        mu[:, 0] += base
        self.centre, self.fraction = self.sizes.split(limit(mu), slice(None))
        self.x = np.hstack([abs(e), np.zeros_like(mu)])

    def log_sigma(self, k, live):
        beta, intercept = self.weights["beta"][self.o[k], k], self.weights["intercept"][self.o[k], k]
        mean = (self.x[live] @ beta + intercept) * (2**30 // self.step[k]) >> 29
        j = (mean[:, None] >> 4 * np.arange(5) >= 512).sum(axis=1)
        return CONSTANTS["log_sigma_of_mean"][j, np.minimum(mean >> 4 * j, 511)]

    def odds(self, group, asked):
        return self.weights["stop"][self.stops.index(group.start), self.log_sigma(group.start, asked) >> 3]

    def observe_flags(self, group, stop_scores):
        pass

    def predict(self, group, live, quiet):
        k = group.start
        log_sigma = self.log_sigma(k, live)[:, None]
        shape = np.full_like(log_sigma, self.weights["shape"][self.o[k], k])
        return Prediction(self.centre[live, group], self.fraction[live, group], log_sigma, shape)

    def observe(self, group, live, values, tables):
        self.x[live, 16 + group.start] = abs(self.sizes.dequantize(values - tables.centre, group))[:, 0]

    def finish(self, values):
        self.edges.finish(self.blocks, self.sizes.dequantize(values))
