"""docs/format/legacy/models.md as code, in its order: the models in plain numpy."""

from types import SimpleNamespace

import numpy as np

from tests.reference.arrays import load

# (vertical, horizontal) frequency of each zigzag position
FREQUENCIES = sorted(np.ndindex(8, 8), key=lambda f: (sum(f), f[0] if sum(f) % 2 else f[1]))
POSITION = {frequency: k for k, frequency in enumerate(FREQUENCIES)}
NATURAL = [POSITION[frequency] for frequency in np.ndindex(8, 8)]
IS_DC = np.arange(64) == 0

CONSTANTS = load("models/weights/constants.npz")


def plane_model(model_id, plane, earlier):
    weights = load(f"models/weights/{('paper', 'standard', 'max')[model_id - 1]}.npz")
    return Paper(weights, plane) if model_id == 1 else Learned(weights, plane, earlier)


def clamp(x, limit):
    return np.clip(x, -limit, limit)


def round10(x):
    return (x + 512) >> 10


def limit_mu(x):
    return int(np.clip(x, -32768 * 256, 32767 * 256))


def sign(x):
    return np.where(x < 0, -1, 1)


def m(x):
    return CONSTANTS["magnitude"][np.minimum((abs(x) + 16) >> 5, 8184)]


class Edges:
    """Blocks of a plane by (row, col), with what the section "Edges" gives them."""

    def __init__(self, plane):
        self.plane, self.inverse, self.finished = plane, 2**30 // plane.step, {}

    def begin(self, row, col):
        around = [(row, col - 1), (row - 1, col), (row - 1, col + 1), (row - 1, col - 1)]
        neighbours = [self.finished.get(place) for place in around]
        left, up = neighbours[:2]
        level = (left.E[0] + up.E[16]) >> 1 if left and up else left.E[0] if left else up.E[16] if up else 0
        border = []
        for other, first, count in zip(neighbours, (0, 16, 16, 16), (16, 16, 8, 8), strict=True):
            part = other.E[first : first + count] if other else None
            border += [clamp(part[0] - level, 16383), *part[1:]] if other else [0] * count
        value = self.plane.values[row, col]
        return SimpleNamespace(
            place=(row, col), neighbours=neighbours, level=level, border=np.array(border), value=value
        )

    def finish(self, block):
        block.E = clamp(round10(CONSTANTS["edges"] @ clamp(block.value * self.plane.step, 16383)), 16383)
        self.finished[block.place] = block


class Paper(Edges):
    starts, stops = range(64), (3, 10, 21, 36)

    def __init__(self, weights, plane):
        super().__init__(plane)
        self.weights = weights

    def begin(self, row, col):
        block = super().begin(row, col)
        block.e = np.r_[block.border[:8], block.border[16:24]]
        block.x = np.r_[abs(block.e), np.zeros(64, int)]
        return block

    def predict(self, block, k):
        w = self.weights
        mu = limit_mu((w["centre"][k] @ block.e + 1024 * block.level * (k == 0)) * self.inverse[k] >> 32)
        o = sum(border <= self.plane.step[k] for border in (32, 64, 128, 256, 512, 1024))
        mean, j = (w["width"][o, k] @ block.x + w["intercept"][o, k]) * self.inverse[k] >> 29, 0
        while mean >= 512 and j < 5:
            mean, j = mean >> 4, j + 1
        log_sigma = CONSTANTS["log_sigma_of_mean"][j, min(mean, 511)]
        return SimpleNamespace(block=block, k=k, mu=mu, log_sigma=log_sigma, shape=w["shape"][o, k])

    def stop(self, block, k):
        return self.weights["stop"][self.stops.index(k), self.predict(block, k).log_sigma >> 3]

    def observe(self, sites):
        for site in sites:
            residue = site.block.value[site.k] - ((site.mu + 128) >> 8)
            site.block.x[16 + site.k] = min(abs(residue) * self.plane.step[site.k], 16383)


