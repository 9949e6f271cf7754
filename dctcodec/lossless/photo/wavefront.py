"""The loop over some channels of a photo. Encoder and decoder both run it, each with its `Channel`."""

import cython
from cython.cimports.dctcodec import vectors as vec
from cython.cimports.dctcodec.entropy.channel import Channel
from cython.cimports.dctcodec.entropy.lookup import Lookup, Sites, shipped_lookup
from cython.cimports.dctcodec.lossless.photo.clipping import Clipping, fold, limits, unfold
from cython.cimports.dctcodec.lossless.photo.model import PhotoModel
from cython.cimports.dctcodec.lossless.photo.walk import Walk
from cython.cimports.dctcodec.models.memory import Memory
from cython.cimports.dctcodec.models.predictor import Forecast, Scores


def run_pixels(walk: Walk, model: PhotoModel, coder: Channel) -> None:
    """Without the GIL. The samples are filled in if the `coder` does not know them."""
    wavefront: _Wavefront = _Wavefront(walk, model, coder)
    with cython.nogil:
        while walk.index + 1 < walk.fronts and not coder.broken:
            walk.advance()
            wavefront.code_front()


@cython.final
@cython.cclass
class _Wavefront:
    _walk: Walk
    _model: PhotoModel
    _coder: Channel
    _lookup: Lookup
    _memory: Memory
    _forecast: Forecast
    _sites: Sites
    _scores: Scores
    _coded: vec.Vectors
    _live_fronts: cython.Py_ssize_t

    def __init__(self, walk: Walk, model: PhotoModel, coder: Channel) -> None:
        self._walk, self._model, self._coder, self._lookup = walk, model, coder, shipped_lookup()
        self._memory = memory = Memory()
        self._forecast = Forecast(memory.take(1), memory.take(1), memory.take(1), memory.take(1))
        self._sites.flip, self._sites.variant = memory.take(1), memory.take(1)
        self._scores, self._coded = Scores(memory.take(1), memory.take(1)), memory.take(1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def code_front(self) -> cython.void:
        self._model.context.begin()
        learns: cython.bint = self._model.adaptation.begin(self._live_fronts)
        channel: cython.int
        for channel in range(self._walk.channels):
            values: vec.Vector = vec.splat(0)
            if self._coder.knows_values or self._walk.live != self._walk.inside:
                values = self._walk.load(channel)
            if self._walk.live:
                values = self._code(channel, values, learns)
                self._model.observe(channel, values)
                if not self._coder.knows_values:
                    self._walk.store(channel, values)
            else:
                self._model.context.observe(channel, values)
        self._model.context.finish()
        self._live_fronts += self._walk.live != 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def _code(self, channel: cython.int, values: vec.Vector, learns: cython.bint) -> vec.Vector:
        storage = cython.declare(Clipping)
        clipping: cython.pointer[Clipping] = cython.address(storage)
        sites: cython.pointer[Sites] = cython.address(self._sites)
        self._model.predict(channel, clipping, cython.address(self._forecast))
        self._lookup.pick(cython.address(self._forecast), 1, sites)
        clipped: cython.uint = 0
        if clipping.asked:
            clipped = vec.bits_of(vec.equal(values, limits(clipping))) & clipping.asked
            clipped = self._coder.code_stops(0, clipping.odds, clipping.asked, clipped)
            values = vec.select(vec.mask_of(clipped), limits(clipping), values)
            if learns:
                self._model.learn_clipping(
                    channel, self._lookup.stop_score(clipping.odds, clipping.asked, clipped)
                )
        live: cython.uint = self._walk.live & ~clipped
        folded: cython.uint = clipping.asked & live
        vec.put(self._coded, 0, values)
        if folded and self._coder.knows_values:
            fold(clipping, folded, vec.lanes(sites.centre, 0), vec.lanes(self._coded, 0))
        self._coder.code_values(0, sites, live, self._coded)
        if learns:
            self._lookup.score(sites, live, self._coded, cython.address(self._scores))
            self._model.learn(channel, cython.address(self._scores))
        if self._coder.knows_values:
            return values
        if folded:
            unfold(clipping, folded, vec.lanes(sites.centre, 0), vec.lanes(self._coded, 0))
        return vec.get(self._coded, 0)
