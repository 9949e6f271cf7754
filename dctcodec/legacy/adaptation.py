"""Learning while coding: gradient descent on a model's last layer, the same in encoder and decoder."""

import cython
import numpy as np
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.legacy.parameters import DRIFT_LIMIT, Layer

# Bits that the drift keeps below a weight's last, so that small gradients add up.
FINE_BITS = cython.declare(cython.int, 10)
FINE_LIMIT = cython.declare(cython.int, DRIFT_LIMIT << 10)


@cython.final
@cython.cclass
class Adaptation:
    """`layer` is a copy of the given one, whose weights follow the image.

    With scores within ± 511, inputs within ± 4095 and at most 1024 lanes, a gradient fits 32 bits.
    """

    layer = cython.declare(object, visibility="readonly")
    _trained = cython.declare(cython.const_short[:, :, ::1])
    _weights = cython.declare(cython.short[:, :, ::1])
    _drift = cython.declare(cython.int[:, :, ::1])
    _gradient = cython.declare(cython.int[::1])
    _rates = cython.declare(cython.const_int[::1])
    _scores = cython.declare(cython.const_int[:, ::1])
    _source = cython.declare(cython.const_short[:, :])

    def __init__(
        self, layer: Layer, rates: NDArray[np.integer], source: NDArray[np.int16], scores: NDArray[np.int32]
    ) -> None:
        """`scores`, `int32[outputs, sites]`, holds the slope of the log-probability along each output."""
        self.layer = Layer(aligned.copy(layer.weights), layer.bias)
        self._trained, self._weights = layer.weights, self.layer.weights
        self._drift = aligned.zeros(layer.weights.shape, np.int32)
        self._gradient = aligned.zeros((layer.inputs,), np.int32)
        self._rates, self._scores, self._source = rates, scores, source

    def learn(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> None:
        """Take one step on each map of the group."""
        output: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for output in range(self._rates.shape[0]):
            for i in range(size if self._rates[output] else 0):
                self._sum_gradient(output, i, size, count)
                self._descend(k + i, output)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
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

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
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
