# cython: cdivision=True
"""The learned models, `fast`, `standard` and `max`: one design in three sizes.

A block's context gives it a *state*. For each group of positions, linear *candidates* for μ come from the
border and the earlier values. Each position's *head* reads the state, or a hidden layer above it, and some
*locals*. It gives log Σ, the shape, and the gates that mix the candidates into μ. The coded values then
move the state.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cython
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.adaptation import Adaptation
from cython.cimports.dctcodec.models.context import Context
from cython.cimports.dctcodec.models.features import Features
from cython.cimports.dctcodec.models.front import Front
from cython.cimports.dctcodec.models.heads import FIRST_GATE, forecast, rectify, stop_odds
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Forecast, Group, Predictor, Scores

from dctcodec.arrays import Arrays
from dctcodec.coefficients import Layout, Plane
from dctcodec.models.architecture import Architecture
from dctcodec.models.network import THOROUGH, Network, Pace


@dataclass(frozen=True, eq=False)
class LearnedWeights:
    luma: Network[Architecture]
    chroma: Network[Architecture]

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
    return LearnedWeights(
        *[
            Network.from_arrays(arrays, name, Architecture.from_arrays(arrays, name))
            for name in ("luma", "chroma")
        ]
    )


@cython.final
@cython.cclass
class Learned(Predictor):
    _memory: Memory
    _context: Context
    _features: Features
    _adaptation: Adaptation
    _trunk_layer: vec.Layer
    _state_layer: vec.Layer
    # By group, and the heads by position
    _stops = cython.declare(vec.Layer[64])
    _linears = cython.declare(vec.Layer[64])
    _hiddens = cython.declare(vec.Layer[64])
    _updates = cython.declare(vec.Layer[64])
    _heads = cython.declare(vec.Layer[64])

    # Activations, with FEATURE_BITS fraction bits. `_active` is the state, rectified.
    _trunk: vec.Vectors
    _state: vec.Vectors
    _active: vec.Vectors
    _hidden: vec.Vectors
    _change: vec.Vectors
    # For the current group: what the heads give, with OUTPUT_BITS fraction bits, and μ, dequantized.
    _outputs: vec.Vectors
    _mu: vec.Vectors

    def __init__(
        self, network: Network[Architecture], pace: Pace, layout: Layout, earlier: Sequence[Plane]
    ) -> None:
        sizes = network.architecture
        super().__init__(sizes.order)
        self._memory = memory = Memory()
        self._context, self._adaptation = Context(layout, earlier, sizes.summary), Adaptation(network, pace)
        self._adaptation.bind("trunk", cython.address(self._trunk_layer))
        self._adaptation.bind("state", cython.address(self._state_layer))
        self._adaptation.bind("stop", self._stops)
        self._adaptation.bind("linear", self._linears)
        self._adaptation.bind("hidden", self._hiddens)
        self._adaptation.bind("head", self._heads)
        self._adaptation.bind("update", self._updates)
        self._adaptation.bind("summary", cython.address(self._context.summary_layer))
        self._adaptation.bind("guides", cython.address(self._context.guides_layer))
        table = cython.declare(vec.Layer)
        self._adaptation.bind("table", cython.address(table))
        self._context.summarize_table(cython.address(table))
        self._features = Features(self._context, sizes)
        self._trunk, self._hidden = memory.take(sizes.trunk), memory.take(sizes.hidden)
        self._state, self._active = memory.take(sizes.state), memory.take(sizes.state)
        self._change = memory.take(sizes.state)
        self._outputs = memory.take(sizes.order.widest * sizes.head_outputs(max(sizes.candidates)))
        self._mu = memory.take(sizes.order.widest)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, front: cython.pointer[cython.const[Front]]) -> cython.bint:
        self._context.begin(front)
        source: vec.Vectors = self._context.inputs
        if self._trunk.count:
            vec.dense(cython.address(self._trunk_layer), source, self._trunk)
            rectify(self._trunk, self._trunk)
            source = self._trunk
        vec.dense(cython.address(self._state_layer), source, self._state)
        rectify(self._state, self._active)
        return self._adaptation.begin(front.index)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict_stop(self, group: Group) -> vec.Vector:
        layer: cython.pointer[vec.Layer] = self._stops + group.index
        vec.dense_joined(layer, self._active, self._around(group), self._outputs)
        return stop_odds(vec.get(self._outputs, 0))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def learn_stop(self, group: Group, score: vec.Vector) -> cython.void:
        self._adaptation.learn_stop(self._stops + group.index, score, self._active, self._around(group))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict(
        self, group: Group, quiet: vec.Vector, out: cython.pointer[cython.const[Forecast]]
    ) -> cython.void:
        self._features.describe(group, quiet, self._linears + group.index)
        if self._hidden.count:
            vec.dense_joined(self._hiddens + group.index, self._active, self._features.locals, self._hidden)
            rectify(self._hidden, self._hidden)
        i: cython.Py_ssize_t
        for i in range(group.size):
            head: cython.pointer[vec.Layer] = self._heads + group.start + i
            outputs: vec.Vectors = vec.part(self._outputs, i * head.outputs, head.outputs)
            vec.dense_joined(head, self._seen(), self._locals_of(i), outputs)
        forecast(self._context, group, self._outputs, self._features.candidates, self._mu, out)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def learn(self, group: Group, scores: cython.pointer[cython.const[Scores]]) -> cython.void:
        i: cython.Py_ssize_t
        for i in range(group.size):
            head: cython.pointer[vec.Layer] = self._heads + group.start + i
            count: cython.int = head.outputs - FIRST_GATE
            self._adaptation.learn_head(
                head,
                vec.get(scores.sigma, i),
                vec.get(scores.mu, i),
                vec.part(self._features.candidates, i * count, count),
                self._seen(),
                self._locals_of(i),
            )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def observe(self, group: Group, values: vec.Vectors, live: vec.Vector) -> cython.void:
        observed: vec.Vectors = self._features.observe(group, values, live, self._mu)
        if group.start + group.size == 64:
            return
        change: vec.Vectors = self._change
        state: vec.Vectors = self._state
        vec.dense_joined(self._updates + group.index, observed, self._hidden, change)
        i: cython.Py_ssize_t
        for i in range(state.count):
            vec.put(state, i, vec.add(vec.get(state, i), vec.get(change, i)))
        rectify(state, self._active)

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
        return vec.part(self._features.locals, i * self._features.locals_size, self._features.locals_size)
