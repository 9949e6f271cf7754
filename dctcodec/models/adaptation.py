"""Gradient descent while coding. It fits a model to the image, also to one unlike any in training."""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.memory import Memory

from dctcodec.models.architecture import DRIFT_LIMIT
from dctcodec.models.network import Network

DRIFT_BITS = 10
"""A drift has this many more fraction bits than a weight."""
SHIFT = cython.declare(cython.int, DRIFT_BITS)
MOST_DRIFT = cython.declare(cython.int, DRIFT_LIMIT << DRIFT_BITS)


class Adaptation:
    """Each weight is its trained value plus a drift, which starts at zero."""

    def __init__(self, network: Network) -> None:
        self.calm = 0
        self._memory = memory = Memory()
        self._trained = cython.cast(cython.p_short, memory.hold(network.weights))
        self.weights = cython.cast(cython.p_short, memory.hold(network.weights.copy()))
        self._drift = cython.cast(cython.p_int, memory.hold(np.zeros(network.weights.size, np.int32)))
        widest = max(layer.inputs for layer in network.architecture.layers)
        self._gradient = cython.cast(cython.p_int, memory.hold(np.zeros(widest, np.int32)))

    def descend(
        self,
        layer: cython.pointer[cython.const[vec.Layer]],
        output: cython.int,
        rate: cython.int,
        score: vec.Vector,
        first: vec.Vectors,
        second: vec.Vectors,
    ) -> cython.void:
        """Move the weights of one output by its `score` times the layer's inputs, summed over the lanes."""
        vec.check(first.count + second.count == layer.inputs and output < layer.outputs)
        gradient: cython.p_int = self._gradient
        vec.across(score, first, gradient)
        vec.across(score, second, gradient + first.count)
        start: cython.Py_ssize_t = layer.weights - self.weights + output * layer.inputs
        weights: cython.p_short = self.weights + start
        trained: cython.p_const_short = self._trained + start
        drifts: cython.p_int = self._drift + start
        rate += self.calm
        most: cython.int = MOST_DRIFT
        shift: cython.int = SHIFT
        i: cython.Py_ssize_t
        for i in range(first.count + second.count):
            drift: cython.int = drifts[i] + ((gradient[i] + (1 << rate - 1)) >> rate)
            drifts[i] = drift = min(max(drift, -most), most)
            weights[i] = trained[i] + ((drift + (1 << shift - 1)) >> shift)
