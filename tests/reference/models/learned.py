"""docs/format/models.md, "Predicting a group" and "Observing"."""

from dataclasses import dataclass

import numpy as np

from tests.reference.models.adapting import THOROUGH_PACE, Drifting, gate_scores, rates_in
from tests.reference.models.border import Edges
from tests.reference.models.context import Context
from tests.reference.models.guides import Guides
from tests.reference.models.network import Network, bounded, rectified
from tests.reference.models.sizes import Sizes, limit
from tests.reference.notation import clamp, exp2, rounded, sat
from tests.reference.plane import FREQUENCIES, POSITION
from tests.reference.tables import Prediction

NO_POSITION = 64


def lower_positions(v, u):
    """Those of locals 4 to 6."""
    third = (0, u - 2) if v == 0 else (v - 2, 0) if u == 0 else (v - 1, u - 1)
    return [POSITION.get(frequency, NO_POSITION) for frequency in ((v, u - 1), (v - 1, u), third)]


LOWER = np.array([lower_positions(v, u) for v, u in FREQUENCIES])


@dataclass(frozen=True)
class Working:
    """What predicting a group leaves for observing it."""

    seen: np.ndarray
    mixed: np.ndarray
    """`int[live blocks, positions, gates]`: `sigma`, then `c[0]`, and so on."""
    mu: np.ndarray


class Learned:
    def __init__(self, weights, plane, earlier, thorough):
        self.network = network = Network(weights, "chroma" if earlier else "luma")
        self.groups, self.stops = network.groups, network.stops
        self.pace = THOROUGH_PACE if thorough else network.pace
        self.sizes, self.edges = Sizes(plane.step), Edges(plane)
        self.guides = Guides(network, plane, earlier) if network.G else None
        self.context = Context(network, plane, [*earlier, plane][0], self.sizes, self.guides)
        self.heads_at = {k: Drifting(layers.heads) for k, layers in network.layers_at.items()}
        self.stop_at = {k: Drifting([network.layers_at[k].stop]) for k in self.stops}

    def begin(self, front):
        self.blocks, self.rates = front.blocks, rates_in(front.number, self.pace)
        self.base, border = self.edges.base_and_border(self.blocks)
        if self.guides:
            self.guides.begin(self.blocks)
        self.around = self.context.around(self.blocks)
        self.state = self.context.first_state(self.blocks, self.around, self.base, border)
        self.known = np.hstack([border, np.zeros((len(border), 64), np.int64)])
        self.magnitudes = np.zeros((len(border), NO_POSITION + 1), np.int64)

    def odds(self, group, asked):
        x = np.hstack([rectified(self.state[asked]), self.around[asked, group].reshape(len(asked), -1)])
        return clamp(self.stop_at[group.start](x[:, None])[:, 0, 0] >> 7, 0, 144)

    def observe_flags(self, group, stop_scores):
        if self.rates.stop:
            self.stop_at[group.start].adapt(slice(None), self.rates.stop, stop_scores[:, None, None])

    def predict(self, group, live, quiet):
        layers = self.network.layers_at[group.start]
        c = layers.candidates(self.known[live])
        local, candidates = self.plain_locals(group, live, quiet, c), c.swapaxes(1, 2)
        if self.guides:
            guided_local, guided_candidates = self.guided_inputs(group, live)
            local, candidates = np.dstack([local, guided_local]), np.dstack([candidates, guided_candidates])

        seen = rectified(self.state[live])
        if layers.hidden:
            seen = rectified(layers.hidden(np.hstack([seen, local.reshape(len(live), -1)])))
        y = self.heads_at[group.start](np.dstack([seen[:, None].repeat(len(layers.heads), axis=1), local]))
        log_sigma, shape = clamp(y[..., 0] >> 5, 0, 543), clamp(y[..., 1] >> 10, 0, 6)
        sigma = exp2(clamp(8 * (log_sigma - 160) + self.sizes.log[group], 0, 3584))
        mixed = np.dstack([sigma, candidates])
        mu = limit(rounded((bounded(y[..., 2:]) * mixed).sum(axis=2), 10))
        self.working = Working(seen, mixed, mu)
        centre, fraction = self.sizes.split(limit(mu + self.origin(group, live)), group)
        return Prediction(centre, fraction, log_sigma, shape)

    def origin(self, group, live):
        """`base · [k = 0]`."""
        return self.base[live, None] * (np.arange(group.start, group.stop) == 0)

    def plain_locals(self, group, live, quiet, c):
        """Locals 0 to 11, as `int[live blocks, positions, 12]`."""
        local = np.zeros((len(live), c.shape[2], 12), np.int64)
        local[..., :4] = self.around[live, group]
        local[..., 4:7] = self.magnitudes[live][:, LOWER[group]]
        local[..., 7] = self.sizes.m(c[:, 0], group)
        if c.shape[1] > 1:
            local[..., 8] = self.sizes.m(sat(c[:, 1] - c[:, 2]), group)
        local[..., 9] = self.context.t[group]
        local[..., 10] = 512 * quiet[:, None]
        local[..., 11] = 512
        return local

    def guided_inputs(self, group, live):
        """Locals 12 to 19, and the last four of `mixed`."""
        index = self.blocks.index[live]
        innovation = self.guides.innovation[index, :, group]
        gain, evidence = (x[..., None] for x in self.guides.gain_and_evidence(index))
        followed = sat(rounded(innovation * gain, 10))
        local = self.sizes.m(innovation, group), self.sizes.m(followed, group), gain, evidence
        return guide_by_guide(local), guide_by_guide((innovation, followed))

    def observe(self, group, live, values, tables):
        layers, working = self.network.layers_at[group.start], self.working
        d = limit(self.sizes.dequantize(values, group) - self.origin(group, live))
        if self.guides:
            self.guides.observe(self.blocks.index[live], group, self.sizes, d - working.mixed[..., 1])
        magnitude, miss = self.sizes.m(d, group), self.sizes.m(d - working.mu, group)
        self.known[live, 48 + group.start : 48 + group.stop], self.magnitudes[live, group] = d, magnitude
        if layers.update:
            observed = np.dstack([magnitude, np.sign(d) * magnitude, miss, np.sign(d - working.mu) * miss])
            x = observed.reshape(len(live), -1)
            x = np.hstack([x, working.seen]) if layers.hidden else x
            self.state[live] = sat(self.state[live] + layers.update(x))
        if self.rates.sigma or self.rates.gate:
            self.adapt(self.heads_at[group.start], *tables.scores(values))

    def adapt(self, heads, sigma_score, mu_score):
        if self.rates.sigma:
            heads.adapt(slice(0, 1), self.rates.sigma, sigma_score[..., None])
        if self.rates.gate:
            mixed = self.working.mixed
            heads.adapt(slice(2, None), self.rates.gate, gate_scores(mu_score, mixed, mixed[..., 0]))

    def finish(self, values):
        self.edges.finish(self.blocks, self.sizes.dequantize(values))
        self.context.finish(self.blocks, self.around, self.magnitudes[:, :64])


def guide_by_guide(arrays):
    """n arrays `[blocks, guide, positions]` as `[blocks, positions, 2n]`, with those of guide 0 first."""
    stacked = np.stack(np.broadcast_arrays(*arrays), axis=3).swapaxes(1, 2)
    return stacked.reshape(*stacked.shape[:2], -1)
