"""docs/format/photo.md, but for the sections that `photo_context` has."""

import numpy as np

from tests.reference import tables
from tests.reference.arrays import load
from tests.reference.models.adapting import Drifting, gate_scores, rates_in
from tests.reference.models.network import LayerCutter, bounded, rectified
from tests.reference.notation import clamp, exp2, log2, sat, wrap
from tests.reference.photo_context import Context, Fit, Traces, rounded
from tests.reference.streams import Streams

WEIGHTS = {4: "5-fast-photo.npz", 5: "5-fast-photo.npz", 6: "6-standard-photo.npz", 7: "7-max-photo.npz"}
PASSES = {1: [[0]], 3: [[1, 0, 2]], 4: [[1, 0, 2], [3]]}


class Network(LayerCutter):
    def __init__(self, arrays):
        super().__init__(arrays, "photo")
        T, S, H, C = arrays["photo.sizes"].tolist()
        self.trunk, self.state = self.cut(T, 86, 10), self.cut(S, T, 10) if S else None
        self.linear, self.hidden, self.stop, self.head = [], [], [], []
        for _ in range(3):
            self.linear.append(self.cut(C, 66, 12))
            self.hidden.append(self.cut(H, (S or T) + 12, 10) if H else None)
            self.stop.append(Drifting([self.cut(1, (H or S or T) + 12, 8)]))
            self.head.append(Drifting([self.cut(6 + C, (H or S or T) + 12, 8)]))
        self.finish()


def decode_photo(source, ranks, tops, tiles, model_id):
    """Fills in the `tiles` of `ranks`."""
    fits = [Fit.read(source, len(channels)) for channels in PASSES[len(tops)]]
    streams = Streams(source, 16 if 256 * tiles.sum() * len(tops) >= 2**18 else 4)
    for channels, fit in zip(PASSES[len(tops)], fits, strict=True):
        lows, highs = [-((tops[c] + 1) >> 1) for c in channels], [tops[c] >> 1 for c in channels]
        values = ranks[..., channels] + lows
        Pass(streams, Network(load(f"models/weights/{WEIGHTS[model_id]}")), fit, lows, highs).run(
            values, tiles
        )
        ranks[..., channels] = values - lows
    streams.finish()


def damped(score, x):
    return rounded(score * exp2(5376 - log2(sat(128 + rounded((x * x).sum(axis=(1, 2)), 16)))), 14)


class Pass:
    def __init__(self, streams, network, fit, lows, highs):
        self.streams, self.network, self.fit, self.lows, self.highs = streams, network, fit, lows, highs

    def run(self, values, tiles):
        height, width, channels = values.shape
        period, traces, number, lanes = max(width + 6, 64), Traces(height, width), 0, np.arange(16)
        for front in range(-(-height // 16) * period + 64):
            band, x = np.divmod(front - 4 * lanes, period)
            x, y = x - 3, 16 * band + lanes
            x, y = (each[(y >= 0) & (y < height) & (x < width + 3)] for each in (x, y))
            trace = traces[np.where(x == -3, 0, x - 1), y - (x == -3)]
            inside = np.flatnonzero((x >= 0) & (x < width))
            live = inside[tiles[y[inside] // 16, x[inside] // 16]]
            trace["value"][inside, :channels] = values[y[inside], x[inside]] >> self.fit.coarse
            if len(live):
                context = Context(traces, x[live], y[live], self.fit, self.lows, self.highs)
                values[y[live], x[live]] = self.pixels(
                    context, y[live] % 16, rates_in(number, self.network.pace)
                )
                trace[live], number = context.finish(), number + 1
            traces[x, y] = trace

    def pixels(self, context, lanes, rates):
        network, fine, coarse = self.network, self.fit.fine, self.fit.coarse
        state = rectified(network.trunk(context.features()))
        if network.state:
            state = rectified(network.state(state))
        errors, outcomes, values = (
            np.zeros((3, len(lanes)), np.int64),
            np.zeros((3, len(lanes), 3), np.int64),
            [],
        )
        for c, (low, high) in enumerate(zip(self.lows, self.highs, strict=True)):
            fitted, lowest, highest = context.fitted(c), context.lowest[c], context.highest[c]
            L = network.linear[c](context.known())
            below, above = context.m(c, fitted - lowest), context.m(c, highest - fitted)
            signed = [context.signed(c, each) for each in (fitted, L[:, 0], L[:, 1])]
            local = np.column_stack([*outcomes[:2], below, above, *signed, 0 * below + 512])
            seen = rectified(network.hidden[c](np.hstack([state, local]))) if network.hidden[c] else state
            x = np.hstack([seen, local])[:, None]
            y = network.head[c](x)[:, 0]

            asked, inward = np.minimum(below, above) < 512, np.where(below > above, -1, 1)
            octaves = sat(context.a[:, c] + (y[:, 0] >> 2))
            log_sigma = clamp((octaves + 4 + 256 * (coarse - fine) >> 3) + 160, 0, 543)
            gentle = context.gentle(c)
            sigma = exp2(clamp(octaves, 0, 3584))
            mixed = np.column_stack([sigma, gentle * fitted, *errors[:2], *(gentle * L.T)])
            mu = fitted + sat(rounded((bounded(y[:, 2:]) * mixed).sum(axis=1), 10))
            mu = clamp(
                mu, lowest + 2**fine * (asked & (inward == 1)), highest - 2**fine * (asked & (inward == -1))
            )
            whole = rounded(mu, fine)
            centre = wrap((context.left[:, c] + whole) * 2**coarse + (2**coarse >> 1))
            fraction = (mu - whole * 2**fine) * 2 ** (8 - fine)
            chosen = tables.Tables.choose(
                tables.Prediction(centre, fraction, log_sigma, clamp(y[:, 1] >> 10, 0, 6))
            )

            limit, clipped = np.where(inward == 1, low, high), np.zeros(len(lanes), bool)
            if asked.any():
                clipped[asked] = self.flags(network.stop[c], x[asked], lanes[asked], rates)
            coded = centre.copy()
            coded[~clipped] = tables.decode_values(self.streams, lanes[~clipped], chosen[~clipped])
            room, r = np.maximum(inward * (centre - limit), 1), inward * wrap(coded - centre)
            unfolded = wrap(centre + inward * (2 * abs(r) - room + (r < 0)))
            v = np.where(clipped, limit, np.where(asked & (abs(r) >= room), unfolded, coded))
            assert ((low <= v) & (v <= high)).all(), "a value out of range"

            sigma_score, mu_score = (damped(score * ~clipped, x)[:, None] for score in chosen.scores(coded))
            if rates.sigma:
                network.head[c].adapt(slice(0, 1), rates.sigma, sigma_score[..., None])
            if rates.gate:
                network.head[c].adapt(
                    slice(2, None), rates.gate, gate_scores(mu_score, mixed[:, None], mixed[:, :1])
                )
            errors[c], outcomes[c] = context.observe(c, v, fitted, mu)
            values.append(v)
        return np.column_stack(values)

    def flags(self, stop, x, lanes, rates):
        odds = clamp(stop(x)[:, 0, 0] >> 7, 0, 144)
        flags = tables.decode_flags(self.streams, lanes, odds)
        if rates.stop:
            stop.adapt(slice(None), rates.stop, damped(tables.stop_scores(odds, flags), x)[:, None, None])
        return flags
