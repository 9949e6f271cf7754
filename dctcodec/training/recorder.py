"""Records what the models see of each block, with the codec's own compiled code."""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.models.border import BORDER_SIZE
from cython.cimports.dctcodec.models.context import Context
from cython.cimports.dctcodec.models.front import Front
from cython.cimports.dctcodec.models.guide import Fit, Guide
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Forecast, Group, Predictor

from dctcodec.coefficients import Layout, Plane
from dctcodec.models import architecture
from dctcodec.models.order import Order

# Where each field of a record starts. `Context` explains them. The first plane's end with "table".
FIELD_SIZES = {
    "known": architecture.BORDER_SIZE + 64,
    "steps": 64,
    "base": 1,
    # How much the block counts. `records.record` fills it in.
    "weight": 1,
    "around": 4 * 64,
    "place": architecture.PLACE_SIZE,
    "table": architecture.TABLE_INPUTS,
    "guide_magnitudes": architecture.GUIDES_INPUTS,
    # [guide, position]
    "innovations": 2 * 64,
    # [group, guide, gain or evidence], for up to 16 groups
    "fits": 16 * architecture.FITS_SIZE,
}
_ENDS = np.cumsum(list(FIELD_SIZES.values())).tolist()
FIELDS = {name: slice(end - size, end) for (name, size), end in zip(FIELD_SIZES.items(), _ENDS, strict=True)}


def record_size(guided: bool) -> int:
    """A multiple of 64."""
    return -(-int(FIELDS["fits" if guided else "table"].stop) // 64) * 64


@cython.final
@cython.cclass
class Recorder(Predictor):
    """It predicts nothing. Once a plane has run through it, `records` is `int16[blocks, record_size]`.

    `plain` is the plain linear prediction that guides are measured against, `int16[64, BORDER_SIZE + 64]`.
    """

    records = cython.declare(object, visibility="readonly")
    _memory: Memory
    _context: Context
    _plain = cython.declare(vec.Layer[64])
    _next: cython.p_short
    _spare: cython.p_short
    _record: vec.Vectors
    _known: vec.Vectors
    _around: vec.Vectors
    _place: vec.Vectors
    _base: vec.Vectors
    _guide_magnitudes: vec.Vectors
    _innovations: vec.Vectors
    _fits: vec.Vectors
    _missed: vec.Vectors

    def __init__(self, order: Order, layout: Layout, earlier: Sequence[Plane], plain: Any) -> None:
        super().__init__(order)
        self._memory = memory = Memory()
        self._context = Context(layout, earlier, 0)
        bias: cython.p_int = cython.cast(
            cython.p_int, memory.hold(np.full(64, 1 << architecture.LINEAR_BITS - 1, np.int32))
        )
        index: cython.int
        for index, group in enumerate(order.groups if earlier else ()):
            weights = plain[group.start : group.stop, : architecture.known_size(group.start)].copy()
            rows: cython.p_short = cython.cast(cython.p_short, memory.hold(weights))
            self._plain[index] = vec.Layer(rows, bias, len(group), weights.shape[1], architecture.LINEAR_BITS)

        size = record_size(bool(earlier))
        self.records = np.empty((layout.rows * layout.cols, size), np.int16)
        self._next = cython.cast(cython.p_short, memory.hold(self.records))
        self._spare = cython.cast(cython.p_short, memory.hold(np.empty(size, np.int16)))
        whole: vec.Vectors = memory.take(record_size(True))
        self._record, self._missed = vec.part(whole, 0, size), memory.take(64)
        self._known, self._around = _field(whole, "known"), _field(whole, "around")
        self._place, self._base = _field(whole, "place"), _field(whole, "base")
        self._guide_magnitudes = _field(whole, "guide_magnitudes")
        self._innovations, self._fits = _field(whole, "innovations"), _field(whole, "fits")
        _copy(self._context.table, _field(whole, "table"))
        for index in range(64):
            vec.put(_field(whole, "steps"), index, self._context.steps.at[index].size)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin(self, front: cython.pointer[cython.const[Front]]) -> cython.bint:
        self._context.begin(front)
        k: cython.Py_ssize_t
        for k in range(64):
            vec.put(self._context.known, BORDER_SIZE + k, vec.splat(0))
        _copy(self._context.around, self._around)
        _copy(self._context.place, self._place)
        _copy(self._context.base, self._base)
        _copy(self._context.guide_magnitudes, self._guide_magnitudes)
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def predict(
        self, group: Group, quiet: vec.Vector, out: cython.pointer[cython.const[Forecast]]
    ) -> cython.void:
        if self._context.guided:
            self._record_guide(self._context.luma, 0, group)
            self._record_guide(self._context.previous, 1, group)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def _record_guide(self, guide: Guide, number: cython.int, group: Group) -> cython.void:
        guide.predict(group, self._plain + group.index)
        _copy(
            vec.part(guide.innovations, 0, group.size),
            vec.part(self._innovations, 64 * number + group.start, group.size),
        )
        cython.cast(cython.pointer[Fit], vec.part(self._fits, 4 * group.index + 2 * number, 2).at)[0] = (
            guide.fit()
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def observe(self, group: Group, values: vec.Vectors, live: vec.Vector) -> cython.void:
        self._context.observe(group, values)
        if self._context.guided:
            plain: cython.pointer[vec.Layer] = self._plain + group.index
            vec.dense(plain, vec.part(self._context.known, 0, plain.inputs), self._missed)
            self._context.follow(group, self._missed, live)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self, front: cython.pointer[cython.const[Front]], values: vec.Vectors) -> cython.void:
        _copy(self._context.known, self._known)
        self._context.finish(front, values)
        records = cython.declare(cython.p_short[16])
        lane: cython.int
        for lane in range(16):
            records[lane] = self._spare
            if front.inside >> lane & 1:
                records[lane] = self._next
                self._next += self._record.count
        start: cython.Py_ssize_t
        for start in range(0, self._record.count, 64):
            vec.store_blocks(records, vec.part(self._record, start, 64))
            for lane in range(16):
                records[lane] += 64


@cython.cfunc
def _field(record: vec.Vectors, name: str) -> vec.Vectors:
    return vec.part(record, FIELDS[name].start, FIELD_SIZES[name])


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _copy(source: vec.Vectors, target: vec.Vectors) -> cython.void:
    i: cython.Py_ssize_t
    for i in range(source.count):
        vec.put(target, i, vec.get(source, i))