def innovations(guide, plane, centre):
    g = np.zeros_like(plane.values)
    if not len(guide.values) or guide.vertical % plane.vertical or guide.horizontal % plane.horizontal:
        return g
    down, across = guide.vertical // plane.vertical, guide.horizontal // plane.horizontal
    dequantized = clamp(guide.values * guide.step, 16383)
    shrunk = SimpleNamespace(values=np.zeros_like(g), step=np.ones(64, int))
    edges = Edges(shrunk)
    for row, col in np.ndindex(g.shape[:2]):
        total = np.zeros(64, int)
        for a, b in np.ndindex(down, across):
            covered = dequantized[
                min(row * down + a, len(dequantized) - 1), min(col * across + b, dequantized.shape[1] - 1)
            ]
            vertical = CONSTANTS["shrink"][down - 1, :, 8 * a : 8 * a + 8]
            horizontal = CONSTANTS["shrink"][across - 1, :, 8 * b : 8 * b + 8]
            total[NATURAL] += round10(np.kron(vertical, horizontal)) @ covered[NATURAL]
        block = edges.begin(row, col)
        block.value[:] = covered if down * across == 1 else clamp(round10(total), 16383)
        expected = clamp(round10(centre @ block.border), 16383)
        g[row, col] = clamp(block.value - expected - block.level * IS_DC, 16383)
        edges.finish(block)
    return g


