"""docs/format/models.md, "Adapting"."""

from dataclasses import dataclass

import numpy as np

from tests.reference.notation import absolute, exp2, log2, product, rounded, sat, within

THOROUGH_PACE = (6, 9, 5, 256, 1, 1)


@dataclass(frozen=True)
class Rates:
    """0 for outputs that do not adapt in this front."""

    sigma: int
    gate: int
    stop: int


def rates_in(front, pace):
    *rates, eager, interval, calming = pace
    if front < eager:
        return Rates(*rates)
    return Rates(*(rate + calming if rate and front % interval == 0 else 0 for rate in rates))


def gate_scores(mu_score, mixed, sigma):
    """`int[blocks, positions, gates]`, as `mixed` is."""
    exponent = log2(np.maximum(absolute(mixed), 1)) - log2(sigma)[..., None] + 2048
    ratio = np.sign(mixed) * exp2(np.minimum(exponent, 3072))
    return within(rounded(mu_score[..., None] * ratio, 8), 511)


class Drifting:
    """Layers of one shape, side by side, whose weights drift. Inputs are `int[blocks, layers, inputs]`."""

    def __init__(self, layers):
        self.filed = self.weights = np.array([layer.weights for layer in layers])
        self.bias, self.shift = np.array([layer.bias for layer in layers]), layers[0].shift
        self.drift = np.zeros(self.filed.shape, np.int64)

    def __call__(self, x):
        self.x = x.swapaxes(0, 1).astype(float)
        return sat((product(self.x, self.weights.swapaxes(1, 2)).swapaxes(0, 1) + self.bias) >> self.shift)

    def adapt(self, outputs, rate, scores):
        """From the inputs of the last call. `scores` is `int[blocks, layers, outputs]`."""
        change = rounded(product(scores.transpose(1, 2, 0), self.x), rate)
        self.drift[:, outputs] = within(self.drift[:, outputs] + change, 2047 * 1024)
        self.weights = self.filed + rounded(self.drift, 10)
