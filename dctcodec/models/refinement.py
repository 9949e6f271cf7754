# cython: cdivision=True
"""A plane's values, given their nearest points on a coarser lattice (see `dctcodec.entropy.lattice`)."""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.front import Blocks, Front
from cython.cimports.dctcodec.models.history import History
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Forecast, Group, Predictor, Scores

from dctcodec.coefficients import Layout, Plane
from dctcodec.models import units
from dctcodec.models.order import DIAGONALS, Order

LAST_LOG_SIGMA = cython.declare(cython.int, units.LOG_SIGMA_COUNT - 1)
SHAPE = cython.declare(cython.int, units.LAPLACE_SHAPE + 1)
NOISE_TERMS = cython.declare(cython.int, 128)
"""The terms by position and texture come first, then these by noise."""


@cython.final
@cython.cclass
class Refinement(Predictor):
    """It has no weights. μ is the lattice point, and log Σ a sum of two terms that it learns.

    The noise around the points comes from rounding pixels, which is even, and from clipping them, which is
    local. So one term goes by position, and one by how noisy this block and its neighbours have been.
    """

    _memory: Memory
    _blocks: Blocks
    _history: History
    # The coarse step over the step, with 16 fraction bits
    _ratios = cython.declare(cython.longlong[64])
    _steps = cython.declare(cython.int[64])
    # In 1/16 of a `log_sigma`
    _terms = cython.declare(cython.int[192])

    _coarse: vec.Vectors
    _centre: vec.Vectors
    _fraction: vec.Vectors
    # 1 where the coarse block has more than a DC
    _textured = cython.declare(cython.short[16])
    # What rounding to a step cannot explain, in sixteenths of a level: of the block so far, and around it
    _noise: vec.Vectors
    _noise_around: vec.Vectors
    _noise_term = cython.declare(cython.short[16])

    def __init__(self, coarse: Plane, layout: Layout) -> None:
        super().__init__(Order(DIAGONALS))
        self._memory = memory = Memory()
        self._blocks, self._history = Blocks(coarse.values), History(layout, 1)
        self._ratios = ((coarse.layout.steps.astype(np.int64) << 16) // layout.steps).tolist()
        self._steps = np.minimum(layout.steps, units.VALUE_LIMIT).tolist()
        self._terms = [512] * 192
        self._coarse, self._centre, self._fraction = memory.take(64), memory.take(64), memory.take(64)
        self._noise, self._noise_around = memory.take(1), memory.take(1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, front: cython.pointer[cython.const[Front]]) -> cython.bint:
        self._blocks.load(front, self._coarse)
        texture: vec.Vector = vec.splat(0)
        k: cython.Py_ssize_t
        for k in range(1, 64):
            texture = vec.either(texture, vec.get(self._coarse, k))
        vec.store(self._textured, vec.minimum(vec.absolute(texture), vec.splat(1)))
        left: vec.Vector = vec.both(vec.get(self._history.left, 0), vec.mask_of(front.has_left))
        up: vec.Vector = vec.both(vec.get(self._history.up, 0), vec.mask_of(front.has_up))
        vec.put(self._noise_around, 0, _noise_class(vec.add(left, up), 128))
        vec.put(self._noise, 0, vec.splat(0))
        return True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict(
        self, group: Group, quiet: vec.Vector, out: cython.pointer[cython.const[Forecast]]
    ) -> cython.void:
        own: vec.Vector = vec.shift_left(_noise_class(vec.get(self._noise, 0), group.start + 1), 3)
        vec.store(
            self._noise_term, vec.add(vec.add(own, vec.get(self._noise_around, 0)), vec.splat(NOISE_TERMS))
        )
        i: cython.Py_ssize_t
        lane: cython.Py_ssize_t
        for i in range(group.size):
            k: cython.Py_ssize_t = group.start + i
            for lane in range(16):
                mu: cython.longlong = vec.lanes(self._coarse, k)[lane] * self._ratios[k] >> 8
                centre: cython.longlong = (mu + 128) >> 8
                vec.lanes(self._centre, i)[lane] = min(max(centre, -32768), 32767)
                vec.lanes(self._fraction, i)[lane] = mu - 256 * centre
                both: cython.int = (
                    self._terms[2 * k + self._textured[lane]] + self._terms[self._noise_term[lane]]
                )
                vec.lanes(out.log_sigma, i)[lane] = min(max(both >> 4, 0), LAST_LOG_SIGMA) * self._is_coarser(
                    k
                )
        for i in range(group.size):
            vec.put(out.centre, i, vec.get(self._centre, i))
            vec.put(out.fraction, i, vec.get(self._fraction, i))
            vec.put(out.shape, i, vec.splat(SHAPE))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def learn(self, group: Group, scores: cython.pointer[cython.const[Scores]]) -> cython.void:
        k: cython.Py_ssize_t
        lane: cython.Py_ssize_t
        for k in range(group.start, group.start + group.size):
            for lane in range(16 * self._is_coarser(k)):
                score: cython.int = vec.lanes(scores.sigma, k - group.start)[lane]
                _move(self._terms + 2 * k + self._textured[lane], (score + 16) >> 5)
                _move(self._terms + self._noise_term[lane], (score + 32) >> 6)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def observe(self, group: Group, values: vec.Vectors, live: vec.Vector) -> cython.void:
        noise: vec.Vector = vec.get(self._noise, 0)
        i: cython.Py_ssize_t
        for i in range(group.size):
            residue: vec.Vector = vec.clamp(
                vec.subtract(vec.get(values, i), vec.get(self._centre, i)), -127, 127
            )
            miss: vec.Vector = vec.absolute(
                vec.subtract(vec.shift_left(residue, 8), vec.get(self._fraction, i))
            )
            excess: vec.Vector = vec.maximum(vec.subtract(miss, vec.splat(144)), vec.splat(0))
            excess = vec.product(excess, vec.splat(self._steps[group.start + i]), 8)
            noise = vec.add(noise, vec.minimum(excess, vec.splat(1024)))
        vec.put(self._noise, 0, noise)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self, front: cython.pointer[cython.const[Front]], values: vec.Vectors) -> cython.void:
        self._history.push(front, self._noise)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _is_coarser(self, k: cython.Py_ssize_t) -> cython.bint:
        return self._ratios[k] != 1 << 16


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _move(term: cython.p_int, change: cython.int) -> cython.void:
    term[0] = min(max(term[0] + change, -4096), 8192)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _noise_class(noise: vec.Vector, positions: cython.int) -> vec.Vector:
    """0 to 7: none, then by octaves of the mean, from under half a sixteenth of a level."""
    found: vec.Vector = vec.minimum(noise, vec.splat(1))
    doubled: vec.Vector = vec.add(noise, noise)
    octave: cython.int
    for octave in range(6):
        found = vec.subtract(found, vec.greater(doubled, vec.splat((positions << octave) - 1)))
    return found
