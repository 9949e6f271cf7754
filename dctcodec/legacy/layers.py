"""The int16 layers of the models at work: their products for a batch of lanes, and their adaptation."""

from typing import Self

import cython
import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.legacy.parameters import DRIFT_LIMIT, WEIGHT_BITS, Layer

SHIFT = cython.declare(cython.int, WEIGHT_BITS)
# Bits that the drift keeps below a weight's last, so that small gradients add up.
FINE_BITS = cython.declare(cython.int, 10)
FINE_LIMIT = cython.declare(cython.int, DRIFT_LIMIT << 10)


class Dense:
    """A layer bound to its buffers: `sums[lane] = weights @ source[lane] + bias`.

    `source` is `int16[lanes, inputs]` and may be some columns of a wider array. `active` lists the
    lanes to work on; without it they are the first ones.
    """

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

    def run(self, index: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        """Apply map `index` to `count` lanes."""
        self._multiply(index, self._weights.shape[1], self._weights.shape[2], 0, 1, count)

    def run_part(
        self,
        index: cython.Py_ssize_t,
        count: cython.Py_ssize_t,
        outputs: cython.Py_ssize_t,
        inputs: cython.Py_ssize_t,
    ) -> cython.void:
        """As `run`, when only the first `outputs` are wanted, and the weights past `inputs` are zero."""
        self._multiply(index, outputs, inputs, 0, 1, count)

    def run_sites(
        self,
        k: cython.Py_ssize_t,
        size: cython.Py_ssize_t,
        count: cython.Py_ssize_t,
        outputs: cython.Py_ssize_t,
    ) -> cython.void:
        """The source's rows are sites, `size` to a lane. Apply the maps from k on, one to each."""
        i: cython.Py_ssize_t
        for i in range(size):
            self._multiply(k + i, outputs, self._weights.shape[2], i, size, count)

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
@cython.nogil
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


class Adaptation:
    """Gradient descent while decoding. `layer` is a copy of the given one, whose weights follow the image.

    With scores within ± 511, inputs within ± 4095 and at most 1024 lanes, a gradient fits 32 bits.
    """

    def __init__(
        self, layer: Layer, rates: NDArray[np.integer], source: NDArray[np.int16], scores: NDArray[np.int32]
    ) -> None:
        """`scores`, `int32[outputs, sites]`, holds the slope of the log-probability along each output."""
        self.layer = Layer(aligned.copy(layer.weights), layer.bias)
        self._trained, self._weights = layer.weights, self.layer.weights
        self._drift = aligned.zeros(layer.weights.shape, np.int32)
        self._gradient = aligned.zeros((layer.inputs,), np.int32)
        self._rates, self._scores, self._source = rates, scores, source

    def learn(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        """Take one step on each map of the group."""
        output: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for output in range(self._rates.shape[0]):
            for i in range(size if self._rates[output] else 0):
                self._sum_gradient(output, i, size, count)
                self._descend(k + i, output)

    def _sum_gradient(
        self,
        output: cython.Py_ssize_t,
        first: cython.Py_ssize_t,
        size: cython.Py_ssize_t,
        count: cython.Py_ssize_t,
    ) -> cython.void:
        gradient: cython.p_int = cython.address(self._gradient[0])
        inputs: cython.Py_ssize_t = 16 * (self._gradient.shape[0] >> 4)
        slot: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for i in range(inputs):
            gradient[i] = 0
        for slot in range(count):
            score: cython.short = self._scores[output, first + slot * size]
            source: cython.p_const_short = cython.address(self._source[first + slot * size, 0])
            for i in range(inputs):
                gradient[i] += score * source[i]

    def _descend(self, k: cython.Py_ssize_t, output: cython.Py_ssize_t) -> cython.void:
        gradient: cython.p_int = cython.address(self._gradient[0])
        drift: cython.p_int = cython.address(self._drift[k, output, 0])
        weights: cython.p_short = cython.address(self._weights[k, output, 0])
        trained: cython.p_const_short = cython.address(self._trained[k, output, 0])
        rate: cython.int = self._rates[output]
        limit: cython.int = FINE_LIMIT
        fine: cython.int = FINE_BITS
        i: cython.Py_ssize_t
        for i in range(self._gradient.shape[0]):
            moved: cython.int = drift[i] + ((gradient[i] + (1 << (rate - 1))) >> rate)
            drift[i] = min(max(moved, -limit), limit)
            weights[i] = trained[i] + ((drift[i] + (1 << (fine - 1))) >> fine)
