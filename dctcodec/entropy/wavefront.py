"""The loop over a plane. Encoder, decoder and quantizer all run it, each with its `Channel`."""

import cython
import numpy as np
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.channel import Channel
from cython.cimports.dctcodec.entropy.combs import Combs
from cython.cimports.dctcodec.entropy.lookup import Lookup, Sites, shipped_lookup
from cython.cimports.dctcodec.models.front import Blocks, Front, front_count, place_front
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Forecast, Group, Predictor, Scores
from numpy.typing import NDArray


def run_plane(
    values: NDArray[np.int16], predictor: Predictor, channel: Channel, combs: Combs | None = None
) -> None:
    """Code a plane, without the GIL. Its `values`, `int16[rows, cols, 64]`, are filled in if the channel
    does not know them."""
    wavefront: _Wavefront = _Wavefront(predictor, channel, Combs() if combs is None else combs)
    blocks: Blocks = Blocks(values)
    rows: cython.Py_ssize_t = values.shape[0]
    cols: cython.Py_ssize_t = values.shape[1]
    front = cython.declare(Front)
    index: cython.Py_ssize_t
    with cython.nogil:
        for index in range(front_count(rows, cols)):
            place_front(cython.address(front), index, rows, cols)
            wavefront.code_front(cython.address(front), blocks)
            if channel.broken:
                break


@cython.final
@cython.cclass
class _Wavefront:
    """Takes the blocks of a front through their groups, from the model to the channel and back."""

    _predictor: Predictor
    _channel: Channel
    _combs: Combs
    _lookup: Lookup
    _memory: Memory
    _groups: cython.pointer[Group]
    _group_count: cython.Py_ssize_t
    _values: vec.Vectors
    _forecast: Forecast
    _sites: Sites
    _scores: Scores

    def __init__(self, predictor: Predictor, channel: Channel, combs: Combs) -> None:
        self._predictor, self._channel, self._combs = predictor, channel, combs
        self._lookup = shipped_lookup()
        groups = predictor.order.groups
        self._memory = memory = Memory()
        self._group_count = len(groups)
        self._groups = cython.cast(cython.pointer[Group], memory.zeros(len(groups) * cython.sizeof(Group)))
        index: cython.int
        for index, group in enumerate(groups):
            self._groups[index] = Group(index, group.start, len(group), group.start in predictor.order.stops)
        size: cython.Py_ssize_t = predictor.order.widest
        self._values = memory.take(64)
        self._forecast = Forecast(memory.take(size), memory.take(size), memory.take(size), memory.take(size))
        self._sites.flip, self._sites.variant = memory.take(size), memory.take(size)
        self._scores = Scores(memory.take(size), memory.take(size))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def code_front(self, front: cython.pointer[cython.const[Front]], blocks: Blocks) -> cython.void:
        values: vec.Vectors = self._values
        # The position after each block's last value that is not zero.
        end: vec.Vector = vec.splat(0)
        k: cython.int
        if self._channel.knows_values:
            blocks.load(front, values)
            for k in range(64):
                end = vec.select(vec.equal(vec.get(values, k), vec.splat(0)), end, vec.splat(k + 1))
        else:
            for k in range(64):
                vec.put(values, k, vec.splat(0))
        self._channel.begin(front)
        self._code_groups(front, end)
        self._channel.finish(values)
        self._predictor.finish(front, values)
        if not self._channel.knows_values:
            blocks.store(front, values)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _code_groups(self, front: cython.pointer[cython.const[Front]], end: vec.Vector) -> cython.void:
        learns: cython.bint = self._predictor.begin(front)
        live: cython.uint = front.inside
        # The blocks with only zeros since the last stop. They must have a value to come, so they get no flag.
        quiet: vec.Vector = vec.splat(0)
        index: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for index in range(self._group_count):
            group: Group = self._groups[index]
            if group.has_stop:
                odds: vec.Vector = self._predictor.predict_stop(group)
                asked: cython.uint = live & ~vec.bits_of(quiet)
                stops: cython.uint = vec.bits_of(vec.greater(vec.splat(group.start + 1), end))
                stops = self._channel.code_stops(group.start, odds, asked, stops & asked)
                if learns:
                    self._predictor.learn_stop(group, self._lookup.stop_score(odds, asked, stops))
                live &= ~stops
                if not live:
                    return
            self._predictor.predict(group, quiet, cython.address(self._forecast))
            self._lookup.pick(cython.address(self._forecast), group.size, cython.address(self._sites))
            values: vec.Vectors = vec.part(self._values, group.start, group.size)
            self._combs.code_values(
                self._channel, front, group.start, cython.address(self._sites), live, values
            )
            if learns:
                self._lookup.score(cython.address(self._sites), live, values, cython.address(self._scores))
                self._predictor.learn(group, cython.address(self._scores))
            self._predictor.observe(group, values, vec.mask_of(live))
            if group.has_stop:
                quiet = vec.splat(-1)
            for i in range(group.size):
                quiet = vec.both(quiet, vec.equal(vec.get(values, i), vec.splat(0)))
