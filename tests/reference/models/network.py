"""The start of docs/format/models.md, "Learned models": a plane's layers, cut from the arrays of a file."""

from dataclasses import dataclass

import numpy as np

from tests.reference.notation import clamp, product, sat, within
from tests.reference.order import groups_from


def bounded(x):
    return within(x, 4095)


def rectified(x):
    return clamp(x, 0, 4095)


@dataclass(frozen=True)
class Layer:
    weights: np.ndarray
    """`[outputs, inputs]`, as doubles, which `product` would otherwise make at each call."""
    bias: np.ndarray
    shift: int

    def __call__(self, x):
        return sat((product(x, self.weights.T) + self.bias) >> self.shift)


@dataclass(frozen=True)
class GroupLayers:
    stop: Layer | None
    linear: Layer
    hidden: Layer | None
    heads: list[Layer]
    update: Layer | None

    def candidates(self, known):
        """`c`, as `int[blocks, C, positions]`. Only earlier groups may be filled in `known`."""
        return self.linear(known[:, : self.linear.weights.shape[1]]).reshape(len(known), -1, len(self.heads))


class LayerCutter:
    def __init__(self, arrays, name):
        self.unread_weights, self.unread_bias = arrays[f"{name}.weights"], arrays[f"{name}.bias"]
        self.pace = arrays[f"{name}.pace"].tolist()

    def cut(self, outputs, inputs, shift):
        weights, self.unread_weights = np.split(self.unread_weights, [outputs * inputs])
        bias, self.unread_bias = np.split(self.unread_bias, [outputs])
        return Layer(weights.reshape(outputs, inputs).astype(float), bias.astype(np.int64), shift)

    def finish(self):
        assert len(self.unread_weights) == len(self.unread_bias) == 0, "weights are left over"


class Network(LayerCutter):
    def __init__(self, arrays, name):
        super().__init__(arrays, name)
        self.groups = groups_from(arrays[f"{name}.starts"].tolist())
        self.stops = arrays[f"{name}.stops"].tolist()
        S, T, H, D = arrays[f"{name}.sizes"].tolist()
        (G,) = arrays[f"{name}.guided"].tolist()
        self.S, self.G, L = S, G, 12 + 8 * G

        context = 4 * S + 108 + (S + 4) * G
        self.table = self.cut(8, 68, 10)
        self.guides = self.cut(S, 128, 10) if G else None
        self.trunk = self.cut(T, context, 10) if T else None
        self.state = self.cut(H, T or context, 10)
        self.layers_at = {}
        for group, C in zip(self.groups, arrays[f"{name}.candidates"].tolist(), strict=True):
            k0, n = group.start, group.stop - group.start
            self.layers_at[k0] = GroupLayers(
                stop=self.cut(1, H + 4 * n, 8) if k0 in self.stops else None,
                linear=self.cut(C * n, 48 + k0 + k0 % 2, 12),
                hidden=self.cut(D, H + n * L, 10) if D else None,
                heads=[self.cut(3 + C + 4 * G, (D or H) + L, 8) for _ in range(n)],
                update=self.cut(H, 4 * n + D, 10) if group.stop < 64 else None,
            )
            assert not self.layers_at[k0].linear.weights[:, 48 + k0 :].any(), "the padding has a weight"
        self.summary = self.cut(S, 64, 10)
        self.finish()
