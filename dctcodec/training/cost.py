"""The code length of residues under the tables' distributions, with its gradient."""

from functools import cache

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from dctcodec.training import likelihood


@cache
def _planes() -> Tensor:
    """For each cell of the likelihood's grid: the cost at its middle, and the slopes along the three axes."""
    corners = np.lib.stride_tricks.sliding_window_view(-likelihood.log_probabilities(), (2, 2, 2))
    slopes = [np.diff(corners, axis=axis).mean(axis=(3, 4, 5)) for axis in (3, 4, 5)]
    return torch.from_numpy(np.stack([corners.mean(axis=(3, 4, 5)), *slopes], axis=-1))


def residue_cost(distance: Tensor, log_sigma: Tensor, shape: Tensor, training: bool) -> Tensor:
    """In nats, for `|value − μ|` and log2 Σ in steps, and shapes from −1 to 1."""
    low, high = likelihood.LOWEST_LOG2_SIGMA, likelihood.HIGHEST_LOG2_SIGMA
    spread = torch.log(1 + distance / (torch.exp2(log_sigma.clamp(low, high)) + 0.5))
    width = (log_sigma - low) / (high - low)
    planes = _planes()
    index, offsets = torch.zeros_like(distance), []
    for share, cells in zip(
        ((shape + 1) / 2, width, spread / likelihood.FURTHEST), planes.shape, strict=False
    ):
        place = (share * cells).clamp(0, cells - 0.001)
        cell = place.detach().floor()
        index = index * cells + cell
        offsets.append(place - (cell + 0.5))
    cost: Tensor
    cost, *slopes = planes.view(-1, 4).index_select(0, index.long()).T.contiguous()
    for slope, offset in zip(slopes, offsets, strict=True):
        cost = torch.addcmul(cost, slope, offset)
    if training:
        # Past the border there is no slope to lead back.
        cost = cost + 0.01 * (
            functional.softshrink(shape, 1) ** 2 + functional.softshrink(2 * width - 1, 1) ** 2
        )
    return cost
