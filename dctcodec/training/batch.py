"""Records laid out for training: in floats, in real units, with the blocks along the last axis."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from dctcodec.models.architecture import BORDER_SIZE
from dctcodec.models.order import Order
from dctcodec.models.units import FEATURE_BITS
from dctcodec.training.recorder import FIELDS
from dctcodec.training.records import WEIGHT_ONE, Records, ends

_FLOAT_ONE = 127 << 23


def magnitude(x: Tensor, steps: Tensor) -> Tensor:
    """As `magnitude` in `dctcodec.models.steps`. No gradient passes through it."""
    return ((x.detach().abs() + steps).view(torch.int32) - steps.view(torch.int32)) * 2.0**-23


def rough_exp2(x: Tensor) -> Tensor:
    """As `exp2` in `dctcodec.vectors`, before it is rounded."""
    return ((x.detach() * 2**23).int() + _FLOAT_ONE).view(torch.float32)


def rough_log2(x: Tensor) -> Tensor:
    return (x.view(torch.int32) - _FLOAT_ONE) * 2.0**-23


@dataclass(frozen=True)
class Reach:
    """Which blocks get to a group. Blocks are sorted longest first, so these are the first so many."""

    before_stop: int
    live: int
    quiet: Tensor
    """`[before_stop]`: 1 where all is zero since an earlier stop."""


class Batch:
    def __init__(self, records: Records, order: Order) -> None:
        lengths = ends(records)
        ranking = np.argsort(-lengths, kind="stable")
        self.blocks = len(records)
        self._columns = torch.from_numpy(records[ranking]).T.contiguous()
        self.known, self.steps = self.field("known", 0), self.field("steps", 0)
        self.weight = self.field("weight", 0)[0] / WEIGHT_ONE
        self.values = self.known[BORDER_SIZE:]
        self.own = magnitude(self.values, self.steps)
        self.reaches: list[Reach] = []
        """For each group that a block gets to."""
        live, last_stop = self.blocks, 0
        for start in order.starts:
            quiet = (self.own[last_stop:start, :live].sum(0) == 0) * float(last_stop > 0)
            before = live
            if start in order.stops:
                live, last_stop = int(np.count_nonzero(lengths > start)), start
            if before:
                self.reaches.append(Reach(before, live, quiet))

    def field(self, name: str, bits: int = FEATURE_BITS) -> Tensor:
        return self._columns[FIELDS[name]] * 2.0**-bits
