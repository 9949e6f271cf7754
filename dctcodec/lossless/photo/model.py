# cython: cdivision=True
"""The network for photos: one design in three sizes.

A pixel's features give it a state, which serves all its channels. Each channel's head reads it, or a hidden
layer above it, and how the earlier channels turned out. It gives log Σ, the shape, and the gates of the
candidates that correct the fitted prediction.
"""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.lossless.photo.clipping import Clipping
from cython.cimports.dctcodec.lossless.photo.context import Context, Stage, relative, signed_relative
from cython.cimports.dctcodec.lossless.photo.model import Candidates, Locals, Outcome
from cython.cimports.dctcodec.lossless.photo.walk import Walk
from cython.cimports.dctcodec.models.adaptation import Adaptation
from cython.cimports.dctcodec.models.heads import (
    FIRST_GATE,
    LOG_SIGMA,
    SHAPE,
    mix,
    rectify,
    shape_of,
    stop_odds,
)
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Forecast, Scores

from dctcodec.lossless.photo import architecture
from dctcodec.lossless.photo.fit import Fit
from dctcodec.models import units
from dctcodec.models.network import Network

FIXED = cython.declare(cython.int, architecture.FIXED_CANDIDATES)
NEAR_A_LIMIT = cython.declare(cython.int, architecture.NEAR_A_LIMIT)
DAMPING_BITS = cython.declare(cython.int, 14)
LIMIT = cython.declare(cython.int, units.VALUE_LIMIT)
TWO = cython.declare(cython.int, 2 << units.FEATURE_BITS)
LOG_SIGMA_ONE = cython.declare(cython.int, units.LOG_SIGMA_ONE)
LAST_LOG_SIGMA = cython.declare(cython.int, units.LOG_SIGMA_COUNT - 1)


