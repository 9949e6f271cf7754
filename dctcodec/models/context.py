"""What a learned model knows of a block: its neighbours, its guides, and its own values so far."""

from collections.abc import Sequence

import cython
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.border import BORDER_SIZE, Border
from cython.cimports.dctcodec.models.context import Around, Place
from cython.cimports.dctcodec.models.front import Front
from cython.cimports.dctcodec.models.guide import Fit, Guide
from cython.cimports.dctcodec.models.history import History
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Group
from cython.cimports.dctcodec.models.steps import Step, Steps, dequantized, magnitude

from dctcodec.coefficients import Layout, Plane
from dctcodec.models import architecture
from dctcodec.models.border import BORDER_POSITIONS
from dctcodec.models.units import ACTIVATION_LIMIT, FEATURE_BITS, VALUE_LIMIT

LIMIT = cython.declare(cython.int, VALUE_LIMIT)
MOST_ACTIVE = cython.declare(cython.int, ACTIVATION_LIMIT)
ONE = cython.declare(cython.int, 1 << FEATURE_BITS)


class Context:
    """A finished block leaves the magnitudes of its values, and a learned linear `summary` of them."""

    def __init__(self, layout: Layout, earlier: Sequence[Plane], summary: int) -> None:
        """`earlier` has the stripe's finished planes."""
        self._memory = memory = Memory()
        self.steps, self._border = Steps(layout.steps), Border(layout)
        self._border_position = BORDER_POSITIONS.tolist()
        self.guided = bool(earlier)
        self.luma = Guide(earlier[0] if earlier else None, layout, self.steps)
        self.previous = Guide(earlier[len(earlier) - 1] if len(earlier) > 1 else None, layout, self.steps)
        self._owns, self._smooths = History(layout, 64 + summary), History(layout, 64 + summary)
        self._left_behind, self._smooth = memory.take(64 + summary), memory.take(64 + summary)
        self.own = vec.part(self._left_behind, 0, 64)
        self.known, self.base, self._block = memory.take(BORDER_SIZE + 64), memory.take(1), memory.take(64)
        self.guide_magnitudes = memory.take(architecture.GUIDES_INPUTS)

        self.summary_layer = vec.Layer(cython.NULL, cython.NULL, 0, 64, 0)
        self.guides_layer = vec.Layer(cython.NULL, cython.NULL, 0, architecture.GUIDES_INPUTS, 0)

        # The summary's `Around`s follow those of the positions, and open the inputs.
        count: cython.Py_ssize_t = architecture.context_size(summary, self.guided)
        whole: vec.Vectors = memory.take(4 * 64 + count)
        self._all_around, self.around = vec.part(whole, 0, 4 * (64 + summary)), vec.part(whole, 0, 4 * 64)
        self.inputs = vec.part(whole, 4 * 64, count)
        self.place = vec.part(self.inputs, 4 * summary, architecture.PLACE_SIZE)
        if self.guided:
            self.fits = vec.part(self.inputs, count - architecture.FITS_SIZE, architecture.FITS_SIZE)
            self._guide_summary = vec.part(self.inputs, count - architecture.FITS_SIZE - summary, summary)

        self.table = memory.take(architecture.TABLE_INPUTS)
        k: cython.Py_ssize_t
        for k in range(64):
            vec.put(
                self.table, k, vec.shift_right(vec.subtract(self.steps.at[k].log2, vec.splat(7 * ONE)), 1)
            )
        first = earlier[0].layout if earlier else layout
        shrunk = first.horizontal > layout.horizontal, first.vertical > layout.vertical
        facts = self.luma.present, self.previous.present, *shrunk
        for k, fact in enumerate(facts, 64):
            vec.put(self.table, k, vec.splat(ONE * fact))

    def summarize_table(self, layer: cython.pointer[cython.const[vec.Layer]]) -> cython.void:
        start: cython.Py_ssize_t = 4 * self.summary_layer.outputs + self.place.count
        _summarize(layer, self.table, vec.part(self.inputs, start, layer.outputs))

    def begin(self, front: cython.pointer[cython.const[Front]]) -> cython.void:
        self._look_around(front)
        known: vec.Vectors = self.known
        steps: cython.pointer[Step] = self.steps.at
        base: vec.Vector = self._border.begin(front, known)
        vec.put(self.base, 0, base)
        place: cython.pointer[Place] = cython.cast(cython.pointer[Place], self.place.at)
        i: cython.Py_ssize_t
        for i in range(BORDER_SIZE):
            size: vec.Vector = magnitude(steps + self._border_position[i], vec.get(known, i))
            place.border[i], place.signed_border[i] = size, vec.with_sign(size, vec.get(known, i))
        place.brightness = vec.shift_right(base, 5)
        place.no_left = vec.both(vec.mask_of(~front.has_left), vec.splat(ONE))
        place.no_up = vec.both(vec.mask_of(~front.has_up), vec.splat(ONE))
        place.no_up_right = vec.both(vec.mask_of(~front.has_up_right), vec.splat(ONE))
        if self.guided:
            self.luma.begin(front, vec.part(self.guide_magnitudes, 0, 64))
            self.previous.begin(front, vec.part(self.guide_magnitudes, 64, 64))
            _summarize(cython.address(self.guides_layer), self.guide_magnitudes, self._guide_summary)
            fits: cython.pointer[Fit] = cython.cast(cython.pointer[Fit], self.fits.at)
            fits[0], fits[1] = self.luma.fit(), self.previous.fit()

    def _look_around(self, front: cython.pointer[cython.const[Front]]) -> cython.void:
        """Left and up stand in for each other where one is missing, and up for the other two."""
        has_left: vec.Vector = vec.mask_of(front.has_left)
        has_up: vec.Vector = vec.mask_of(front.has_up)
        has_up_left: vec.Vector = vec.both(has_left, has_up)
        has_up_right: vec.Vector = vec.mask_of(front.has_up_right)
        around: cython.pointer[Around] = cython.cast(cython.pointer[Around], self._all_around.at)
        lefts: vec.Vectors = self._owns.left
        ups: vec.Vectors = self._owns.up
        up_lefts: vec.Vectors = self._owns.up_left
        up_rights: vec.Vectors = self._owns.up_right
        i: cython.Py_ssize_t
        for i in range(lefts.count):
            left: vec.Vector = vec.select(has_left, vec.get(lefts, i), vec.both(vec.get(ups, i), has_up))
            up: vec.Vector = vec.select(has_up, vec.get(ups, i), left)
            up_left: vec.Vector = vec.select(has_up_left, vec.get(up_lefts, i), up)
            up_right: vec.Vector = vec.select(has_up_right, vec.get(up_rights, i), up)
            around[i].left, around[i].up = left, up
            around[i].near = vec.shift_right(vec.add(up_left, up_right), 1)
        lefts, ups, up_rights = self._smooths.left, self._smooths.up, self._smooths.up_right
        for i in range(lefts.count):
            left = vec.select(has_left, vec.get(lefts, i), vec.both(vec.get(ups, i), has_up))
            up = vec.select(has_up, vec.get(ups, i), left)
            up_right = vec.select(has_up_right, vec.get(up_rights, i), up)
            around[i].far = _quarter(vec.add(vec.add(left, left), vec.add(up, up_right)))

    def observe(self, group: Group, values: vec.Vectors) -> cython.void:
        known: vec.Vectors = vec.part(self.known, BORDER_SIZE + group.start, group.size)
        own: vec.Vectors = vec.part(self.own, group.start, group.size)
        steps: cython.pointer[Step] = self.steps.at + group.start
        i: cython.Py_ssize_t
        for i in range(group.size):
            value: vec.Vector = dequantized(steps + i, vec.get(values, i))
            if group.start + i == 0:
                value = vec.clamp(vec.subtract(value, vec.get(self.base, 0)), -LIMIT, LIMIT)
            vec.put(known, i, value)
            vec.put(own, i, magnitude(steps + i, value))

    def follow(self, group: Group, plain: vec.Vectors, live: vec.Vector) -> cython.void:
        """After `observe`, in a guided plane: show the guides what the `plain` linear prediction missed."""
        known: vec.Vectors = vec.part(self.known, BORDER_SIZE + group.start, group.size)
        i: cython.Py_ssize_t
        for i in range(group.size):
            vec.put(self._block, i, vec.subtract(vec.get(known, i), vec.get(plain, i)))
        self.luma.observe(group, self._block, live)
        self.previous.observe(group, self._block, live)

    def finish(self, front: cython.pointer[cython.const[Front]], values: vec.Vectors) -> cython.void:
        self.steps.dequantize(values, self._block)
        self._border.finish(front, self._block)
        own: vec.Vectors = self._left_behind
        smooth: vec.Vectors = self._smooth
        around: cython.pointer[Around] = cython.cast(cython.pointer[Around], self._all_around.at)
        i: cython.Py_ssize_t
        # Where `observe` did not get to, or saw a value that was dropped later, the value is zero.
        for i in range(1, 64):
            vec.put(own, i, vec.with_sign(vec.get(own, i), vec.absolute(vec.get(values, i))))
        _summarize(cython.address(self.summary_layer), self.own, vec.part(own, 64, own.count - 64))
        for i in range(own.count):
            far: vec.Vector = around[i].far
            vec.put(smooth, i, _quarter(vec.add(vec.add(far, far), vec.add(far, vec.get(own, i)))))
        self._owns.push(front, own)
        self._smooths.push(front, smooth)
        self.luma.finish(front)
        self.previous.finish(front)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _quarter(total: vec.Vector) -> vec.Vector:
    """Rounded."""
    return vec.rounding_multiply(total, vec.splat(1 << 13))


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _summarize(
    layer: cython.pointer[cython.const[vec.Layer]], inputs: vec.Vectors, out: vec.Vectors
) -> cython.void:
    vec.dense(layer, inputs, out)
    i: cython.Py_ssize_t
    for i in range(out.count):
        vec.put(out, i, vec.clamp(vec.get(out, i), -MOST_ACTIVE, MOST_ACTIVE))
