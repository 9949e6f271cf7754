# cython: cdivision=True
"""The learned models, `fast`, `standard` and `max`: one design in three sizes.

A block's context gives it a *state*. For each group of positions, linear *candidates* for μ come from the
border and the earlier values. Each position's *head* reads the state, or a hidden layer above it, and some
*locals*. It gives log Σ, the shape, and the gates that mix the candidates into μ. The coded values then
move the state.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.adaptation import Adaptation
from cython.cimports.dctcodec.models.border import BORDER_SIZE
from cython.cimports.dctcodec.models.context import Around, Context
from cython.cimports.dctcodec.models.front import Front
from cython.cimports.dctcodec.models.guide import GAIN_BITS, Fit
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Forecast, Group, Predictor, Scores
from cython.cimports.dctcodec.models.steps import Step, magnitude, split_mu
from numpy.typing import NDArray

from dctcodec.arrays import Arrays
from dctcodec.coefficients import UNZIGZAG, ZIGZAG, Layout, Plane
from dctcodec.models import architecture, units
from dctcodec.models.network import THOROUGH, Network, Pace
from dctcodec.models.order import Order

LIMIT = cython.declare(cython.int, units.VALUE_LIMIT)
MOST_ACTIVE = cython.declare(cython.int, units.ACTIVATION_LIMIT)
MOST_GATE = cython.declare(cython.int, architecture.GATE_LIMIT)
MOST_SCORE = cython.declare(cython.int, units.SCORE_LIMIT)
LAST_LOG_SIGMA = cython.declare(cython.int, units.LOG_SIGMA_COUNT - 1)
LOG_SIGMA_ONE = cython.declare(cython.int, units.LOG_SIGMA_ONE)
LAST_SHAPE = cython.declare(cython.int, units.SHAPE_COUNT - 1)
LAST_STOP = cython.declare(cython.int, units.STOP_COUNT - 1)

# The features of one position. Those from `luma` on are there in guided planes only.
Following = cython.struct(innovation=vec.Vector, followed=vec.Vector, fit=Fit)
Locals = cython.struct(
    around=Around,
    lower=vec.Vector[3],
    first_candidate=vec.Vector,
    spread=vec.Vector,
    step=vec.Vector,
    quiet=vec.Vector,
    constant=vec.Vector,
    luma=Following,
    previous=Following,
)
# The magnitudes of a coded value and of its distance from μ, without and with their signs.
Observed = cython.struct(value=vec.Vector, signed_value=vec.Vector, miss=vec.Vector, signed_miss=vec.Vector)
# A row of `Network.places`.
Placing = cython.struct(
    index=cython.int,
    outputs=cython.int,
    inputs=cython.int,
    shift=cython.int,
    weights=cython.int,
    bias=cython.int,
)


@dataclass(frozen=True, eq=False)
class LearnedWeights:
    luma: Network
    chroma: Network

    def predictor(self, layout: Layout, earlier: Sequence[Plane], thorough: bool = False) -> Predictor:
        network = self.chroma if earlier else self.luma
        return Learned(
            network,
            THOROUGH if thorough else network.pace,
            layout,
            earlier if network.architecture.guided else (),
        )

    def fits_integers(self) -> bool:
        return self.luma.fits_integers() and self.chroma.fits_integers()


def weights_from_arrays(arrays: Arrays) -> LearnedWeights:
    return LearnedWeights(Network.from_arrays(arrays, "luma"), Network.from_arrays(arrays, "chroma"))


@cache
def lower_positions(order: Order) -> NDArray[np.intp]:
    """`[64, 3]`: for each position, three of lower frequency beside it. −1 is none that is coded before."""
    v, u = np.divmod(ZIGZAG, 8)
    rows = np.stack([v, v - 1, np.where(v == 0, 0, v - 1 - (u == 0))], axis=1)
    cols = np.stack([u - 1, u, np.where(u == 0, 0, u - 1 - (v == 0))], axis=1)
    lower = UNZIGZAG[8 * rows.clip(0) + cols.clip(0)]
    return np.where((rows >= 0) & (cols >= 0) & (lower < order.group_start[:, None]), lower, -1)


@cython.final
@cython.cclass
class Learned(Predictor):
    _memory: Memory
    _context: Context
    _adaptation: Adaptation
    _trunk_layer: vec.Layer
    _state_layer: vec.Layer
    # By group, and the heads by position
    _stops = cython.declare(vec.Layer[64])
    _linears = cython.declare(vec.Layer[64])
    _hiddens = cython.declare(vec.Layer[64])
    _updates = cython.declare(vec.Layer[64])
    _heads = cython.declare(vec.Layer[64])
    _lower = cython.declare(cython.int[192])
    _locals_size: cython.Py_ssize_t
    _sigma_rate: cython.int
    _gate_rate: cython.int
    _stop_rate: cython.int
    _eager_fronts: cython.Py_ssize_t
    _interval: cython.Py_ssize_t
    _calming: cython.int

    # Features and activations, with FEATURE_BITS fraction bits. `_active` is the state, rectified.
    _trunk: vec.Vectors
    _state: vec.Vectors
    _active: vec.Vectors
    _hidden: vec.Vectors
    _change: vec.Vectors
    _locals: vec.Vectors
    _observed: vec.Vectors
    # With OUTPUT_BITS fraction bits.
    _outputs: vec.Vectors
    # Dequantized, for the current group. `_linear` goes candidate by candidate. `_mixed` goes position by
    # position, and has all that the gates weigh: Σ, the linear candidates, and those of the guides.
    _linear: vec.Vectors
    _mixed: vec.Vectors
    _mu: vec.Vectors

    def __init__(self, network: Network, pace: Pace, layout: Layout, earlier: Sequence[Plane]) -> None:
        sizes = network.architecture
        super().__init__(sizes.order)
        self._memory = memory = Memory()
        self._context, self._adaptation = Context(layout, earlier, sizes.summary), Adaptation(network)
        self._bind(network, "trunk", cython.address(self._trunk_layer))
        self._bind(network, "state", cython.address(self._state_layer))
        self._bind(network, "stop", self._stops)
        self._bind(network, "linear", self._linears)
        self._bind(network, "hidden", self._hiddens)
        self._bind(network, "head", self._heads)
        self._bind(network, "update", self._updates)
        self._bind(network, "summary", cython.address(self._context.summary_layer))
        self._bind(network, "guides", cython.address(self._context.guides_layer))
        table = cython.declare(vec.Layer)
        self._bind(network, "table", cython.address(table))
        self._context.summarize_table(cython.address(table))
        self._lower = lower_positions(sizes.order).ravel().tolist()
        self._locals_size = sizes.locals
        self._sigma_rate, self._gate_rate, self._stop_rate = pace.sigma_rate, pace.gate_rate, pace.stop_rate
        self._eager_fronts, self._interval, self._calming = pace.eager_fronts, pace.interval, pace.calming
        widest = max(map(len, sizes.order.groups))
        gates = 1 + max(sizes.candidates) + architecture.GUIDE_CANDIDATES
        self._trunk, self._hidden = memory.take(sizes.trunk), memory.take(sizes.hidden)
        self._state, self._active = memory.take(sizes.state), memory.take(sizes.state)
        self._change = memory.take(sizes.state)
        self._locals = memory.take(widest * sizes.locals)
        self._observed = memory.take(widest * architecture.OBSERVED_SIZE)
        self._outputs = memory.take(widest * (architecture.FIRST_GATE + gates))
        self._linear, self._mixed = memory.take(widest * max(sizes.candidates)), memory.take(widest * gates)
        self._mu = memory.take(widest)

    @cython.cfunc
    def _bind(self, network: Network, name: str, layers: cython.pointer[vec.Layer]) -> object:
        """Point the `layers` of this name, if the network has any, to their weights."""
        if name in network.places:
            bias: cython.p_int = cython.cast(cython.p_int, self._memory.hold(network.bias))
            rows: cython.pointer[Placing] = cython.cast(
                cython.pointer[Placing], self._memory.hold(network.places[name])
            )
            i: cython.Py_ssize_t
            for i in range(len(network.places[name])):
                row: cython.pointer[Placing] = rows + i
                layers[row.index] = vec.Layer(
                    self._adaptation.weights + row.weights,
                    bias + row.bias,
                    row.outputs,
                    row.inputs,
                    row.shift,
                )
        return None

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, front: cython.pointer[cython.const[Front]]) -> cython.bint:
        self._context.begin(front)
        source: vec.Vectors = self._context.inputs
        if self._trunk.count:
            vec.dense(cython.address(self._trunk_layer), source, self._trunk)
            _rectify(self._trunk, self._trunk)
            source = self._trunk
        vec.dense(cython.address(self._state_layer), source, self._state)
        _rectify(self._state, self._active)
        self._adaptation.calm = 0 if front.index < self._eager_fronts else self._calming
        return front.index < self._eager_fronts or front.index % self._interval == 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict_stop(self, group: Group) -> vec.Vector:
        layer: cython.pointer[vec.Layer] = self._stops + group.index
        vec.dense_joined(layer, self._active, self._around(group), self._outputs)
        return vec.clamp(vec.shift_right(vec.get(self._outputs, 0), 7), 0, LAST_STOP)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def learn_stop(self, group: Group, score: vec.Vector) -> cython.void:
        if self._stop_rate:
            layer: cython.pointer[vec.Layer] = self._stops + group.index
            self._adaptation.descend(layer, 0, self._stop_rate, score, self._active, self._around(group))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict(
        self, group: Group, quiet: vec.Vector, out: cython.pointer[cython.const[Forecast]]
    ) -> cython.void:
        linear: cython.pointer[vec.Layer] = self._linears + group.index
        vec.dense(
            linear,
            vec.part(self._context.known, 0, linear.inputs),
            self._linear,
        )
        self._describe(group, quiet)
        if self._context.guided:
            self._follow_guides(group)
        if self._hidden.count:
            features: vec.Vectors = vec.part(self._locals, 0, group.size * self._locals_size)
            vec.dense_joined(self._hiddens + group.index, self._active, features, self._hidden)
            _rectify(self._hidden, self._hidden)
        i: cython.Py_ssize_t
        for i in range(group.size):
            head: cython.pointer[vec.Layer] = self._heads + group.start + i
            vec.dense_joined(
                head,
                self._seen(),
                self._locals_of(i),
                vec.part(self._outputs, i * head.outputs, head.outputs),
            )
        self._forecast(group, out)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _forecast(self, group: Group, out: cython.pointer[cython.const[Forecast]]) -> cython.void:
        """From the heads' outputs.

        Each stage is a long chain, so a loop of its own lets positions overlap.
        """
        steps: cython.pointer[Step] = self._context.steps.at + group.start
        count: cython.Py_ssize_t = self._heads[group.start].outputs
        outputs: vec.Vectors = self._outputs
        mixed: vec.Vectors = self._mixed
        mus: vec.Vectors = self._mu
        forecast: Forecast = out[0]
        i: cython.Py_ssize_t
        j: cython.Py_ssize_t
        for i in range(group.size):
            log_sigma: vec.Vector = vec.clamp(
                vec.shift_right(vec.get(outputs, i * count), 5), 0, LAST_LOG_SIGMA
            )
            shape: vec.Vector = vec.clamp(vec.shift_right(vec.get(outputs, i * count + 1), 10), 0, LAST_SHAPE)
            vec.put(forecast.log_sigma, i, log_sigma)
            vec.put(forecast.shape, i, shape)
            vec.put(mixed, i * (count - 2), _sigma(steps + i, log_sigma))
        for i in range(group.size):
            gates: vec.Vectors = vec.part(outputs, i * count + 2, count - 2)
            candidates: vec.Vectors = vec.part(mixed, i * (count - 2), count - 2)
            sums: vec.Sums = vec.half(10)
            for j in range(0, count - 2, 2):
                weights: vec.Pair = vec.pair(_gate(vec.get(gates, j)), _gate(vec.get(gates, j + 1)))
                sums = vec.multiply_add(
                    sums, weights, vec.pair(vec.get(candidates, j), vec.get(candidates, j + 1))
                )
            vec.put(mus, i, vec.clamp(vec.narrow(sums, 10), -LIMIT, LIMIT))
        for i in range(group.size):
            mu: vec.Vector = vec.get(mus, i)
            if group.start + i == 0:
                mu = vec.clamp(vec.add(mu, vec.get(self._context.base, 0)), -LIMIT, LIMIT)
            shift: cython.int = self._context.steps.shift[group.start + i]
            split_mu(steps + i, shift, mu, forecast.centre.at + i, forecast.fraction.at + i)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _describe(self, group: Group, quiet: vec.Vector) -> cython.void:
        """Fill in the locals that every plane has, and the linear candidates in `_mixed`."""
        around: cython.pointer[Around] = cython.cast(cython.pointer[Around], self._around(group).at)
        own: vec.Vectors = self._context.own
        linear: vec.Vectors = self._linear
        candidates: cython.Py_ssize_t = self._linears[group.index].outputs // group.size
        i: cython.Py_ssize_t
        j: cython.Py_ssize_t
        for i in range(group.size):
            k: cython.Py_ssize_t = group.start + i
            step: cython.pointer[Step] = self._context.steps.at + k
            mixed: vec.Vectors = self._mixed_of(group, i)
            for j in range(candidates):
                vec.put(mixed, 1 + j, vec.get(linear, j * group.size + i))
            local: cython.pointer[Locals] = cython.cast(cython.pointer[Locals], self._locals_of(i).at)
            local.around.left, local.around.up = around[i].left, around[i].up
            local.around.near, local.around.far = around[i].near, around[i].far
            for j in range(3):
                local.lower[j] = vec.splat(0)
                if self._lower[3 * k + j] >= 0:
                    local.lower[j] = vec.get(own, self._lower[3 * k + j])
            local.first_candidate = magnitude(step, vec.get(mixed, 1))
            local.spread = vec.splat(0)
            if candidates > 1:
                local.spread = magnitude(step, vec.subtract(vec.get(mixed, 2), vec.get(mixed, 3)))
            local.step = vec.get(self._context.table, k)
            local.quiet, local.constant = vec.both(quiet, vec.splat(512)), vec.splat(512)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _follow_guides(self, group: Group) -> cython.void:
        """Fill in the rest. The first linear candidate is the plain prediction, for the guides as well."""
        plain: vec.Layer = self._linears[group.index]
        plain.outputs = group.size
        self._context.luma.predict(group, cython.address(plain))
        self._context.previous.predict(group, cython.address(plain))
        luma: Fit = self._context.luma.fit()
        previous: Fit = self._context.previous.fit()
        i: cython.Py_ssize_t
        for i in range(group.size):
            step: cython.pointer[Step] = self._context.steps.at + group.start + i
            local: cython.pointer[Locals] = cython.cast(cython.pointer[Locals], self._locals_of(i).at)
            mixed: vec.Vectors = self._mixed_of(group, i)
            innovation: vec.Vector = vec.get(self._context.luma.innovations, i)
            _follow(step, innovation, luma, cython.address(local.luma), vec.part(mixed, mixed.count - 4, 2))
            innovation = vec.get(self._context.previous.innovations, i)
            _follow(
                step,
                innovation,
                previous,
                cython.address(local.previous),
                vec.part(mixed, mixed.count - 2, 2),
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def learn(self, group: Group, scores: cython.pointer[cython.const[Scores]]) -> cython.void:
        i: cython.Py_ssize_t
        j: cython.int
        for i in range(group.size):
            head: cython.pointer[vec.Layer] = cython.address(self._heads[group.start + i])
            local: vec.Vectors = self._locals_of(i)
            if self._sigma_rate:
                self._adaptation.descend(
                    head, 0, self._sigma_rate, vec.get(scores.sigma, i), self._seen(), local
                )
            if self._gate_rate:
                mixed: vec.Vectors = self._mixed_of(group, i)
                for j in range(mixed.count):
                    score: vec.Vector = _gate_score(
                        vec.get(scores.mu, i), vec.get(mixed, j), vec.get(mixed, 0)
                    )
                    self._adaptation.descend(head, 2 + j, self._gate_rate, score, self._seen(), local)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def observe(self, group: Group, values: vec.Vectors, live: vec.Vector) -> cython.void:
        self._context.observe(group, values)
        known: vec.Vectors = vec.part(self._context.known, BORDER_SIZE + group.start, group.size)
        i: cython.Py_ssize_t
        if self._context.guided:
            self._context.follow(group, self._linear, live)
        if group.start + group.size == 64:
            return
        features: vec.Vectors = vec.part(self._observed, 0, 4 * group.size)
        observed: cython.pointer[Observed] = cython.cast(cython.pointer[Observed], features.at)
        for i in range(group.size):
            size: vec.Vector = vec.get(self._context.own, group.start + i)
            observed[i].value, observed[i].signed_value = size, vec.with_sign(size, vec.get(known, i))
            miss: vec.Vector = vec.subtract(vec.get(known, i), vec.get(self._mu, i))
            size = magnitude(self._context.steps.at + group.start + i, miss)
            observed[i].miss, observed[i].signed_miss = size, vec.with_sign(size, miss)
        change: vec.Vectors = self._change
        state: vec.Vectors = self._state
        vec.dense_joined(self._updates + group.index, features, self._hidden, change)
        for i in range(state.count):
            vec.put(state, i, vec.add(vec.get(state, i), vec.get(change, i)))
        _rectify(state, self._active)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self, front: cython.pointer[cython.const[Front]], values: vec.Vectors) -> cython.void:
        self._context.finish(front, values)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _seen(self) -> vec.Vectors:
        """What a head reads before its locals."""
        return self._hidden if self._hidden.count else self._active

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _around(self, group: Group) -> vec.Vectors:
        return vec.part(self._context.around, 4 * group.start, 4 * group.size)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _locals_of(self, i: cython.Py_ssize_t) -> vec.Vectors:
        return vec.part(self._locals, i * self._locals_size, self._locals_size)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _mixed_of(self, group: Group, i: cython.Py_ssize_t) -> vec.Vectors:
        gates: cython.Py_ssize_t = self._heads[group.start].outputs - 2
        return vec.part(self._mixed, i * gates, gates)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _rectify(source: vec.Vectors, out: vec.Vectors) -> cython.void:
    most: cython.int = MOST_ACTIVE
    i: cython.Py_ssize_t
    for i in range(source.count):
        vec.put(out, i, vec.clamp(vec.get(source, i), 0, most))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _gate(output: vec.Vector) -> vec.Vector:
    return vec.clamp(output, -MOST_GATE, MOST_GATE)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _sigma(step: cython.pointer[Step], log_sigma: vec.Vector) -> vec.Vector:
    """σ = Σ · step, dequantized, from 1 to 2¹⁴."""
    octaves: vec.Vector = vec.shift_left(vec.subtract(log_sigma, vec.splat(LOG_SIGMA_ONE)), 3)
    return vec.exp2(vec.clamp(vec.add(octaves, step.log2), 0, 14 * 256))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _follow(
    step: cython.pointer[Step],
    innovation: vec.Vector,
    fit: Fit,
    local: cython.pointer[Following],
    candidates: vec.Vectors,
) -> cython.void:
    followed: vec.Vector = vec.product(innovation, fit.gain, GAIN_BITS)
    vec.put(candidates, 0, innovation)
    vec.put(candidates, 1, followed)
    local.innovation, local.followed = magnitude(step, innovation), magnitude(step, followed)
    local.fit.gain, local.fit.evidence = fit.gain, fit.evidence


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _gate_score(mu_score: vec.Vector, candidate: vec.Vector, sigma: vec.Vector) -> vec.Vector:
    """`mu_score · candidate / σ`."""
    size: vec.Vector = vec.maximum(vec.absolute(candidate), vec.splat(1))
    # With 8 fraction bits, and at most 16.
    log_ratio: vec.Vector = vec.add(vec.subtract(vec.log2(size), vec.log2(sigma)), vec.splat(8 * 256))
    ratio: vec.Vector = vec.with_sign(vec.exp2(vec.minimum(log_ratio, vec.splat(12 * 256))), candidate)
    return vec.clamp(vec.product(mu_score, ratio, 8), -MOST_SCORE, MOST_SCORE)
