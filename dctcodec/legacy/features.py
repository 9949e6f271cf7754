"""What the learned models see of one coefficient, before and after it is coded."""

import cython
import numpy as np
from cython.cimports.dctcodec.legacy.context import Context
from cython.cimports.dctcodec.legacy.lanes import Diagonal
from cython.cimports.dctcodec.legacy.layers import Dense
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

from dctcodec.coefficients import UNZIGZAG, ZIGZAG, Layout
from dctcodec.legacy.context import step_magnitudes
from dctcodec.legacy.lanes import Lanes
from dctcodec.legacy.parameters import LUMA_CONTEXT, VALUE_LIMIT, Network
from dctcodec.models.constants import constants

LIMIT = cython.declare(cython.int, VALUE_LIMIT)
GUIDES = cython.declare(cython.int, LUMA_CONTEXT)

LOWER_NEIGHBOURS = np.array(
    [np.where(ZIGZAG % 8, UNZIGZAG[ZIGZAG - 1], 64), np.where(ZIGZAG // 8, UNZIGZAG[ZIGZAG - 8], 64)],
    np.int32,
)
"""`int32[2, 64]`: the positions one frequency lower across, and down; 64 where there is none."""


class Features:
    """Values here are in steps with 8 fraction bits, and DC is relative to `origin`, `int32[lanes]`.

    `describe` fills `local`, `int16[sites, 16]`, and the `candidates` for μ, `int32[sites, gates]`.
    `observe` fills `observed`, `int16[sites, 4]`: the magnitude of the value and of its distance from the
    first candidate, each without and with its sign.
    """

    def __init__(
        self, network: Network, layout: Layout, context: Context, lanes: Lanes, local: NDArray[np.int16]
    ) -> None:
        self._candidates = self.candidates = np.zeros((lanes.sites, network.head.outputs - 3), np.int32)
        self._observed = self.observed = np.zeros((lanes.sites, 4), np.int16)
        self._origin = self.origin = np.zeros(lanes.size, np.int32)
        self._last_nonzero = np.zeros(lanes.size, np.int32)
        self._local = local
        local[:, 10] = 512
        self._active, self._values = lanes.active, lanes.values
        self._context, self._magnitudes = context.features, context.magnitudes
        self._known, self._base = context.edges.known, context.edges.base
        self._linear = Dense(network.linear, context.edges.known, lanes.active)
        self._linear_sums = self._linear.sums
        self._guides = context.guides
        if self._guides is not None:
            self._innovations, self._gains = self._guides.innovations, self._guides.gains
        self._steps = layout.steps.astype(np.int32)
        self._inverse_steps = (1 << 30) // layout.steps.astype(np.longlong)
        self._step_magnitudes = step_magnitudes(layout.steps)
        self._lower, self._last_stop = LOWER_NEIGHBOURS, network.order.last_stop
        self._group_index = np.searchsorted(network.order.starts, np.arange(64)).astype(np.int32)
        self._linear_count, self._plain_from = network.candidates, network.order.plain_from
        self._table = constants().magnitude

    def begin(self, diagonal: Diagonal) -> cython.void:
        lane: cython.Py_ssize_t
        for lane in range(diagonal.count):
            self._origin[lane] = (self._base[lane] * self._inverse_steps[0]) >> 22
            self._last_nonzero[lane] = 0

    def describe(
        self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t
    ) -> cython.void:
        linear_count: cython.Py_ssize_t = self._linear_count if k < self._plain_from else 1
        self._linear.run_part(self._group_index[k], count, size * linear_count, 48 + k)
        guided: cython.bint = self._guides is not None
        position: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for position in range(k, k + size):
            inverse_step: cython.longlong = self._inverse_steps[position]
            step_magnitude: cython.short = self._step_magnitudes[position]
            lower_across: cython.Py_ssize_t = self._lower[0, position]
            lower_down: cython.Py_ssize_t = self._lower[1, position]
            last_stop: cython.int = self._last_stop[position]
            for slot in range(count):
                lane: cython.Py_ssize_t = self._active[slot]
                site: cython.Py_ssize_t = slot * size + position - k
                candidates: cython.p_int = cython.address(self._candidates[site, 0])
                sums: cython.p_const_int = cython.address(
                    self._linear_sums[lane, (position - k) * linear_count]
                )
                local: cython.p_short = cython.address(self._local[site, 0])
                candidates[0] = (sums[0] * inverse_step) >> 32
                local[6], local[7] = self._magnitude(candidates[0]), 0
                if linear_count > 1:
                    for i in range(1, linear_count):
                        candidates[i] = (sums[i] * inverse_step) >> 32
                    local[7] = self._magnitude(candidates[linear_count - 1])
                memcpy(
                    local, cython.address(self._context[lane, 4 * position]), 4 * cython.sizeof(cython.short)
                )
                local[4], local[5] = self._magnitudes[lane, lower_across], self._magnitudes[lane, lower_down]
                local[8] = 512 * (self._last_nonzero[lane] < last_stop)
                local[9] = step_magnitude
                if guided:
                    self._describe_guides(lane, position, local, candidates + linear_count)

    def observe(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        limit: cython.longlong = LIMIT
        slot: cython.Py_ssize_t
        position: cython.Py_ssize_t
        site: cython.Py_ssize_t = 0
        for slot in range(count):
            lane: cython.Py_ssize_t = self._active[slot]
            values: cython.p_const_short = cython.address(self._values[lane, 0])
            known: cython.p_short = cython.address(self._known[lane, 48])
            magnitudes: cython.p_short = cython.address(self._magnitudes[lane, 0])
            last_nonzero: cython.int = self._last_nonzero[lane]
            for position in range(k, k + size):
                value: cython.int = 256 * values[position]
                dequantized: cython.longlong = values[position] * self._steps[position]
                last_nonzero = position if value else last_nonzero
                if position == 0:
                    value -= self._origin[lane]
                    dequantized -= self._base[lane]
                known[position] = min(max(dequantized, -limit), limit)
                residue: cython.int = value - self._candidates[site, 0]
                magnitude: cython.short = self._magnitude(value)
                distance: cython.short = self._magnitude(residue)
                magnitudes[position] = magnitude
                observed: cython.p_short = cython.address(self._observed[site, 0])
                observed[0], observed[1] = magnitude, magnitude * (1 | value >> 31)
                observed[2], observed[3] = distance, distance * (1 | residue >> 31)
                site += 1
            self._last_nonzero[lane] = last_nonzero
        if self._guides is not None:
            self._guides.observe(k, size, count)

    def _describe_guides(
        self, lane: cython.Py_ssize_t, k: cython.Py_ssize_t, local: cython.p_short, candidates: cython.p_int
    ) -> cython.void:
        """Each guide gives two candidates: its innovation, and that times its gain."""
        guide: cython.Py_ssize_t
        for guide in range(2):
            innovation: cython.longlong = (self._innovations[lane, guide, k] * self._inverse_steps[k]) >> 22
            candidates[guide] = innovation
            candidates[2 + guide] = (innovation * self._gains[lane, guide]) >> 8
            local[11 + guide] = self._context[lane, GUIDES + 2 * k + guide]
            local[13 + guide] = self._gains[lane, guide]
        local[15] = self._magnitude(candidates[2])

    def _magnitude(self, value: cython.int) -> cython.short:
        return self._table[min((max(value, -value) + 16) >> 5, 8184)]
