# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""The learned models, `standard` and `max`, which differ only in their weights.

A block's context gives it a state, and each coded value moves that state. At each position a head reads the
state and some local features. It gives Σ, the shape and the odds of a stop, and it mixes μ from a few linear
candidates, so that μ scales with the image's contrast as it must.
"""

from collections.abc import Sequence

import cython
import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import Layout
from dctcodec.models import lanes as units
from dctcodec.models.adaptation import Adaptation
from dctcodec.models.context import Context
from dctcodec.models.dense import Dense
from dctcodec.models.features import Features
from dctcodec.models.lanes import Diagonal, Lanes
from dctcodec.models.parameters import ACTIVATION_LIMIT, LOCAL_COUNT, STATE_LIMIT, Network, constants

# The head's outputs, with 18 fraction bits. From `GATES` on there is one for each candidate.
STOP = cython.declare(cython.int, 0)
SHAPE = cython.declare(cython.int, 1)
LOG_SIGMA = cython.declare(cython.int, 2)
OFFSET = cython.declare(cython.int, 3)
GATES = cython.declare(cython.int, 4)

MOST_STATE = cython.declare(cython.short, STATE_LIMIT)
MOST_ACTIVE = cython.declare(cython.short, ACTIVATION_LIMIT)
MOST_SCORE = cython.declare(cython.int, units.SCORE_LIMIT)
LAST_SHAPE = cython.declare(cython.int, units.SHAPE_COUNT - 1)
LAST_STOP = cython.declare(cython.int, units.STOP_COUNT - 1)
LAST_LOG_SIGMA = cython.declare(cython.int, units.LOG_SIGMA_COUNT - 1)


@cython.final
@cython.cclass
class LearnedModel:
    """A `PlaneModel`."""

    stops = cython.declare(tuple, visibility="readonly")
    _lanes: object
    _context: object
    _features: object
    _adaptation: object
    _trunk: list[Dense]
    _step_layers: list[Dense]
    _adapts_gates: cython.bint

    _active = cython.declare(cython.const_int[::1])
    _mu = cython.declare(cython.int[::1])
    _log_sigma = cython.declare(cython.int[::1])
    _shape = cython.declare(cython.int[::1])
    _stop = cython.declare(cython.int[::1])
    _sigma_score = cython.declare(cython.const_int[::1])
    _mu_score = cython.declare(cython.const_int[::1])
    _candidates = cython.declare(cython.const_int[:, ::1])
    _observed = cython.declare(cython.const_short[:, ::1])
    _origin = cython.declare(cython.const_int[::1])

    # 8 fraction bits. A lane of `_inputs` is: the rectified state, the local features, the hidden layer.
    _state = cython.declare(cython.short[:, ::1])
    _inputs = cython.declare(cython.short[:, ::1])
    _outputs = cython.declare(cython.const_int[:, ::1])
    _scores = cython.declare(cython.int[:, ::1])
    # The features' rows have 12 fraction bits, the constant's 8.
    _update = cython.declare(cython.const_short[:, :, ::1])
    # 12 fraction bits
    _sigma = cython.declare(cython.const_int[::1])
    _inverse_sigma = cython.declare(cython.const_int[::1])

    def __init__(
        self, network: Network, layout: Layout, guidance: Sequence[NDArray[np.int16]], lanes: Lanes
    ) -> None:
        self.stops = network.stops
        self._lanes, self._active = lanes, lanes.active
        self._mu, self._log_sigma, self._shape, self._stop = (
            lanes.mu,
            lanes.log_sigma,
            lanes.shape,
            lanes.stop,
        )
        self._sigma_score, self._mu_score = lanes.sigma_score, lanes.mu_score
        self._sigma, self._inverse_sigma = constants().sigma, constants().inverse_sigma
        self._update = network.update * np.array([[4], [4], [4], [4], [1]], np.int16)

        self._context = Context(layout, guidance, network.centre, lanes)
        self._trunk = []
        source = self._context.features
        for depth, layer in enumerate(network.trunk, start=1):
            target = np.zeros((lanes.size, layer.outputs), np.int16)
            low, high = (-STATE_LIMIT, STATE_LIMIT) if depth == len(network.trunk) else (0, ACTIVATION_LIMIT)
            self._trunk.append(Dense(layer, source).store_into(target, low, high))
            source = target
        self._state = source

        width = source.shape[1]
        seen = width + LOCAL_COUNT
        hidden = network.hidden
        self._inputs = inputs = np.zeros((lanes.size, seen + (hidden.outputs if hidden else 0)), np.int16)
        self._features = features = Features(network, layout, self._context, lanes, inputs[:, width:seen])
        self._candidates, self._observed, self._origin = (
            features.candidates,
            features.observed,
            features.origin,
        )

        self._step_layers = []
        if hidden:
            layer = Dense(hidden, inputs[:, :seen], lanes.active)
            self._step_layers.append(layer.store_into(inputs[:, seen:], 0, ACTIVATION_LIMIT))
        head_inputs = inputs[:, inputs.shape[1] - network.head.inputs :]
        self._scores = scores = np.zeros((network.head.outputs, lanes.size), np.int32)
        self._adaptation = Adaptation(network.head, network.rates, head_inputs, scores, lanes.active)
        self._adapts_gates = network.rates[GATES:].any()
        self._step_layers.append(head := Dense(self._adaptation.layer, head_inputs, lanes.active))
        self._outputs = head.sums

    def begin(self, diagonal: Diagonal) -> None:
        count: cython.Py_ssize_t = diagonal.count
        self._context.begin(diagonal)
        self._features.begin(diagonal)
        for layer in self._trunk:
            layer.run(0, count)
        most_active: cython.short = MOST_ACTIVE
        lane: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for lane in range(count):
            state: cython.p_short = cython.address(self._state[lane, 0])
            rectified: cython.p_short = cython.address(self._inputs[lane, 0])
            for i in range(self._state.shape[1]):
                rectified[i] = _clamp(state[i], 0, most_active)

    def predict(self, k: cython.Py_ssize_t, count: cython.Py_ssize_t) -> None:
        self._features.describe(k, count)
        for layer in self._step_layers:
            layer.run(k, count)
        gate_count: cython.Py_ssize_t = self._candidates.shape[1]
        slot: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for slot in range(count):
            lane: cython.Py_ssize_t = self._active[slot]
            outputs: cython.p_const_int = cython.address(self._outputs[lane, 0])
            # The biases hold the offsets and the rounding of these three.
            self._stop[lane] = min(max(outputs[STOP] >> 15, 0), LAST_STOP)
            self._shape[lane] = min(max(outputs[SHAPE] >> 18, 0), LAST_SHAPE)
            log_sigma: cython.int = min(max(outputs[LOG_SIGMA] >> 13, 0), LAST_LOG_SIGMA)
            self._log_sigma[lane] = log_sigma

            candidates: cython.p_const_int = cython.address(self._candidates[lane, 0])
            gates: cython.p_const_int = outputs + GATES
            mu: cython.longlong = (
                cython.cast(cython.longlong, outputs[OFFSET]) * self._sigma[log_sigma]
            ) >> 4
            for i in range(gate_count):
                mu += cython.cast(cython.longlong, gates[i]) * candidates[i]
            mu = (mu + (1 << 17)) >> 18
            if k == 0:
                mu += self._origin[lane]
            self._mu[lane] = min(max(mu, -0x800000), 0x7FFF00)

    def observe_stops(self, k: cython.Py_ssize_t, count: cython.Py_ssize_t) -> None:
        slot: cython.Py_ssize_t
        for slot in range(count):
            self._scores[STOP, self._active[slot]] = self._sigma_score[self._active[slot]]
        self._adaptation.learn(k, count, STOP, STOP + 1)

    def observe(self, k: cython.Py_ssize_t, count: cython.Py_ssize_t) -> None:
        slot: cython.Py_ssize_t
        for slot in range(count):
            self._score(self._active[slot])
        self._adaptation.learn(k, count, LOG_SIGMA, self._scores.shape[0])
        self._features.observe(k, count)
        for slot in range(count):
            lane: cython.Py_ssize_t = self._active[slot]
            _move_state(
                cython.address(self._state[lane, 0]),
                cython.address(self._inputs[lane, 0]),
                self._state.shape[1] >> 4,
                cython.address(self._update[k, 0, 0]),
                cython.address(self._observed[lane, 0]),
            )

    def finish(self, diagonal: Diagonal) -> None:
        self._context.finish(diagonal, self._lanes.values)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _score(self, lane: cython.Py_ssize_t) -> cython.void:
        """The chain rule, from μ and Σ back to the head's outputs."""
        self._scores[LOG_SIGMA, lane] = self._sigma_score[lane]
        self._scores[OFFSET, lane] = self._mu_score[lane]
        i: cython.Py_ssize_t
        if self._adapts_gates:
            slope: cython.longlong = self._mu_score[lane] * self._inverse_sigma[self._log_sigma[lane]]
            for i in range(self._candidates.shape[1]):
                score: cython.longlong = (slope * self._candidates[lane, i] + (1 << 19)) >> 20
                self._scores[GATES + i, lane] = min(max(score, -MOST_SCORE), MOST_SCORE)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _move_state(
    state: cython.p_short,
    rectified: cython.p_short,
    groups: cython.Py_ssize_t,
    update: cython.p_const_short,
    observed: cython.p_const_short,
) -> cython.void:
    """All in 16 bits; `Network.fits_integers` shows that the sum does not overflow."""
    width: cython.Py_ssize_t = 16 * groups
    most_state: cython.short = MOST_STATE
    most_active: cython.short = MOST_ACTIVE
    first: cython.short = 8 * observed[0]
    second: cython.short = 8 * observed[1]
    third: cython.short = 8 * observed[2]
    fourth: cython.short = 8 * observed[3]
    i: cython.Py_ssize_t
    for i in range(width):
        moved: cython.short = (
            state[i]
            + _scaled(update[i], first)
            + _scaled(update[width + i], second)
            + _scaled(update[2 * width + i], third)
            + _scaled(update[3 * width + i], fourth)
            + update[4 * width + i]
        )
        state[i] = _clamp(moved, -most_state, most_state)
    for i in range(width):
        rectified[i] = _clamp(state[i], 0, most_active)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _scaled(weight: cython.short, feature: cython.short) -> cython.short:
    """The product over 2¹⁵, rounded, in the form that compilers know as one instruction."""
    return (((cython.cast(cython.int, weight) * feature) >> 14) + 1) >> 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _clamp(value: cython.short, low: cython.short, high: cython.short) -> cython.short:
    return min(max(value, low), high)
