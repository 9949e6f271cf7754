"""A photo network in floating point. It mirrors `dctcodec.lossless.photo.model`."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from dctcodec.arrays import Arrays
from dctcodec.lossless.photo.architecture import (
    FEATURES_SIZE,
    KNOWN_SIZE,
    LOCALS_SIZE,
    NEAR_A_LIMIT,
    NEIGHBOURS,
    PhotoArchitecture,
)
from dctcodec.models.architecture import FIRST_GATE, LayerShape
from dctcodec.models.network import Pace
from dctcodec.models.units import FEATURE_BITS
from dctcodec.training.batch import magnitude, rough_exp2
from dctcodec.training.cost import residue_cost
from dctcodec.training.export import count_odds_from_lowest, count_shape_from_lowest, layer_arrays
from dctcodec.training.network import MOST_ACTIVE, MOST_GATE, Affine, Stack, affine
from dctcodec.training.photo_examples import RECORD_PARTS, STAGE_FIELDS
from dctcodec.training.records import Records

_FEATURE_UNIT = 2.0**-FEATURE_BITS


class FloatPhotoNetwork(nn.Module):
    def __init__(self, sizes: PhotoArchitecture) -> None:
        super().__init__()
        self.sizes = sizes
        shared = sizes.state or sizes.trunk
        self.trunk = nn.Linear(FEATURES_SIZE, sizes.trunk)
        self.state = nn.Linear(sizes.trunk, sizes.state) if sizes.state else None
        self.hidden = Stack(3, sizes.hidden, shared + LOCALS_SIZE, 0.8) if sizes.hidden else None
        # The last row gives the odds of clipping.
        self.head = Stack(3, sizes.head_outputs + 1, (sizes.hidden or shared) + LOCALS_SIZE, 0.02)
        self.linear = nn.Parameter(torch.randn(3, sizes.linear, KNOWN_SIZE) * 0.02)
        # A channel sees the pixel's own earlier channels only.
        self._seen = torch.ones(3, 1, KNOWN_SIZE)
        for channel in range(3):
            self._seen[: channel + 1, 0, channel * len(NEIGHBOURS)] = 0

    def forward(self, records: Records) -> Tensor:
        """The cost of the pixels, in nats."""
        known, features, stages, log_step, channels = (
            torch.from_numpy(records).T.contiguous().float().split(RECORD_PARTS)
        )
        state = _rectified(affine(self.trunk)(features * _FEATURE_UNIT))
        if self.state:
            state = _rectified(affine(self.state)(state))
        linears = ((self.linear * self._seen).flatten(0, 1) @ known).view(3, self.sizes.linear, -1)
        hiddens, heads = self.hidden().unbind() if self.hidden else (), self.head().unbind()
        zero, step = torch.zeros(len(records)), torch.exp2(log_step[0].clamp(min=0))
        outcomes, misses, sites = [zero] * 6, [zero] * 2, []
        for channel, (stage, linear) in enumerate(zip(stages.split(len(STAGE_FIELDS)), linears, strict=True)):
            activity, log_activity, fitted, lowest, highest, surprise, gentle = stage
            activity = activity.clamp(min=1)
            signed = torch.cat([fitted[None], linear[:2].detach()])
            room = _relative(torch.stack([fitted - lowest, highest - fitted]), activity)
            local = torch.cat([torch.stack(outcomes), room, _signed(signed, activity), zero[None] + 2])
            seen = _rectified(_joined(hiddens[channel], state, local)) if hiddens else state
            outputs = _joined(heads[channel], seen, local)
            log_sigma, shape, gates, odds = outputs.split([1, 1, self.sizes.head_outputs - FIRST_GATE, 1])
            octaves = log_sigma[0] + log_activity * _FEATURE_UNIT
            fixed = torch.stack([rough_exp2(octaves.clamp(0, 14)), fitted * gentle.abs(), *misses])
            mixed = torch.cat([fixed, linear * gentle.abs()])
            mu = fitted + (functional.hardtanh(gates, -MOST_GATE, MOST_GATE) * mixed).sum(0)
            actual = known[channel * len(NEIGHBOURS)]
            asked, upper = room.amin(0) < NEAR_A_LIMIT * _FEATURE_UNIT, room[0] > room[1]
            mu = mu.clamp(lowest + step * (asked & ~upper), highest - step * (asked & upper))
            limit, miss = torch.where(upper, highest, lowest), actual - mu
            coded = torch.where(asked, _folded(actual, mu.detach(), limit, (1 - 2 * upper) * step), actual)
            sites.append((coded - mu, octaves, shape[0], odds[0], asked, asked & (actual == limit)))
            if channel < 2:
                size, misses[channel] = _relative(miss, activity), miss.detach()
                outcomes[3 * channel : 3 * channel + 3] = (
                    size.copysign(miss.detach()),
                    size,
                    surprise * _FEATURE_UNIT,
                )
        miss, octaves, shape, odds, asked, clipped = (
            torch.stack(parts) for parts in zip(*sites, strict=True)
        )
        distance, log_sigma = miss.abs() * torch.exp2(-log_step), octaves - log_step
        cost = residue_cost(distance.flatten(), log_sigma.flatten(), shape.flatten(), self.training)
        present = torch.arange(3)[:, None] < channels
        flags = functional.binary_cross_entropy_with_logits(
            odds, clipped.float(), (asked & present).float(), reduction="sum"
        )
        return torch.add(flags, cost @ (present & ~clipped).flatten().float())

    @torch.no_grad()
    def export(self, pace: Pace) -> Arrays:
        """The arrays that `network_from_arrays` reads."""
        layers = {shape: self._layer(shape) for shape in self.sizes.layers}
        return self.sizes.to_arrays() | layer_arrays(self.sizes.name, layers, pace)

    def _layer(self, shape: LayerShape) -> Affine:
        if shape.name in ("trunk", "state"):
            return affine(getattr(self, shape.name))
        bias = torch.zeros(shape.outputs, 1)
        if shape.name == "stop":
            return count_odds_from_lowest(Affine(self.head()[shape.index, -1:], bias))
        if shape.name == "head":
            return count_shape_from_lowest(Affine(self.head()[shape.index, :-1], bias))
        stack = self.hidden() if self.hidden and shape.name == "hidden" else self.linear * self._seen
        return Affine(stack[shape.index], bias)


def _rectified(sums: Tensor) -> Tensor:
    return functional.hardtanh(sums, 0, MOST_ACTIVE)


def _joined(weights: Tensor, first: Tensor, second: Tensor) -> Tensor:
    of_first, of_second = weights.split([len(first), len(second)], dim=1)
    return torch.addmm(of_second @ second, of_first, first)


def _folded(actual: Tensor, mu: Tensor, limit: Tensor, inward: Tensor) -> Tensor:
    """As `fold` in `dctcodec.lossless.photo.clipping`. `inward` is a step away from the limit."""
    room, place = ((mu - limit) / inward).round().clamp(min=1), (actual - limit) / inward
    half = (place / 2).floor()
    return limit + inward * torch.where(place < 2 * room, place, room + half * (1 - 2 * (place - 2 * half)))


def _relative(x: Tensor, activity: Tensor) -> Tensor:
    """As `relative` in `context.pxd`."""
    return magnitude(x, activity).clamp(max=6)


def _signed(x: Tensor, activity: Tensor) -> Tensor:
    return _relative(x, activity).copysign(x)
