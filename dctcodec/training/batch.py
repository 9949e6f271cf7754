"""Records laid out for training: only the positions that the codec would evaluate, in float.

The inputs here mirror `dctcodec.models.features`, in real units where that has fixed point.
"""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from dctcodec.coefficients import STEP_ONE
from dctcodec.models.features import LOWER_NEIGHBOURS
from dctcodec.models.guides import GAIN_DAMPING, GAIN_LIMIT
from dctcodec.models.order import Order
from dctcodec.models.parameters import FEATURE_BITS, LOCAL_COUNT
from dctcodec.training.records import Records

Floats = NDArray[np.floating]

_ONE = np.float32(1 << FEATURE_BITS)


class Batch:
    """A *site* is one position of one block. Blocks are sorted longest first, and sites by position."""

    def __init__(self, records: Records, order: Order) -> None:
        records = records.take(np.argsort(-records["end"], kind="stable"))
        self.blocks = len(records)
        # A block that stops at a position is still evaluated there, for its flag.
        starts = order.last_stop
        counts = np.where(starts, np.searchsorted(-records["end"], -starts), self.blocks)
        self.counts: list[int] = counts[counts > 0].tolist()
        """How many blocks have each position."""
        position = np.arange(64).repeat(counts)
        block = np.arange(len(position)) - (counts.cumsum() - counts).repeat(counts)
        self._site = 64 * block + position
        self.site = torch.from_numpy(self._site)
        """Where each site is in a flattened `[blocks, 64]`."""

        context = records["context"] / _ONE
        self.context = torch.from_numpy(context)
        self.known = torch.from_numpy(records["known"].astype(np.float32))
        steps = records["steps"].astype(np.float32)
        values = records["values"].astype(np.float32)
        values[:, 0] -= records["level"] / steps[:, 0]
        self._step, self._value = steps.take(self._site), values.take(self._site)
        self.step, self.value = torch.from_numpy(self._step), torch.from_numpy(self._value)

        is_stop = np.isin(np.arange(64), order.stops).repeat(counts)
        self.flags = torch.from_numpy(np.flatnonzero(is_stop))
        """The sites that have a stop flag."""
        stopped = is_stop & (records["end"].take(block) <= position)
        self.stopped = torch.from_numpy(stopped.astype(np.float32))
        self.weight = torch.from_numpy(records["weight"].take(block))

        local = self._local = np.zeros((len(position), LOCAL_COUNT), np.float32)
        local[:, :4] = context.reshape(-1, 4).take(block * (context.shape[1] // 4) + position, axis=0)
        own = np.pad(_magnitude(values), ((0, 0), (0, 1)))
        for column, lower in enumerate(
            np.where(order.group_start > LOWER_NEIGHBOURS, LOWER_NEIGHBOURS, 64), 4
        ):
            local[:, column] = own.take(65 * block + lower.repeat(counts))
        seen = (np.arange(64)[:, None] < order.group_start).astype(np.float32)
        in_band = seen * (np.arange(64)[:, None] >= starts)
        local[:, 8] = (np.float32(2) * ((own[:, :64] @ in_band == 0) & (starts > 0))).take(self._site)
        local[:, 9], local[:, 10] = _magnitude(self._step / STEP_ONE), 2
        guided = "moments" in (records.dtype.names or ())
        self.guide_candidates = torch.from_numpy(self._follow_guides(records, seen)) if guided else None
        """`[sites, 4]`."""

    def features(self, candidates: Tensor) -> tuple[Tensor, Tensor]:
        """`Features.local`, and `Features.observed` followed by a 1. No gradient passes through them."""
        first, last = (candidates.detach().numpy()[:, column] for column in (0, -1))
        self._local[:, 6], self._local[:, 7] = _magnitude(first), _magnitude(last) * (candidates.shape[1] > 1)
        observed = np.ones((len(first), 5), np.float32)
        for column, value in ((0, self._value), (2, self._value - first)):
            observed[:, column] = size = _magnitude(value)
            observed[:, column + 1] = np.copysign(size, value)
        return torch.from_numpy(self._local), torch.from_numpy(observed)

    def _follow_guides(self, records: Records, seen: Floats) -> Floats:
        """`seen[j, k]` is 1 where position j is known at position k."""
        own = records["known"][:, -64:] - records["centres"].astype(np.float32)
        candidates = np.empty((len(self._site), 4), np.float32)
        for i in range(2):
            guide, moments = records["innovations"][:, i].astype(np.float32), records["moments"][:, i]
            ratio = (own * guide @ seen + moments[:, :1]) / (guide**2 @ seen + moments[:, 1:] + GAIN_DAMPING)
            gain = ratio.take(self._site).clip(-GAIN_LIMIT / _ONE, GAIN_LIMIT / _ONE)
            innovation = guide.take(self._site) / self._step
            candidates[:, i], candidates[:, 2 + i] = innovation, gain * innovation
            self._local[:, 11 + i], self._local[:, 13 + i] = _magnitude(innovation), gain
        self._local[:, 15] = _magnitude(candidates[:, 2])
        return candidates


def _magnitude(values: Floats) -> Floats:
    return torch.from_numpy(np.abs(values)).clamp_(max=1023).add_(1).log2_().numpy()
