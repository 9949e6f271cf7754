# cython: cdivision=True
"""Gradient descent while coding. It fits a model to the image, also to one unlike any in training."""

from typing import Any

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.heads import FIRST_GATE, LOG_SIGMA, gate_score
from cython.cimports.dctcodec.models.memory import Memory

from dctcodec.models.architecture import DRIFT_LIMIT
from dctcodec.models.network import Network, Pace

DRIFT_BITS = 10
"""A drift has this many more fraction bits than a weight."""
SHIFT = cython.declare(cython.int, DRIFT_BITS)
MOST_DRIFT = cython.declare(cython.int, DRIFT_LIMIT << DRIFT_BITS)

# A row of `Network.places`.
Placing = cython.struct(
    index=cython.int,
    outputs=cython.int,
    inputs=cython.int,
    shift=cython.int,
    weights=cython.int,
    bias=cython.int,
)


class Adaptation:
    """Each weight is its trained value plus a drift, which starts at zero."""

    def __init__(self, network: Network[Any], pace: Pace) -> None:
        self._network, self._calm = network, 0
        self._sigma_rate, self._gate_rate, self._stop_rate = pace.sigma_rate, pace.gate_rate, pace.stop_rate
        self._eager_fronts, self._interval, self._calming = pace.eager_fronts, pace.interval, pace.calming
        self._memory = memory = Memory()
        self._trained = cython.cast(cython.p_short, memory.hold(network.weights))
        self._weights = cython.cast(cython.p_short, memory.hold(network.weights.copy()))
        self._drift = cython.cast(cython.p_int, memory.hold(np.zeros(network.weights.size, np.int32)))
        self._gradient = cython.cast(cython.p_int, memory.hold(np.zeros(network.most_inputs, np.int32)))

    def bind(self, name: str, layers: cython.pointer[vec.Layer]) -> object:
        """Point the `layers` of this name, if the network has any, to their weights."""
        if name in self._network.places:
            places = self._network.places[name]
            bias: cython.p_int = cython.cast(cython.p_int, self._memory.hold(self._network.bias))
            rows: cython.pointer[Placing] = cython.cast(cython.pointer[Placing], self._memory.hold(places))
            i: cython.Py_ssize_t
            for i in range(len(places)):
                row: cython.pointer[Placing] = rows + i
                layers[row.index] = vec.Layer(
                    self._weights + row.weights, bias + row.bias, row.outputs, row.inputs, row.shift
                )
        return None

    def begin(self, front: cython.Py_ssize_t) -> cython.bint:
        """Whether to learn in the front of this index."""
        self._calm = 0 if front < self._eager_fronts else self._calming
        return front < self._eager_fronts or front % self._interval == 0

    def learn_stop(
        self,
        stop: cython.pointer[cython.const[vec.Layer]],
        score: vec.Vector,
        first: vec.Vectors,
        second: vec.Vectors,
    ) -> cython.void:
        if self._stop_rate:
            self._descend(stop, 0, self._stop_rate, score, first, second)

    def learn_head(
        self,
        head: cython.pointer[cython.const[vec.Layer]],
        sigma_score: vec.Vector,
        mu_score: vec.Vector,
        candidates: vec.Vectors,
        first: vec.Vectors,
        second: vec.Vectors,
    ) -> cython.void:
        """The first of the `candidates` is σ."""
        if self._sigma_rate:
            self._descend(head, LOG_SIGMA, self._sigma_rate, sigma_score, first, second)
        j: cython.int
        for j in range(candidates.count if self._gate_rate else 0):
            score: vec.Vector = gate_score(mu_score, vec.get(candidates, j), vec.get(candidates, 0))
            self._descend(head, FIRST_GATE + j, self._gate_rate, score, first, second)

    def _descend(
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
        start: cython.Py_ssize_t = layer.weights - self._weights + output * layer.inputs
        weights: cython.p_short = self._weights + start
        trained: cython.p_const_short = self._trained + start
        drifts: cython.p_int = self._drift + start
        rate += self._calm
        most: cython.int = MOST_DRIFT
        shift: cython.int = SHIFT
        i: cython.Py_ssize_t
        for i in range(first.count + second.count):
            drift: cython.int = drifts[i] + ((gradient[i] + (1 << rate - 1)) >> rate)
            drifts[i] = drift = min(max(drift, -most), most)
            weights[i] = trained[i] + ((drift + (1 << shift - 1)) >> shift)
