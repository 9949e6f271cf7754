# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""What the learned models see of one coefficient, before and after it is coded."""

from collections.abc import Sequence

import cython
import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import UNZIGZAG, ZIGZAG, Layout
from dctcodec.models.context import Context, step_magnitudes
from dctcodec.models.dense import Dense
from dctcodec.models.lanes import Diagonal, Lanes
from dctcodec.models.parameters import LUMA_CONTEXT, VALUE_LIMIT, Network, constants

LIMIT = cython.declare(cython.int, VALUE_LIMIT)
GUIDES = cython.declare(cython.int, LUMA_CONTEXT)

LOWER_NEIGHBOURS = np.array(
    [np.where(ZIGZAG % 8, UNZIGZAG[ZIGZAG - 1], 64), np.where(ZIGZAG // 8, UNZIGZAG[ZIGZAG - 8], 64)],
    np.int32,
)
"""`int32[2, 64]`: the positions one frequency lower across, and down; 64 where there is none."""


def band_starts(stops: Sequence[int]) -> NDArray[np.int32]:
    """For each position, the last stop before it, or 0."""
    return np.array([0, *stops], np.int32)[np.searchsorted(stops, np.arange(64))]


@cython.final
@cython.cclass
class Features:
    """Values here are in steps with 8 fraction bits, and DC is relative to `origin`, `int32[lanes]`.

    `describe` fills `local`, `int16[lanes, 16]`, and the `candidates` for μ, `int32[lanes, gates]`.
    `observe` fills `observed`, `int16[lanes, 4]`: the magnitude of the value and of its distance from the
    first candidate, each without and with its sign.
    """

    candidates = cython.declare(object, visibility="readonly")
    observed = cython.declare(object, visibility="readonly")
    origin = cython.declare(object, visibility="readonly")
    _candidates = cython.declare(cython.int[:, ::1])
    _observed = cython.declare(cython.short[:, ::1])
    _origin = cython.declare(cython.int[::1])
    _local = cython.declare(cython.short[:, :])
    _last_nonzero = cython.declare(cython.int[::1])

    _active = cython.declare(cython.const_int[::1])
    _values = cython.declare(cython.const_short[:, ::1])
    _context = cython.declare(cython.const_short[:, ::1])
    _magnitudes = cython.declare(cython.short[:, ::1])
    _known = cython.declare(cython.short[:, ::1])
    _level = cython.declare(cython.const_int[::1])
    _innovations = cython.declare(cython.const_short[:, :, ::1])
    _gains = cython.declare(cython.const_int[:, ::1])
    # Sixteenths of a level, with 10 fraction bits
    _linear_sums = cython.declare(cython.const_int[:, ::1])
    _linear: object
    _guides: object

    _steps = cython.declare(cython.const_int[::1])
    # 2³⁰ / step
    _inverse_steps = cython.declare(cython.const_longlong[::1])
    _step_magnitudes = cython.declare(cython.const_short[::1])
    _lower = cython.declare(cython.const_int[:, ::1])
    _band_starts = cython.declare(cython.const_int[::1])
    _table = cython.declare(cython.const_short[::1])

    def __init__(
        self, network: Network, layout: Layout, context: Context, lanes: Lanes, local: NDArray[np.int16]
    ) -> None:
        self._candidates = self.candidates = np.zeros((lanes.size, network.head.outputs - 4), np.int32)
        self._observed = self.observed = np.zeros((lanes.size, 4), np.int16)
        self._origin = self.origin = np.zeros(lanes.size, np.int32)
        self._last_nonzero = np.zeros(lanes.size, np.int32)
        self._local = local
        local[:, 10] = 512
        self._active, self._values = lanes.active, lanes.values
        self._context, self._magnitudes = context.features, context.magnitudes
        self._known, self._level = context.edges.known, context.edges.level
        self._linear = Dense(network.linear, context.edges.known, lanes.active)
        self._linear_sums = self._linear.sums
        self._guides = context.guides
        if self._guides is not None:
            self._innovations, self._gains = self._guides.innovations, self._guides.gains
        self._steps = layout.steps.astype(np.int32)
        self._inverse_steps = (1 << 30) // layout.steps.astype(np.longlong)
        self._step_magnitudes = step_magnitudes(layout.steps)
        self._lower, self._band_starts = LOWER_NEIGHBOURS, band_starts(network.stops)
        self._table = constants().magnitude

    def begin(self, diagonal: Diagonal) -> None:
        lane: cython.Py_ssize_t
        for lane in range(diagonal.count):
            self._origin[lane] = (self._level[lane] * self._inverse_steps[0]) >> 22
            self._last_nonzero[lane] = 0

    def describe(self, k: cython.Py_ssize_t, count: cython.Py_ssize_t) -> None:
        self._linear.run(k, count)
        inverse_step: cython.longlong = self._inverse_steps[k]
        step_magnitude: cython.short = self._step_magnitudes[k]
        lower_across: cython.Py_ssize_t = self._lower[0, k]
        lower_down: cython.Py_ssize_t = self._lower[1, k]
        band_start: cython.int = self._band_starts[k]
        linear_count: cython.Py_ssize_t = self._linear_sums.shape[1]
        slot: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for slot in range(count):
            lane: cython.Py_ssize_t = self._active[slot]
            candidates: cython.p_int = cython.address(self._candidates[lane, 0])
            sums: cython.p_const_int = cython.address(self._linear_sums[lane, 0])
            for i in range(linear_count):
                candidates[i] = (sums[i] * inverse_step) >> 32
            local: cython.p_short = cython.address(self._local[lane, 0])
            around: cython.p_const_short = cython.address(self._context[lane, 4 * k])
            own: cython.p_short = cython.address(self._magnitudes[lane, 0])
            local[0], local[1], local[2], local[3] = around[0], around[1], around[2], around[3]
            local[4], local[5] = own[lower_across], own[lower_down]
            local[6], local[7] = self._magnitude(candidates[0]), self._magnitude(candidates[1])
            local[8] = 512 * (self._last_nonzero[lane] < band_start)
            local[9] = step_magnitude
            if self._guides is not None:
                self._describe_guides(lane, k, local, candidates + linear_count)

    def observe(self, k: cython.Py_ssize_t, count: cython.Py_ssize_t) -> None:
        step: cython.longlong = self._steps[k]
        limit: cython.longlong = LIMIT
        slot: cython.Py_ssize_t
        for slot in range(count):
            lane: cython.Py_ssize_t = self._active[slot]
            whole: cython.int = self._values[lane, k]
            value: cython.int = 256 * whole
            dequantized: cython.longlong = whole * step
            if k == 0:
                value -= self._origin[lane]
                dequantized -= self._level[lane]
            self._known[lane, 48 + k] = min(max(dequantized, -limit), limit)
            self._last_nonzero[lane] = max(self._last_nonzero[lane], k * (whole != 0))
            residue: cython.int = value - self._candidates[lane, 0]
            size: cython.short = self._magnitude(value)
            distance: cython.short = self._magnitude(residue)
            self._magnitudes[lane, k] = size
            observed: cython.p_short = cython.address(self._observed[lane, 0])
            observed[0], observed[1] = size, size * (1 - 2 * (value < 0))
            observed[2], observed[3] = distance, distance * (1 - 2 * (residue < 0))
        if self._guides is not None:
            self._guides.observe(k, count)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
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

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _magnitude(self, value: cython.int) -> cython.short:
        return self._table[min((abs(value) + 16) >> 5, 8184)]