class Learned(Edges):
    def __init__(self, weights, plane, earlier):
        super().__init__(plane)
        prefix = "chroma." if earlier else "luma."
        self.w = {name.removeprefix(prefix): a for name, a in weights.items() if name.startswith(prefix)}
        self.centre, self.index = weights["centre"], len(earlier)
        self.starts, self.stops = self.w["starts"].tolist(), self.w["stops"].tolist()
        self.g = np.zeros((2, *plane.values.shape), int)
        for j, guide in enumerate(earlier[:1] + earlier[1:][-1:]):
            self.g[j] = innovations(guide, plane, self.centre)
        self.S = CONSTANTS["magnitude"][np.minimum(plane.step >> 1, 8184)]
        self.drift = np.zeros_like(self.w["head.weights"])

    def layer(self, name, x, i=0):
        return self.w[f"{name}.weights"][i] @ x + self.w[f"{name}.bias"][i]

    def big_m(self, x, k):
        return CONSTANTS["magnitude"][np.minimum((abs(x) * self.inverse[k] + 2**26) >> 27, 8184)]

    def gains(self, block):
        return clamp(sign(block.P) * (256 * abs(block.P) // (block.Q + 4096)), 1023)

    def begin(self, row, col):
        block = super().begin(row, col)
        left, up, up_right, up_left = block.neighbours
        block.g, block.expected = self.g[:, row, col], clamp(round10(self.centre @ block.border), 16383)
        block.P = sum((other.P for other in (left, up) if other), np.zeros(2, int)) >> 2
        block.Q = sum((other.Q for other in (left, up) if other), np.zeros(2, int)) >> 2

        facts = 256 * np.array([not left, not up, not up_right, self.index >= 2])
        nothing = SimpleNamespace(own=np.zeros(64, int), smooth=np.zeros(64, int))
        left, up = left or up or nothing, up or left or nothing
        up_left, up_right = up_left or up, up_right or up
        near = (up_left.own + up_right.own) >> 1
        block.far = (2 * left.smooth + up.smooth + up_right.smooth + 2) >> 2
        sizes = self.big_m(block.border, [POSITION[(i % 8, 0) if i < 16 else (0, i % 8)] for i in range(48)])
        x = block.context = np.r_[
            np.column_stack([left.own, up.own, near, block.far]).ravel(),
            sign(block.border) * sizes,
            sizes,
            block.level >> 5,
            facts,
            self.gains(block),
            self.S[[0, 1, 2, 4, 12, 24, 28, 39, 63]],
            self.big_m(block.g, np.arange(64)).T.ravel()[: 128 * (self.index > 0)],
        ]
        if "trunk.weights" in self.w:
            x = round10(self.layer("trunk", x)).clip(0, 4095)
        block.state = clamp(round10(self.layer("state", x)), 8191)
        block.origin = block.level * self.inverse[0] >> 22
        block.known, block.own = np.r_[block.border, np.zeros(64, int)], np.zeros(64, int)
        return block

    def finish(self, block):
        block.smooth = (3 * block.far + block.own + 1) >> 2
        super().finish(block)

    def inputs(self, block, k):
        candidates = (self.w["linear"][k] @ block.known) * self.inverse[k] >> 32
        if k >= self.w["plain_from"]:
            candidates = candidates[:1]
        v, u = FREQUENCIES[k]
        last_stop = max((stop for stop in self.stops if stop < k), default=None)
        local = np.zeros(16, int)
        local[:4] = block.context[4 * k : 4 * k + 4]
        local[4:6] = [block.own[POSITION[f]] if f in POSITION else 0 for f in ((v, u - 1), (v - 1, u))]
        local[6:8] = m(candidates[0]), m(candidates[-1]) if len(candidates) > 1 else 0
        local[8:11] = 512 * (last_stop is not None and not block.value[last_stop:].any()), self.S[k], 512
        if self.index:
            t, gains = block.g[:, k] * self.inverse[k] >> 22, self.gains(block)
            candidates = np.r_[candidates, t, t * gains >> 8]
            local[11:] = *block.context[368 + 2 * k : 370 + 2 * k], *gains, m(candidates[-2])
        x = np.r_[block.state.clip(0, 4095), local]
        if "hidden.weights" in self.w:
            x = np.r_[local, round10(self.layer("hidden", x, k)).clip(0, 4095)]
        return x, candidates

    def stop(self, block, k):
        x, _ = self.inputs(block, k)
        return np.clip(self.layer("stop", x, self.stops.index(k))[0] >> 15, 0, 144)

    def predict(self, block, k):
        x, candidates = self.inputs(block, k)
        y = self.layer("head", x, k) + round10(self.drift[k]) @ x
        shape, log_sigma = np.clip(y[0] >> 18, 0, 6), np.clip(y[1] >> 13, 0, 543)
        mix = (y[2] * CONSTANTS["sigma"][log_sigma] >> 4) + y[3 : 3 + len(candidates)] @ candidates
        mu = limit_mu(((mix + 2**17) >> 18) + block.origin * (k == 0))
        return SimpleNamespace(
            block=block, k=k, x=x, candidates=candidates, mu=mu, log_sigma=log_sigma, shape=shape
        )

    def observe(self, sites):
        gradients = {}
        for site in sites:
            block, k, c = site.block, site.k, site.candidates[0]
            v = 256 * block.value[k] - block.origin * (k == 0)
            block.own[k] = m(v)
            block.known[48 + k] = clamp(block.value[k] * self.plane.step[k] - block.level * (k == 0), 16383)
            f = np.array([m(v), sign(v) * m(v), m(v - c), sign(v - c) * m(v - c)])
            update = self.w["update"][k]
            block.state = clamp(block.state + round10(update[:4] * f[:, None]).sum(axis=0) + update[4], 8191)
            block.P = block.P + (block.known[48 + k] - block.expected[k]) * block.g[:, k]
            block.Q = block.Q + block.g[:, k] ** 2

            slope = site.mu_score * CONSTANTS["inverse_sigma"][site.log_sigma]
            score = np.r_[
                0, site.sigma_score, site.mu_score, clamp((slope * site.candidates + 2**19) >> 20, 511)
            ]
            gradients[k] = gradients.get(k, 0) + np.outer(score, site.x)
        for k, gradient in gradients.items():
            for o in np.flatnonzero(self.w["rates"]):
                rate = self.w["rates"][o]
                moved = self.drift[k, o] + ((gradient[o] + 2 ** (rate - 1)) >> rate)
                self.drift[k, o] = clamp(moved, 1023 * 1024)
