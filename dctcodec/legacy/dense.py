"""An int16 matrix product for a batch of lanes."""

from typing import Self

import cython
import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.legacy.parameters import WEIGHT_BITS, Layer

SHIFT = cython.declare(cython.int, WEIGHT_BITS)


@cython.final
@cython.cclass
class Dense:
    """A layer bound to its buffers: `sums[lane] = weights @ source[lane] + bias`.

    `source` is `int16[lanes, inputs]` and may be some columns of a wider array. `active` lists the
    lanes to work on; without it they are the first ones.
    """

    sums = cython.declare(object, visibility="readonly")
    _weights = cython.declare(cython.const_short[:, :, ::1])
    _bias = cython.declare(cython.const_int[:, ::1])
    _source = cython.declare(cython.const_short[:, :])
    _active = cython.declare(cython.const_int[::1])
    _sums = cython.declare(cython.int[:, ::1])
    _target = cython.declare(cython.short[:, :])
    _stores: cython.bint
    _low: cython.int
    _high: cython.int

    def __init__(
        self, layer: Layer, source: NDArray[np.int16], active: NDArray[np.int32] | None = None
    ) -> None:
        if (
            layer.inputs % 16
            or layer.outputs % 4
            or source.shape[1] != layer.inputs
            or source.strides[1] != 2
        ):
            raise ValueError("the layer does not fit its source")
        self._weights = layer.weights
        self._bias = layer.bias
        self._source = source
        self._active = np.arange(len(source), dtype=np.int32) if active is None else active
        self._sums = self.sums = aligned.zeros((len(source), layer.outputs), np.int32)

    def store_into(self, target: NDArray[np.int16], low: int, high: int) -> Self:
        """Also write the sums, rounded to the source's scale and clamped, to `target`."""
        if target.shape != self.sums.shape or target.strides[1] != 2:
            raise ValueError("the layer does not fit its target")
        self._target = target
        self._stores = True
        self._low = low
        self._high = high
        return self

    def run(self, index: cython.Py_ssize_t, count: cython.Py_ssize_t) -> None:
        """Apply map `index` to `count` lanes."""
        self._multiply(index, self._weights.shape[1], self._weights.shape[2], 0, 1, count)

    def run_part(
        self,
        index: cython.Py_ssize_t,
        count: cython.Py_ssize_t,
        outputs: cython.Py_ssize_t,
        inputs: cython.Py_ssize_t,
    ) -> None:
        """As `run`, when only the first `outputs` are wanted, and the weights past `inputs` are zero."""
        self._multiply(index, outputs, inputs, 0, 1, count)

    def run_sites(
        self,
        k: cython.Py_ssize_t,
        size: cython.Py_ssize_t,
        count: cython.Py_ssize_t,
        outputs: cython.Py_ssize_t,
    ) -> None:
        """The source's rows are sites, `size` to a lane. Apply the maps from k on, one to each."""
        i: cython.Py_ssize_t
        for i in range(size):
            self._multiply(k + i, outputs, self._weights.shape[2], i, size, count)

    @cython.cfunc
    @cython.exceptval(check=False)
    def _multiply(
        self,
        index: cython.Py_ssize_t,
        outputs: cython.Py_ssize_t,
        inputs: cython.Py_ssize_t,
        start: cython.Py_ssize_t,
        stride: cython.Py_ssize_t,
        count: cython.Py_ssize_t,
    ) -> cython.void:
        """On the rows `active[start::stride]`."""
        active: cython.p_const_int = cython.address(self._active[start])
        chunk: cython.Py_ssize_t
        tile: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        # Sixteen rows at a time stay in the first cache while the weights pass by.
        for chunk in range(0, count, 16):
            for tile in range(0, outputs, 4):
                weights: cython.p_const_short = cython.address(self._weights[index, tile, 0])
                bias: cython.p_const_int = cython.address(self._bias[index, tile])
                for slot in range(chunk, min(chunk + 16, count), 2):
                    # An odd row out is paired with itself.
                    first: cython.Py_ssize_t = active[stride * slot]
                    second: cython.Py_ssize_t = active[stride * min(slot + 1, count - 1)]
                    _multiply_tile(
                        weights,
                        self._weights.shape[2],
                        bias,
                        (inputs + 15) >> 4,
                        cython.address(self._source[first, 0]),
                        cython.address(self._source[second, 0]),
                        cython.address(self._sums[first, tile]),
                        cython.address(self._sums[second, tile]),
                    )
        if self._stores:
            for slot in range(count):
                self._store(active[stride * slot])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _store(self, lane: cython.Py_ssize_t) -> cython.void:
        sums: cython.p_int = cython.address(self._sums[lane, 0])
        target: cython.p_short = cython.address(self._target[lane, 0])
        shift: cython.int = SHIFT
        low: cython.int = self._low
        high: cython.int = self._high
        i: cython.Py_ssize_t
        for i in range(self._sums.shape[1]):
            rounded: cython.int = (sums[i] + (1 << (shift - 1))) >> shift
            target[i] = min(max(rounded, low), high)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _multiply_tile(
    weights: cython.p_const_short,
    row: cython.Py_ssize_t,
    bias: cython.p_const_int,
    groups: cython.Py_ssize_t,
    x: cython.p_const_short,
    y: cython.p_const_short,
    x_sums: cython.p_int,
    y_sums: cython.p_int,
) -> cython.void:
    """Four rows times two lanes: eight sums in registers, so each value loaded is used several times."""
    x0: cython.int = 0
    x1: cython.int = 0
    x2: cython.int = 0
    x3: cython.int = 0
    y0: cython.int = 0
    y1: cython.int = 0
    y2: cython.int = 0
    y3: cython.int = 0
    i: cython.Py_ssize_t
    for i in range(16 * groups):
        x0 += weights[i] * x[i]
        y0 += weights[i] * y[i]
        x1 += weights[row + i] * x[i]
        y1 += weights[row + i] * y[i]
        x2 += weights[2 * row + i] * x[i]
        y2 += weights[2 * row + i] * y[i]
        x3 += weights[3 * row + i] * x[i]
        y3 += weights[3 * row + i] * y[i]
    x_sums[0], x_sums[1], x_sums[2], x_sums[3] = x0 + bias[0], x1 + bias[1], x2 + bias[2], x3 + bias[3]
    y_sums[0], y_sums[1], y_sums[2], y_sums[3] = y0 + bias[0], y1 + bias[1], y2 + bias[2], y3 + bias[3]