class PhotoModel:
    def __init__(self, network: Network[architecture.PhotoArchitecture], walk: Walk, fit: Fit) -> None:
        sizes = network.architecture
        self._memory = memory = Memory()
        self._walk = walk
        self.context = Context(walk, fit, np.array(network.weights_of("linear")))
        self.adaptation = Adaptation(network, network.pace)
        self._trunk_layer, self._state_layer = self._layers("trunk"), self._layers("state")
        self._hidden_layers = self._layers("hidden")
        self._stops, self._heads = self._layers("stop"), self._layers("head")
        self._trunk = memory.take(sizes.trunk)
        self._state = memory.take(sizes.state) if sizes.state else self._trunk
        self._hidden = memory.take(sizes.hidden) if sizes.hidden else self._state
        self._locals, self._outputs = memory.take(architecture.LOCALS_SIZE), memory.take(sizes.head_outputs)
        self._candidates, self._mu = memory.take(FIXED + sizes.linear), memory.take(1)
        self._local = cython.cast(cython.pointer[Locals], self._locals.at)
        self._fixed = cython.cast(cython.pointer[Candidates], self._candidates.at)

    def _layers(self, name: str) -> cython.pointer[vec.Layer]:
        """Those that the network lacks have no outputs."""
        layers: cython.pointer[vec.Layer] = cython.cast(
            cython.pointer[vec.Layer], self._memory.zeros(3 * cython.sizeof(vec.Layer))
        )
        self.adaptation.bind(name, layers)
        return layers

    def predict(
        self,
        channel: cython.int,
        clipping: cython.pointer[Clipping],
        out: cython.pointer[cython.const[Forecast]],
    ) -> cython.void:
        self.context.predict(channel)
        if channel == 0:
            self._begin()
        stage: cython.pointer[Stage] = self.context.sheet.stages + channel
        linear: vec.Vectors = self.context.linear
        local: cython.pointer[Locals] = self._local
        local.room_below = relative(stage, vec.subtract(stage.fitted, stage.lowest))
        local.room_above = relative(stage, vec.subtract(stage.highest, stage.fitted))
        local.fitted, local.constant = signed_relative(stage, stage.fitted), vec.splat(TWO)
        self._fixed.fitted = vec.both(stage.fitted, stage.gentle)
        j: cython.Py_ssize_t
        for j in range(2):
            local.linear[j] = signed_relative(stage, vec.get(linear, 1 + j))
        for j in range(linear.count - 1):
            vec.put(self._candidates, FIXED + j, vec.both(vec.get(linear, 1 + j), stage.gentle))
        if self._hidden_layers[channel].outputs:
            vec.dense_joined(self._hidden_layers + channel, self._state, self._locals, self._hidden)
            rectify(self._hidden, self._hidden)
        self._ask(channel, clipping)
        vec.dense_joined(self._heads + channel, self._hidden, self._locals, self._outputs)
        self._forecast(channel, clipping, out)

    def _begin(self) -> cython.void:
        self.context.describe()
        features: vec.Vectors = vec.span(
            cython.address(self.context.sheet.features), self._trunk_layer.inputs
        )
        vec.dense(self._trunk_layer, features, self._trunk)
        rectify(self._trunk, self._trunk)
        if self._state_layer.outputs:
            vec.dense(self._state_layer, self._trunk, self._state)
            rectify(self._state, self._state)
        zero: vec.Vector = vec.splat(0)
        j: cython.int
        for j in range(2):
            outcome: cython.pointer[Outcome] = self._local.earlier + j
            outcome.signed_miss, outcome.miss, outcome.surprise = zero, zero, zero
            self._fixed.earlier_miss[j] = zero

    def _ask(self, channel: cython.int, out: cython.pointer[Clipping]) -> cython.void:
        local: cython.pointer[Locals] = self._local
        room: vec.Vector = vec.minimum(local.room_below, local.room_above)
        out.asked = vec.bits_of(vec.greater(vec.splat(NEAR_A_LIMIT), room)) & self._walk.live
        if out.asked:
            out.upper = vec.bits_of(vec.greater(local.room_below, local.room_above))
            out.low, out.high = self._walk.low[channel], self._walk.high[channel]
            vec.dense_joined(self._stops + channel, self._hidden, self._locals, self._outputs)
            out.odds = stop_odds(vec.get(self._outputs, 0))

    def _forecast(
        self,
        channel: cython.int,
        clipping: cython.pointer[cython.const[Clipping]],
        out: cython.pointer[cython.const[Forecast]],
    ) -> cython.void:
        stage: cython.pointer[Stage] = self.context.sheet.stages + channel
        fine: cython.int = self.context.fine
        coarse: cython.int = self.context.coarse
        # log2 Σ in fine units, from the head's 10 fraction bits to 8, and then in steps with the tables' 5.
        octaves: vec.Vector = vec.add(
            stage.log_activity, vec.shift_right(vec.get(self._outputs, LOG_SIGMA), 2)
        )
        log_sigma: vec.Vector = vec.shift_right(vec.add(octaves, vec.splat(4 + 256 * (coarse - fine))), 3)
        vec.put(out.log_sigma, 0, vec.clamp(vec.add(log_sigma, vec.splat(LOG_SIGMA_ONE)), 0, LAST_LOG_SIGMA))
        vec.put(out.shape, 0, shape_of(vec.get(self._outputs, SHAPE)))
        vec.put(self._candidates, 0, vec.exp2(vec.clamp(octaves, 0, 14 * 256)))
        gates: vec.Vectors = vec.part(self._outputs, FIRST_GATE, self._candidates.count)
        mu: vec.Vector = vec.add(stage.fitted, mix(gates, self._candidates))
        lowest: vec.Vector = stage.lowest
        highest: vec.Vector = stage.highest
        if clipping.asked:
            # μ is for a sample that is not on the limit.
            step: vec.Vector = vec.splat(1 << fine)
            lowest = vec.add(lowest, vec.both(step, vec.mask_of(clipping.asked & ~clipping.upper)))
            highest = vec.subtract(highest, vec.both(step, vec.mask_of(clipping.asked & clipping.upper)))
        mu = vec.minimum(vec.maximum(mu, lowest), highest)
        vec.put(self._mu, 0, mu)
        whole: vec.Vector = vec.shift_right(vec.add(mu, vec.splat(1 << fine >> 1)), fine)
        vec.put(out.fraction, 0, vec.shift_left(vec.subtract(mu, vec.shift_left(whole, fine)), 8 - fine))
        centre: vec.Vector = vec.shift_left(vec.wrapping_add(self.context.left(channel), whole), coarse)
        vec.put(out.centre, 0, vec.wrapping_add(centre, vec.splat(1 << coarse >> 1)))

    def learn_clipping(self, channel: cython.int, score: vec.Vector) -> cython.void:
        score = vec.product(score, self._damping(), DAMPING_BITS)
        self.adaptation.learn_stop(self._stops + channel, score, self._hidden, self._locals)

    def learn(self, channel: cython.int, scores: cython.pointer[cython.const[Scores]]) -> cython.void:
        damping: vec.Vector = self._damping()
        self.adaptation.learn_head(
            self._heads + channel,
            vec.product(vec.get(scores.sigma, 0), damping, DAMPING_BITS),
            vec.product(vec.get(scores.mu, 0), damping, DAMPING_BITS),
            self._candidates,
            self._hidden,
            self._locals,
        )

    def _damping(self) -> vec.Vector:
        """128 / (128 + the sum of the squares of a head's inputs), as in normalized LMS.

        A step moves the output in proportion to that sum, and would overshoot in unusual images.
        """
        sums: vec.Sums = _add_squares(_add_squares(vec.half(16), self._hidden), self._locals)
        energy: vec.Vector = vec.add(vec.narrow(sums, 16), vec.splat(128))
        return vec.exp2(vec.subtract(vec.splat(256 * (DAMPING_BITS + 7)), vec.log2(energy)))

    def observe(self, channel: cython.int, values: vec.Vector) -> cython.void:
        difference: vec.Vector = self.context.observe(channel, values)
        if channel < 2:
            stage: cython.pointer[Stage] = self.context.sheet.stages + channel
            miss: vec.Vector = vec.clamp(vec.subtract(difference, vec.get(self._mu, 0)), -LIMIT, LIMIT)
            size: vec.Vector = relative(stage, miss)
            outcome: cython.pointer[Outcome] = self._local.earlier + channel
            outcome.signed_miss, outcome.miss = vec.with_sign(size, miss), size
            outcome.surprise = stage.surprise
            self._fixed.earlier_miss[channel] = miss


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _add_squares(sums: vec.Sums, inputs: vec.Vectors) -> vec.Sums:
    i: cython.Py_ssize_t
    for i in range(0, inputs.count, 2):
        both: vec.Pair = vec.pair(vec.get(inputs, i), vec.get(inputs, i + 1))
        sums = vec.multiply_add(sums, both, both)
    return sums
