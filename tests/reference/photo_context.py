"""docs/format/photo.md: "Fit", "Traces" and "Observing". Arrays have the live pixels of a front first."""

from dataclasses import dataclass

import numpy as np

from tests.reference.models.network import bounded
from tests.reference.models.sizes import limit
from tests.reference.notation import absolute, clamp, log2, sat, within

RIGHT = np.array([-1, 0, -1, 1, -2, 0, -2, 2, -1, 1, -2, 2, -3, 0, -3, 3, -1, 1])
UP = np.array([0, 1, 1, 1, 0, 2, 1, 1, 2, 2, 2, 2, 0, 3, 1, 1, 3, 3])
TRACE = np.dtype(
    [
        *((name, np.int64, 3) for name in ("value", "log_miss", "miss", "surprise", "near", "far")),
        ("trend", np.int64, 12),
    ]
)


def rounded(x, n):
    return (x + (1 << n >> 1)) >> n


def toward(a, b, n):
    return a + rounded(b - a, n)


@dataclass(frozen=True)
class Fit:
    coarse: int
    fine: int
    taps: np.ndarray

    @classmethod
    def read(cls, source, channels):
        has_taps, scale = divmod(source.byte(), 128)
        assert scale <= 8, "invalid scale"
        taps = np.zeros((3, 3, 18), np.int64)
        for c in range(3):
            taps[c, c, 1:4] = 384, -256, 64
            if c:
                taps[c, c - 1, :4] = 512, -384, 256, -64
        for c, s, n in np.ndindex(channels * has_taps, channels, 18):
            if n > 0 or s < c:
                v = source.varint()
                assert v < 2**16, "a tap out of range"
                taps[c, s, n] += (v + 1) // 2 if v % 2 else -v // 2
        assert abs(taps).max() <= 4095, "a tap out of range"
        assert abs(taps).sum(axis=(1, 2)).max() <= 16000, "taps that could overflow"
        return cls(max(2 - scale, 0), max(scale - 2, 0), taps)


class Traces:
    def __init__(self, height, width):
        # One more column, which stays 0, stands for all before x = -3.
        self.all = np.zeros((height, width + 7), TRACE)

    def __getitem__(self, place):
        x, y = place
        return self.all[np.maximum(y, 0), np.maximum(x + 4 * np.minimum(y, 0) + 3, -1)]

    def __setitem__(self, place, traces):
        self.all[place[1], place[0] + 3] = traces


class Context:
    def __init__(self, traces, x, y, fit, lows, highs):
        self.fit, self.channels, self.lows = fit, len(lows), lows
        self.N = N = traces[x[:, None] + RIGHT, y[:, None] - UP]
        self.least, self.left = max(2**fit.fine >> 2, 1), N["value"][:, 0]
        self.D = np.stack([self.units(c, N["value"][..., c].T).T for c in range(3)], axis=1)
        self.lowest = [self.units(c, low >> fit.coarse) for c, low in enumerate(lows)]
        self.highest = [self.units(c, high >> fit.coarse) for c, high in enumerate(highs)]
        self.near = toward((N["near"][:, 0] + N["near"][:, 1]) >> 1, N["near"][:, 3], 2)
        self.far, self.trend = ((N[name][:, 0] + N[name][:, 3]) >> 1 for name in ("far", "trend"))
        self.activity = self.near + self.least
        self.a = log2(self.activity)
        self.trace = np.zeros(len(x), TRACE)

    def units(self, c, v):
        return within(v - self.left[:, c], 16383 >> self.fit.fine) * 2**self.fit.fine

    def gentle(self, c):
        return abs(self.D[:, c, 1:4] - (c > 0) * self.D[:, 0, 1:4]).max(axis=1) < 32 * self.activity[:, c]

    def m(self, c, x):
        return np.minimum(log2(sat(absolute(x) + self.activity[:, c])) - self.a[:, c], 1536)

    def signed(self, c, x):
        return np.sign(x) * self.m(c, x)

    def fitted(self, c):
        return clamp(
            rounded((self.D * self.fit.taps[c]).sum(axis=(1, 2)), 9), self.lowest[c], self.highest[c]
        )

    def features(self):
        N, D, fit, fitted = self.N, self.D, self.fit, self.fitted(0)

        def each(feature, channels=range(3), ns=(0,)):
            return [feature(c, n) if c < self.channels else 0 * fitted for c in channels for n in ns]

        def brightness(c, _):
            e = max(-self.lows[c] >> fit.coarse, 1).bit_length() - 1
            return within(rounded(256 * self.left[:, c], e), 512)

        def log_miss(c, n):
            return N["log_miss"][:, n, c] - self.a[:, c]

        return np.column_stack(
            [
                *(self.signed(0, D[:, 0, n] - fitted) for n in range(12)),
                *each(lambda c, n: self.signed(c, D[:, c, n] - D[:, 0, n]), (1, 2), range(1, 6)),
                *each(lambda c, n: N["surprise"][:, n, c], ns=range(4)),
                self.trend,
                *each(log_miss, (0,), range(10)),
                *each(log_miss, (1, 2), range(6)),
                *each(lambda c, _: self.m(c, N["near"][:, 7, c])),
                *each(lambda c, _: self.m(c, self.far[:, c])),
                *each(lambda c, _: self.m(c, self.lowest[c])),
                *each(lambda c, _: self.m(c, self.highest[c])),
                *each(lambda c, _: np.minimum(self.a[:, c] + 256 * (fit.coarse - fit.fine), 1280)),
                *each(brightness),
            ]
        )

    def known(self):
        """What `linear` reads."""
        return np.hstack([self.D.reshape(-1, 54), self.N["miss"][:, :4].swapaxes(1, 2).reshape(-1, 12)])

    def observe(self, c, v, fitted, mu):
        """Returns `error` and `outcome`."""
        self.D[:, c, 0] = self.units(c, v >> self.fit.coarse)
        error, miss, trace = limit(self.D[:, c, 0] - mu), limit(self.D[:, c, 0] - fitted), self.trace
        trace["value"][:, c], trace["miss"][:, c] = v >> self.fit.coarse, miss
        trace["log_miss"][:, c] = log2(abs(miss) + 2 * self.least)
        trace["surprise"][:, c] = self.signed(c, miss)
        trace["near"][:, c] = toward(self.near[:, c], abs(miss), 2)
        trace["far"][:, c] = toward(self.far[:, c], abs(miss), 4)
        return error, np.column_stack([self.signed(c, error), self.m(c, error), self.signed(c, miss)])

    def finish(self):
        q, around = self.trace["surprise"], self.N["surprise"]
        products = [q * q[:, [1, 2, 0]], q[:, :1] * around[:, :4, 0], q[:, 1:2] * around[:, :2, 1]]
        self.trace["trend"] = toward(
            self.trend, bounded(np.hstack([4 * q, rounded(np.hstack(products), 6)])), 4
        )
        return self.trace
