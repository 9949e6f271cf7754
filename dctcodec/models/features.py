# cython: cdivision=True
"""What a learned model reads of a group of positions, before and after they are coded."""

from functools import cache

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.border import BORDER_SIZE
from cython.cimports.dctcodec.models.context import Around, Context
from cython.cimports.dctcodec.models.features import Following, Locals, Observed
from cython.cimports.dctcodec.models.guide import GAIN_BITS, Fit
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Group
from cython.cimports.dctcodec.models.steps import Step, magnitude
from numpy.typing import NDArray

from dctcodec.coefficients import UNZIGZAG, ZIGZAG
from dctcodec.models import architecture
from dctcodec.models.order import Order
from dctcodec.models.units import FEATURE_BITS

TWO = cython.declare(cython.int, 2 << FEATURE_BITS)
GUIDE_CANDIDATES = cython.declare(cython.int, architecture.GUIDE_CANDIDATES)
OBSERVED_SIZE = cython.declare(cython.int, architecture.OBSERVED_SIZE)


@cache
def lower_positions(order: Order) -> NDArray[np.intp]:
    """`[64, 3]`: for each position, three of lower frequency beside it. −1 is none that is coded before."""
    v, u = np.divmod(ZIGZAG, 8)
    rows = np.stack([v, v - 1, np.where(v == 0, 0, v - 1 - (u == 0))], axis=1)
    cols = np.stack([u - 1, u, np.where(u == 0, 0, u - 1 - (v == 0))], axis=1)
    lower = UNZIGZAG[8 * rows.clip(0) + cols.clip(0)]
    return np.where((rows >= 0) & (cols >= 0) & (lower < order.group_start[:, None]), lower, -1)


class Features:
    def __init__(self, context: Context, sizes: architecture.Architecture) -> None:
        self._memory = memory = Memory()
        self._context, self.locals_size = context, sizes.locals
        self._lower = lower_positions(sizes.order).ravel().tolist()
        widest, most = sizes.order.widest, max(sizes.candidates)
        self._all_locals = memory.take(widest * sizes.locals)
        self._all_candidates = memory.take(widest * (1 + most + GUIDE_CANDIDATES))
        self._linear, self._observed = memory.take(widest * most), memory.take(widest * OBSERVED_SIZE)

    def describe(
        self, group: Group, quiet: vec.Vector, linear: cython.pointer[cython.const[vec.Layer]]
    ) -> cython.void:
        """Fill in `locals` and `candidates`.

        The `linear` layer gives the group's candidates one after the other.
        """
        results: vec.Vectors = self._linear
        vec.dense(linear, vec.part(self._context.known, 0, linear.inputs), results)
        count: cython.Py_ssize_t = linear.outputs // group.size
        each: cython.Py_ssize_t = 1 + count + GUIDE_CANDIDATES * self._context.guided
        self.locals = vec.part(self._all_locals, 0, group.size * self.locals_size)
        self.candidates = vec.part(self._all_candidates, 0, group.size * each)
        around: cython.pointer[Around] = (
            cython.cast(cython.pointer[Around], self._context.around.at) + group.start
        )
        own: vec.Vectors = self._context.own
        i: cython.Py_ssize_t
        j: cython.Py_ssize_t
        for i in range(group.size):
            k: cython.Py_ssize_t = group.start + i
            step: cython.pointer[Step] = self._context.steps.at + k
            candidates: vec.Vectors = vec.part(self.candidates, i * each + 1, count)
            for j in range(count):
                vec.put(candidates, j, vec.get(results, j * group.size + i))
            local: cython.pointer[Locals] = _locals_of(self.locals, i, self.locals_size)
            local.around.left, local.around.up = around[i].left, around[i].up
            local.around.near, local.around.far = around[i].near, around[i].far
            for j in range(3):
                local.lower[j] = vec.splat(0)
                if self._lower[3 * k + j] >= 0:
                    local.lower[j] = vec.get(own, self._lower[3 * k + j])
            local.first_candidate = magnitude(step, vec.get(candidates, 0))
            local.spread = vec.splat(0)
            if count > 1:
                local.spread = magnitude(step, vec.subtract(vec.get(candidates, 1), vec.get(candidates, 2)))
            local.step = vec.get(self._context.table, k)
            local.quiet, local.constant = vec.both(quiet, vec.splat(TWO)), vec.splat(TWO)
        if self._context.guided:
            self._follow_guides(group, linear[0])

    def _follow_guides(self, group: Group, plain: vec.Layer) -> cython.void:
        """The first linear candidate is the plain prediction, for the guides as well."""
        plain.outputs = group.size
        self._context.luma.predict(group, cython.address(plain))
        self._context.previous.predict(group, cython.address(plain))
        luma: Fit = self._context.luma.fit()
        previous: Fit = self._context.previous.fit()
        each: cython.Py_ssize_t = self.candidates.count // group.size
        i: cython.Py_ssize_t
        for i in range(group.size):
            step: cython.pointer[Step] = self._context.steps.at + group.start + i
            local: cython.pointer[Locals] = _locals_of(self.locals, i, self.locals_size)
            last: vec.Vectors = vec.part(self.candidates, (i + 1) * each - GUIDE_CANDIDATES, GUIDE_CANDIDATES)
            innovation: vec.Vector = vec.get(self._context.luma.innovations, i)
            _follow(step, innovation, luma, cython.address(local.luma), vec.part(last, 0, 2))
            innovation = vec.get(self._context.previous.innovations, i)
            _follow(step, innovation, previous, cython.address(local.previous), vec.part(last, 2, 2))

    def observe(self, group: Group, values: vec.Vectors, live: vec.Vector, mu: vec.Vectors) -> vec.Vectors:
        """Pass the values on to the context. Returns an `Observed` for each."""
        self._context.observe(group, values)
        if self._context.guided:
            self._context.follow(group, self._linear, live)
        known: vec.Vectors = vec.part(self._context.known, BORDER_SIZE + group.start, group.size)
        features: vec.Vectors = vec.part(self._observed, 0, OBSERVED_SIZE * group.size)
        observed: cython.pointer[Observed] = cython.cast(cython.pointer[Observed], features.at)
        i: cython.Py_ssize_t
        for i in range(group.size):
            size: vec.Vector = vec.get(self._context.own, group.start + i)
            observed[i].value, observed[i].signed_value = size, vec.with_sign(size, vec.get(known, i))
            miss: vec.Vector = vec.subtract(vec.get(known, i), vec.get(mu, i))
            size = magnitude(self._context.steps.at + group.start + i, miss)
            observed[i].miss, observed[i].signed_miss = size, vec.with_sign(size, miss)
        return features


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _locals_of(
    all_locals: vec.Vectors, i: cython.Py_ssize_t, size: cython.Py_ssize_t
) -> cython.pointer[Locals]:
    return cython.cast(cython.pointer[Locals], vec.part(all_locals, i * size, size).at)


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
