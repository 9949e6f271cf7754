"""Records laid out for training: only the positions that the codec would evaluate, in float.

The inputs here mirror `dctcodec.models.features`, in real units where that has fixed point.
"""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from dctcodec.coefficients import STEP_ONE
from dctcodec.models.features import LOWER_NEIGHBOURS, band_starts
from dctcodec.models.guides import GAIN_DAMPING, GAIN_LIMIT
from dctcodec.models.parameters import FEATURE_BITS
from dctcodec.training.records import Records

_ONE = 1 << FEATURE_BITS


def magnitude(values: Tensor) -> Tensor:
    return torch.log2(1 + values.abs().clamp(max=1023))


class Batch:
    """A *site* is one position of one block. Blocks are sorted longest first, and sites by position."""

    def __init__(self, records: Records, stops: Sequence[int]) -> None:
        records = records.take(np.argsort(-records["end"], kind="stable"))
        self.blocks = len(records)
        # A block that stops at a position is still evaluated there, for its flag.
        starts = band_starts(stops)
        counts = np.where(starts, np.searchsorted(-records["end"], -starts), self.blocks)
        self.counts: list[int] = counts[counts > 0].tolist()
        """How many blocks have each position."""
        position = np.arange(64).repeat(counts)
        block = np.arange(len(position)) - (counts.cumsum() - counts).repeat(counts)
        self._site = 64 * block + position
        self.site_by_position = torch.from_numpy(position * self.blocks + block)
        """Where each site is in a flattened `[64, blocks]`."""

        context = records["context"].astype(np.float32) / _ONE
        self.context = torch.from_numpy(context)
        self.known = torch.from_numpy(records["known"].astype(np.float32))
        steps = records["steps"].astype(np.float32)
        values = records["values"].astype(np.float32)
        values[:, 0] -= records["level"] / steps[:, 0]
        self.step, self.value = self._at_sites(steps), self._at_sites(values)

        end, is_stop = records["end"][block], np.isin(position, stops)
        self.has_flag = torch.from_numpy(is_stop)
        self.stopped = torch.from_numpy(is_stop & (end <= position))
        self.weight = torch.from_numpy(records["weight"][block])

        own = np.pad(np.log2(1 + np.abs(values).clip(max=1023)), ((0, 0), (0, 1)))
        last_nonzero = np.maximum.accumulate((values != 0) * np.arange(64, dtype=np.int8), axis=1)
        around = context[:, :256].reshape(-1, 4)[self._site]
        self.neighbourhood = torch.from_numpy(
            np.vstack([around.T, own.ravel()[65 * block + LOWER_NEIGHBOURS[:, position]]])
        )
        """`[6, sites]`: the local features before those of the candidates."""
        empty_band = last_nonzero.ravel()[self._site - 1] < starts[position]
        facts = [
            torch.from_numpy(empty_band) * 2.0,
            magnitude(self.step / STEP_ONE),
            torch.full_like(self.step, 2),
        ]
        self.guide_candidates = torch.zeros(0, len(position))
        if "moments" in (records.dtype.names or ()):
            facts += self._follow_guides(records)
        self.facts = torch.stack(facts)
        """The local features after those of the candidates, but for those that stay zero."""

    def _follow_guides(self, records: Records) -> list[Tensor]:
        own = (records["known"][:, -64:] - records["centres"].astype(np.float32))[:, None]
        guides = records["innovations"].astype(np.float32)
        before = np.triu(np.ones((64, 64), np.float32), 1)
        product = ((own * guides).reshape(-1, 64) @ before).reshape(guides.shape) + records["moments"][
            ..., :1
        ]
        energy = ((guides**2).reshape(-1, 64) @ before).reshape(guides.shape) + records["moments"][..., 1:]
        ratios = product / (energy + GAIN_DAMPING)
        gains = [self._at_sites(ratios[:, i]).clamp(-GAIN_LIMIT / _ONE, GAIN_LIMIT / _ONE) for i in range(2)]
        innovations = [self._at_sites(guides[:, i]) / self.step for i in range(2)]
        followed = [gain * innovation for gain, innovation in zip(gains, innovations, strict=True)]
        self.guide_candidates = torch.stack(innovations + followed)
        return [*map(magnitude, innovations), *gains, magnitude(followed[0])]

    def _at_sites(self, array: NDArray[np.floating]) -> Tensor:
        return torch.from_numpy(array.ravel()[self._site])
