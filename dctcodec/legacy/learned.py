"""The learned models, `standard` and `max`, which differ only in their weights.

A block's context gives it a state, and each coded value moves that state. At each position a head reads the
state and some local features. It gives Σ, the shape and the odds of a stop, and it mixes μ from a few linear
candidates, so that μ scales with the image's contrast as it must.
"""

from collections.abc import Sequence

import cython
import numpy as np
from cython.cimports.dctcodec.legacy.context import Context
from cython.cimports.dctcodec.legacy.features import Features
from cython.cimports.dctcodec.legacy.lanes import Diagonal, PlaneModel
from cython.cimports.dctcodec.legacy.layers import Adaptation, Dense
from cython.cimports.libc.string import memcpy
from numpy.typing import NDArray

from dctcodec import aligned
from dctcodec.coefficients import Layout
from dctcodec.legacy import lanes as units
from dctcodec.legacy.lanes import Lanes
from dctcodec.legacy.parameters import ACTIVATION_LIMIT, LOCAL_COUNT, STATE_LIMIT, Network
from dctcodec.models.constants import constants

# The head's outputs, with 18 fraction bits. From `GATES` on there is one for each candidate.
SHAPE = cython.declare(cython.int, 0)
LOG_SIGMA = cython.declare(cython.int, 1)
OFFSET = cython.declare(cython.int, 2)
GATES = cython.declare(cython.int, 3)

MOST_STATE = cython.declare(cython.short, STATE_LIMIT)
MOST_ACTIVE = cython.declare(cython.short, ACTIVATION_LIMIT)
MOST_SCORE = cython.declare(cython.int, units.SCORE_LIMIT)
LAST_SHAPE = cython.declare(cython.int, units.SHAPE_COUNT - 1)
LAST_STOP = cython.declare(cython.int, units.STOP_COUNT - 1)
LAST_LOG_SIGMA = cython.declare(cython.int, units.LOG_SIGMA_COUNT - 1)


