"""A scan: which blocks it visits in which order (T.81 A.2), and which bits of them it codes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec.jpeg.frame import Component, Frame, Grid, divide_up

Blocks = NDArray[np.int16]
"""`int16[rows, cols, 64]`, zigzag: one component."""


@dataclass(frozen=True)
class Member:
    """A component's part in a scan."""

    index: int
    """Its position in the frame."""
    dc_slot: int
    ac_slot: int


@dataclass(frozen=True)
class Band:
    """Zigzag positions `first` to `last`, without their `shift` lowest bits."""

    first: int = 0
    last: int = 63
    shift: int = 0
    refines: bool = False
    """Whether earlier scans gave all the higher bits, so that this one adds a single bit."""


@dataclass(frozen=True)
class Scan:
    frame: Frame
    members: tuple[Member, ...]
    band: Band
    restart_interval: int
    """In MCUs; 0 for none."""

    @property
    def interleaved(self) -> bool:
        return len(self.members) > 1

    @property
    def mcus(self) -> Grid:
        return self.frame.mcus if self.interleaved else self.frame.blocks(self._component(self.members[0]))

    @property
    def mcu(self) -> list[Member]:
        """The owner of each block of an MCU."""
        shares = [(member, self._share(member)) for member in self.members]
        return [member for member, share in shares for _ in range(share.rows * share.cols)]

    @property
    def block_count(self) -> int:
        return self.mcus.rows * self.mcus.cols * len(self.mcu)

    @property
    def interval_blocks(self) -> int:
        """The blocks from one restart marker to the next."""
        return self.restart_interval * len(self.mcu) or self.block_count

    @property
    def mcu_row_blocks(self) -> int:
        """The scan's blocks in one of the frame's rows of MCUs."""
        rows = 1 if self.interleaved else self._component(self.members[0]).vertical
        return rows * self.mcus.cols * len(self.mcu)

    @property
    def slots(self) -> list[int]:
        """The Huffman tables that the scan uses."""
        slots = []
        for member in self.members:
            if self.band.first == 0 and not self.band.refines:
                slots.append(member.dc_slot)
            if self.band.last > 0:
                slots.append(member.ac_slot)
        return list(dict.fromkeys(slots))

    def block_order(self, planes: Sequence[Blocks], count: int) -> NDArray[np.int32]:
        """For the first `count` blocks of the scan, `row * cols + col` in their plane, or -1 outside it."""
        mcu_cols = self.mcus.cols
        mcu_rows = divide_up(count, mcu_cols * len(self.mcu))
        orders = []
        for member in self.members:
            share = self._share(member)
            rows, cols, _ = planes[member.index].shape
            index = np.full((mcu_rows * share.rows, mcu_cols * share.cols), -1, np.int32)
            inside = index[:rows, :cols]
            row, col = (np.arange(size, dtype=np.int32) for size in inside.shape)
            np.add(row[:, None] * cols, col, out=inside)
            by_mcu = index.reshape(mcu_rows, share.rows, mcu_cols, share.cols).swapaxes(1, 2)
            orders.append(by_mcu.reshape(mcu_rows * mcu_cols, share.rows * share.cols))
        return np.hstack(orders).ravel()[:count]

    def rows_reached(self, count: int) -> dict[int, int]:
        """By plane, how many of its rows the first `count` blocks of the scan touch, or more."""
        mcu_rows = divide_up(count, self.mcus.cols * len(self.mcu))
        return {member.index: mcu_rows * self._share(member).rows for member in self.members}

    def _component(self, member: Member) -> Component:
        return self.frame.components[member.index]

    def _share(self, member: Member) -> Grid:
        """A member's blocks in one MCU."""
        component = self._component(member)
        return Grid(component.vertical, component.horizontal) if self.interleaved else Grid(1, 1)
