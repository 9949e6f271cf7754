"""The learned model in floating point, for training. `export` turns it into the codec's integers."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from dctcodec.coefficients import ZIGZAG
from dctcodec.models import lanes
from dctcodec.models.parameters import (
    ACTIVATION_LIMIT,
    CHROMA_CONTEXT,
    EDGE_COUNT,
    FEATURE_BITS,
    LOCAL_COUNT,
    LUMA_CONTEXT,
    WEIGHT_BITS,
    Arrays,
)
from dctcodec.training import likelihood
from dctcodec.training.batch import Batch
from dctcodec.training.constants import fixed
from dctcodec.training.recipes import Recipe
from dctcodec.training.unroll import Unroll

_MOST_ACTIVE = ACTIVATION_LIMIT / (1 << FEATURE_BITS)
_SUM_BITS = WEIGHT_BITS + FEATURE_BITS
_STOP, _SHAPE, _LOG_SIGMA, _OFFSET, _GATES = range(5)


class _Stack(nn.Module):
    """A matrix for each position: a part that all share, which learns from all of them, and its own."""

    def __init__(self, outputs: int, inputs: int, spread: float) -> None:
        super().__init__()
        self.shared = nn.Parameter(torch.randn(outputs, inputs) * spread / inputs**0.5)
        self.own = nn.Parameter(torch.zeros(64, outputs, inputs))

    def forward(self) -> Tensor:
        return self.shared + self.own


class FloatNetwork(nn.Module):
    def __init__(self, recipe: Recipe, centre: NDArray[np.floating]) -> None:
        """The first candidate starts as `centre`, the least-squares prediction from the edges."""
        super().__init__()
        self.recipe = recipe
        context = CHROMA_CONTEXT if recipe.guided else LUMA_CONTEXT
        self.trunk = nn.Linear(context, recipe.trunk) if recipe.trunk else None
        self.state = nn.Linear(recipe.trunk or context, recipe.state)
        self.update = nn.Parameter(torch.randn(64 * 4, recipe.state) * 0.03)
        self.position = nn.Parameter(torch.zeros(64, recipe.state))
        seen = recipe.state + LOCAL_COUNT
        self.hidden = _Stack(recipe.hidden, seen, 0.8) if recipe.hidden else None
        outputs = _GATES + recipe.candidates + 4 * recipe.guided
        self.head = _Stack(outputs, LOCAL_COUNT + recipe.hidden if recipe.hidden else seen, 0.02)
        self.head_bias = torch.zeros(outputs)
        self.head_bias[_LOG_SIGMA], self.head_bias[_GATES] = -1, 1

        # High frequencies are small, so their weights on the large low ones must move slowly.
        pace = torch.from_numpy(0.8 / (1 + (ZIGZAG // 8 + ZIGZAG % 8) / 2)).float()[:, None]
        seen_inputs = np.arange(-EDGE_COUNT, 64) < recipe.order.group_start[:, None]
        self.linear_pace = (pace * torch.from_numpy(seen_inputs))[:, None].repeat(1, recipe.candidates, 1)
        self.linear = nn.Parameter(torch.randn(64, recipe.candidates, EDGE_COUNT + 64) * 0.02)
        self.linear_start = torch.zeros_like(self.linear, requires_grad=False)
        for index, columns in enumerate(
            [slice(0, EDGE_COUNT), slice(0, 16), slice(16, 32)][: recipe.candidates]
        ):
            self.linear_start[:, index, columns] = torch.from_numpy(centre[:, columns])
        for unused in (self.linear_pace, self.linear_start):
            unused[recipe.order.plain_from :, 1:] = 0
        self.log_probabilities = torch.from_numpy(likelihood.log_probabilities())[None, None]

    def forward(self, batch: Batch) -> Tensor:
        """The cost of each site, in nats."""
        linear = (batch.known @ self._linear().flatten(0, 1).T).view(-1, self.recipe.candidates)
        candidates = (
            linear.gather(0, batch.site[:, None].expand(-1, self.recipe.candidates)) / batch.step[:, None]
        )
        source = self.trunk(batch.context).clamp(0, _MOST_ACTIVE) if self.trunk else batch.context
        outputs = Unroll.apply(  # type: ignore[no-untyped-call]
            self.state(source) + self.position[0],
            self._update(),
            self.hidden() if self.hidden else None,
            self.head(),
            batch.features(candidates),
            batch.counts,
            self.recipe.order.starts,
        )
        if batch.guide_candidates is not None:
            candidates = torch.cat([candidates, batch.guide_candidates], dim=1)
        return self._cost(batch, outputs + self.head_bias, candidates)

    def _linear(self) -> Tensor:
        return self.linear_start + self.linear * self.linear_pace

    def _update(self) -> Tensor:
        """As `Network.update`."""
        position = self.position[self.recipe.order.group_start]
        shifts = position.roll(-1, 0) - position
        return torch.cat([self.update.view(64, 4, -1), shifts[:, None]], dim=1)

    def _cost(self, batch: Batch, outputs: Tensor, candidates: Tensor) -> Tensor:
        *singles, gates = outputs.split([1] * _GATES + [candidates.shape[1]], dim=1)
        stop, shape, log_sigma, offset = (single[:, 0].contiguous() for single in singles)
        low, high = likelihood.LOWEST_LOG2_SIGMA, likelihood.HIGHEST_LOG2_SIGMA
        sigma = torch.exp2(log_sigma.clamp(low, high))
        mu = (gates * candidates) @ torch.ones(candidates.shape[1]) + offset * sigma
        distance = torch.log(1 + (batch.value - mu).abs() / (sigma + 0.5))
        # The grid runs from −1 to 1 on each axis.
        width = (log_sigma - low) * (2 / (high - low)) - 1
        grid = torch.stack([distance * (2 / likelihood.FURTHEST) - 1, width, shape]).T
        log_p = functional.grid_sample(
            self.log_probabilities, grid[None, None, None], padding_mode="border", align_corners=True
        ).flatten()
        if self.training:
            # Past the border there is no slope to lead back.
            log_p = log_p - 0.01 * (
                functional.softshrink(shape, 1) ** 2 + functional.softshrink(width, 1) ** 2
            )
        flags = functional.binary_cross_entropy_with_logits(
            stop[batch.flags], batch.stopped[batch.flags], reduction="none"
        )
        return (log_p * (batch.stopped - 1)).index_add(0, batch.flags, flags)

    @torch.no_grad()
    def export(self) -> Arrays:
        """The arrays that `Network.from_arrays` reads."""
        head, bias = self.head().numpy(), self.head_bias.numpy().astype(np.float64)
        head[:, _SHAPE] *= lanes.LAPLACE_SHAPE
        order = self.recipe.order
        head[order.plain_from :, _GATES + 1 :] = 0
        bias[_STOP] += (lanes.STOP_EVEN + 0.5) / lanes.STOP_UNIT
        bias[_SHAPE] += lanes.LAPLACE_SHAPE + 0.5
        bias[_LOG_SIGMA] += (lanes.LOG_SIGMA_ONE + 0.5) / lanes.LOG_SIGMA_OCTAVE
        position = fixed(self.position.numpy()[order.group_start], FEATURE_BITS)
        update = fixed(self.update.numpy().reshape(64, 4, -1), WEIGHT_BITS)
        log_sigma, offset, gates = self.recipe.rates
        arrays = {
            "starts": np.array(order.starts, np.int32),
            "stops": np.array(order.stops, np.int32),
            "plain_from": np.array(order.plain_from, np.int32),
            "linear": fixed(self._linear().numpy(), WEIGHT_BITS),
            "update": np.concatenate([update, (np.roll(position, -1, axis=0) - position)[:, None]], axis=1),
            "rates": np.array([0, log_sigma, offset, *[gates] * (len(bias) - _GATES)], np.int32),
            **_layer("stop", head[list(order.stops), :1], bias[:1]),
            **_layer("head", head[:, 1:], bias[1:]),
            **_layer("state", self.state.weight.numpy()[None], (self.state.bias + self.position[0]).numpy()),
        }
        if self.trunk:
            arrays |= _layer("trunk", self.trunk.weight.numpy()[None], self.trunk.bias.numpy())
        if self.hidden:
            arrays |= _layer("hidden", self.hidden().numpy(), np.zeros(self.recipe.hidden))
        return {f"{self.recipe.name}.{name}": array for name, array in arrays.items()}


def _layer(name: str, weights: NDArray[np.floating], bias: NDArray[np.floating]) -> Arrays:
    biases = np.broadcast_to(bias, weights.shape[:2])
    return {
        f"{name}.weights": fixed(weights, WEIGHT_BITS),
        f"{name}.bias": fixed(biases, _SUM_BITS, np.int32),
    }