@cython.final
@cython.cclass
class LearnedModel(PlaneModel):
    _context: Context
    _features: Features
    # From the context to the first state, in one layer or two
    _trunk: Dense
    _second_trunk: Dense | None
    _hidden: Dense | None
    _hidden_units: cython.Py_ssize_t
    _head: Dense
    _plain_from: cython.Py_ssize_t
    _stop_layer: Dense
    _adaptation: Adaptation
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

    # 8 fraction bits. A site of `_inputs` is: the rectified state, the local features, the hidden layer.
    _state = cython.declare(cython.short[:, ::1])
    _inputs = cython.declare(cython.short[:, ::1])
    _outputs = cython.declare(cython.const_int[:, ::1])
    _stop_outputs = cython.declare(cython.const_int[:, ::1])
    _scores = cython.declare(cython.int[:, ::1])
    # The features' rows have 12 fraction bits, the constant's 8.
    _update = cython.declare(cython.const_short[:, :, ::1])
    # 12 fraction bits
    _sigma = cython.declare(cython.const_int[::1])
    _inverse_sigma = cython.declare(cython.const_int[::1])

    def __init__(
        self, network: Network, layout: Layout, guidance: Sequence[NDArray[np.int16]], lanes: Lanes
    ) -> None:
        self._plain_from = network.order.plain_from
        self._active = lanes.active
        self._mu, self._log_sigma = lanes.mu, lanes.log_sigma
        self._shape, self._stop = lanes.shape, lanes.stop
        self._sigma_score, self._mu_score = lanes.sigma_score, lanes.mu_score
        self._sigma, self._inverse_sigma = constants().sigma, constants().inverse_sigma
        self._update = aligned.copy(network.update * np.array([[4], [4], [4], [4], [1]], np.int16))

        self._context = Context(layout, guidance, network.centre, lanes)
        trunk = []
        source = self._context.features
        for depth, layer in enumerate(network.trunk, start=1):
            target = aligned.zeros((lanes.size, layer.outputs), np.int16)
            low, high = (-STATE_LIMIT, STATE_LIMIT) if depth == len(network.trunk) else (0, ACTIVATION_LIMIT)
            trunk.append(Dense(layer, source).store_into(target, low, high))
            source = target
        self._trunk, self._second_trunk = trunk[0], trunk[1] if len(trunk) > 1 else None
        self._state = source

        width = source.shape[1]
        seen = width + LOCAL_COUNT
        hidden = network.hidden
        self._inputs = inputs = aligned.zeros(
            (lanes.sites, seen + (hidden.outputs if hidden else 0)), np.int16
        )
        self._features = features = Features(network, layout, self._context, lanes, inputs[:, width:seen])
        self._candidates, self._observed, self._origin = (
            features.candidates,
            features.observed,
            features.origin,
        )

        if hidden:
            self._hidden_units = hidden.outputs
            self._hidden = Dense(hidden, inputs[:, :seen]).store_into(inputs[:, seen:], 0, ACTIVATION_LIMIT)
        head_inputs = inputs[:, inputs.shape[1] - network.head.inputs :]
        self._scores = scores = np.zeros((network.head.outputs, lanes.sites), np.int32)
        self._adaptation = Adaptation(network.head, network.rates, head_inputs, scores)
        self._adapts_gates = network.rates[GATES:].any()
        self._head = Dense(self._adaptation.layer, head_inputs)
        self._stop_layer = Dense(network.stop, head_inputs)
        self._outputs, self._stop_outputs = self._head.sums, self._stop_layer.sums

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, diagonal: Diagonal) -> cython.void:
        self._context.begin(diagonal)
        self._features.begin(diagonal)
        self._trunk.run(0, diagonal.count)
        if self._second_trunk is not None:
            self._second_trunk.run(0, diagonal.count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict_stops(
        self, k: cython.Py_ssize_t, stop: cython.Py_ssize_t, count: cython.Py_ssize_t
    ) -> cython.void:
        self._fill_inputs(k, 1, count)
        self._stop_layer.run(stop, count)
        site: cython.Py_ssize_t
        for site in range(count):
            self._stop[site] = min(max(self._stop_outputs[site, 0] >> 15, 0), LAST_STOP)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        self._fill_inputs(k, size, count)
        gate_count: cython.Py_ssize_t = self._candidates.shape[1] if k < self._plain_from else 1
        self._head.run_sites(k, size, count, GATES + gate_count)
        last_shape: cython.int = LAST_SHAPE
        last_log_sigma: cython.int = LAST_LOG_SIGMA
        site: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for site in range(count * size):
            outputs: cython.p_const_int = cython.address(self._outputs[site, 0])
            # The biases hold the offsets and the rounding of these two, and of the stop.
            self._shape[site] = min(max(outputs[SHAPE] >> 18, 0), last_shape)
            log_sigma: cython.int = min(max(outputs[LOG_SIGMA] >> 13, 0), last_log_sigma)
            self._log_sigma[site] = log_sigma

            candidates: cython.p_const_int = cython.address(self._candidates[site, 0])
            mu: cython.longlong = (
                cython.cast(cython.longlong, outputs[OFFSET]) * self._sigma[log_sigma]
            ) >> 4
            mu += cython.cast(cython.longlong, outputs[GATES]) * candidates[0]
            for i in range(1, gate_count):
                mu += cython.cast(cython.longlong, outputs[GATES + i]) * candidates[i]
            mu = (mu + (1 << 17)) >> 18
            if k == 0:  # DC is a group of its own, in every lane
                mu += self._origin[site]
            self._mu[site] = min(max(mu, -0x800000), 0x7FFF00)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def observe(self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t) -> cython.void:
        self._score(count * size)
        self._adaptation.learn(k, size, count)
        self._features.observe(k, size, count)
        width: cython.Py_ssize_t = self._state.shape[1]
        slot: cython.Py_ssize_t
        part: cython.Py_ssize_t
        for slot in range(count):
            for part in range(width >> 5):
                _move_state(
                    cython.address(self._state[self._active[slot], 32 * part]),
                    cython.address(self._update[k, 0, 32 * part]),
                    width,
                    cython.address(self._observed[slot * size, 0]),
                    size,
                )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self, diagonal: Diagonal) -> cython.void:
        self._context.finish(diagonal)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _fill_inputs(
        self, k: cython.Py_ssize_t, size: cython.Py_ssize_t, count: cython.Py_ssize_t
    ) -> cython.void:
        self._features.describe(k, size, count)
        rectified = cython.declare(cython.short[32])
        most_active: cython.short = MOST_ACTIVE
        slot: cython.Py_ssize_t
        part: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for slot in range(count):
            for part in range(self._state.shape[1] >> 5):
                state: cython.p_short = cython.address(self._state[self._active[slot], 32 * part])
                for i in range(32):
                    rectified[i] = _clamp(state[i], 0, most_active)
                for i in range(size):
                    memcpy(cython.address(self._inputs[slot * size + i, 32 * part]), rectified, 64)
        if self._hidden is not None:
            self._hidden.run_sites(k, size, count, self._hidden_units)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _score(self, sites: cython.Py_ssize_t) -> cython.void:
        """The chain rule, from μ and Σ back to the head's outputs."""
        memcpy(cython.address(self._scores[LOG_SIGMA, 0]), cython.address(self._sigma_score[0]), 4 * sites)
        memcpy(cython.address(self._scores[OFFSET, 0]), cython.address(self._mu_score[0]), 4 * sites)
        site: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for site in range(sites if self._adapts_gates else 0):
            slope: cython.longlong = self._mu_score[site] * self._inverse_sigma[self._log_sigma[site]]
            for i in range(self._candidates.shape[1]):
                score: cython.longlong = (slope * self._candidates[site, i] + (1 << 19)) >> 20
                self._scores[GATES + i, site] = min(max(score, -MOST_SCORE), MOST_SCORE)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _move_state(
    state: cython.p_short,
    update: cython.p_const_short,
    width: cython.Py_ssize_t,
    observed: cython.p_const_short,
    size: cython.Py_ssize_t,
) -> cython.void:
    """32 units of one lane, over a group. With the shipped weights, 16 bits are enough."""
    most_state: cython.short = MOST_STATE
    # A local copy, which the compiler can keep in registers.
    moved = cython.declare(cython.short[32])
    memcpy(moved, state, 64)
    i: cython.Py_ssize_t
    _position: cython.Py_ssize_t
    for _position in range(size):
        first: cython.short = 8 * observed[0]
        second: cython.short = 8 * observed[1]
        third: cython.short = 8 * observed[2]
        fourth: cython.short = 8 * observed[3]
        for i in range(32):
            total: cython.short = (
                moved[i]
                + _scaled(update[i], first)
                + _scaled(update[width + i], second)
                + _scaled(update[2 * width + i], third)
                + _scaled(update[3 * width + i], fourth)
                + update[4 * width + i]
            )
            moved[i] = _clamp(total, -most_state, most_state)
        update += 5 * width
        observed += 4
    memcpy(state, moved, 64)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _scaled(weight: cython.short, feature: cython.short) -> cython.short:
    """The product over 2¹⁵, rounded, in the form that compilers know as one instruction."""
    return (((cython.cast(cython.int, weight) * feature) >> 14) + 1) >> 1


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _clamp(value: cython.short, low: cython.short, high: cython.short) -> cython.short:
    return min(max(value, low), high)
