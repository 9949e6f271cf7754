"""docs/format/legacy/coefficients.md as code, in its order. Data that breaks a rule fails an assertion."""

from collections import defaultdict
from types import SimpleNamespace

import numpy as np

from tests.reference.arrays import load
from tests.reference.container import Stream
from tests.reference.legacy.models import limit_mu, plane_model

TABLES = load("entropy/tables.npz")


def decode_coefficients(data, layouts, model_id, stripe_blocks=131072):
    """`int[rows, cols, 64]` for each layout."""
    planes = [np.zeros((layout.rows, layout.cols, 64), int) for layout in layouts]
    units = max(-(-layout.rows // layout.vertical) for layout in layouts)
    n = -(-sum(layout.rows * layout.cols for layout in layouts) // stripe_blocks)
    if n > 1:
        n = min(n + n % 2, units)
    stream = Stream(data)
    for i in range(n):
        part = Stream(stream.take(stream.varint()) if i < n - 1 else stream.read())
        lattices = np.zeros((len(layouts), 64), int)
        if part.getvalue().startswith(b"\x01"):
            lattices[:] = np.frombuffer(part.take(1 + lattices.size)[1:], np.uint8).reshape(-1, 64)
        stripe, coarse = Stripe(part), []
        for layout, values, lattice in zip(layouts, planes, lattices, strict=True):
            first, end = (units * cut // n * layout.vertical for cut in (i, i + 1))
            plane = SimpleNamespace(
                values=values[first:end],
                step=np.where(lattice, 16 * lattice, layout.steps),
                horizontal=layout.horizontal,
                vertical=layout.vertical,
            )
            decode_plane(stripe, plane.values, plane_model(model_id, plane, list(coarse)))
            coarse.append(plane)
        for layout, plane in zip(layouts, coarse, strict=True):
            if (plane.step != layout.steps).any():
                decode_plane(stripe, plane.values, Refinement(plane, np.array(layout.steps, int)))
        stripe.finish()
    return planes


class Stripe:
    def __init__(self, stream):
        length = stream.varint()
        assert length % 4 == 0, "a broken word"
        self.words = np.frombuffer(stream.take(length), "<u4").tolist()
        assert self.words[-1:] != [0], "the last word is zero"
        flushed = stream.read()
        self.flushed, self.bits_left = int.from_bytes(flushed, "little"), 8 * len(flushed)
        self.state = 0
        self.refill()

    def refill(self):
        while self.state < 2**32 and self.words:
            self.state = self.state * 2**32 + self.words.pop()

    def symbol(self, table):
        slot, below = self.state % 2**24, 0
        for s, frequency in enumerate(TABLES["frequencies"][table].tolist()):
            if slot < below + frequency:
                self.state = (self.state >> 24) * frequency + slot - below
                self.refill()
                return s
            below += frequency
        raise AssertionError("the frequencies do not sum to 2**24")

    def bits(self, n):
        self.bits_left -= n
        assert self.bits_left >= 0, "out of flushed bits"
        self.flushed, taken = divmod(self.flushed, 2**n)
        return taken

    def finish(self):
        assert (self.state, self.words, self.flushed) == (0, [], 0), "data is left over"
        assert self.bits_left < 8, "bytes are left over"


def decode_plane(stripe, values, model):
    rows, cols, _ = values.shape
    for d in range(cols + 2 * rows):
        live = blocks = [model.begin(row, d - 2 * row) for row in range(rows) if 0 <= d - 2 * row < cols]
        for k, end in zip(model.starts, [*model.starts[1:], 64], strict=True):
            if k in model.stops:
                flags = [stripe.symbol(model.stop(block, k) - 145) for block in live]
                assert set(flags) <= {0, 1}, "not a flag"
                live = [block for block, flag in zip(live, flags, strict=True) if not flag]
            sites = [model.predict(block, position) for block in live for position in range(k, end)]
            for site in sites:
                decode_value(stripe, site)
            model.observe(sites)
        for block in blocks:
            model.finish(block)


def decode_value(stripe, site):
    centre = (site.mu + 128) >> 8
    fraction = site.mu - 256 * centre
    direction = -1 if fraction < 0 else 1
    level = TABLES["level"][site.log_sigma]
    rounded = (abs(fraction) * TABLES["fraction_steps"][level] + 64) >> 7
    table = TABLES["first_table"][level] + 7 * rounded + site.shape

    s = stripe.symbol(table)
    flush_bits = TABLES["flush_bits"][level].tolist()
    rank, n = sum(2**bits for bits in flush_bits[:s]), flush_bits[s]
    while s == 15 and stripe.bits(1):
        rank, n = rank + 2**n, n + 1
        assert n <= 17, "the escape is too long"
    rank += stripe.bits(n)

    value = centre + direction * ((rank + 1) // 2 if rank % 2 else -rank // 2)
    assert -32768 <= value <= 32767, "the value does not fit 16 bits"
    site.block.value[site.k] = value
    site.sigma_score, site.mu_score = TABLES["scores"][table, s] * [1, direction]


def towards_zero(a, b):
    return abs(a) // b * (-1 if a < 0 else 1)


def noise_class(x, n):
    return (x > 0) + sum(n * factor <= 2 * x for factor in (1, 2, 4, 8, 16, 32))


class Refinement:
    """Replaces a plane's coarse values, block by block."""

    starts, stops = (0, 1, 3, 6, 10, 15, 21, 28, 36, 43, 49, 54), ()

    def __init__(self, plane, step):
        self.plane, self.step, self.terms, self.noise = plane, step, [512] * 192, defaultdict(int)

    def begin(self, row, col):
        value = self.plane.values[row, col]
        around = self.noise[row, col - 1] + self.noise[row - 1, col]
        return SimpleNamespace(place=(row, col), value=value, coarse=value.copy(), around=around)

    def predict(self, block, k):
        first = max(start for start in self.starts if start <= k)
        a = 2 * k + block.coarse[1:].any()
        b = (
            128
            + 8 * noise_class(int(self.noise[block.place]), first + 1)
            + noise_class(int(block.around), 128)
        )
        mu = limit_mu(towards_zero(256 * self.plane.step[k] * block.coarse[k], self.step[k]))
        used = (a, b) if self.plane.step[k] != self.step[k] else ()
        log_sigma = np.clip(sum(self.terms[term] for term in used) >> 4, 0, 543)
        return SimpleNamespace(block=block, k=k, mu=mu, shape=4, log_sigma=log_sigma, used=used)

    def observe(self, sites):
        scores = defaultdict(list)
        for site in sites:
            excess = max(abs(256 * site.block.value[site.k] - site.mu) - 144, 0)
            self.noise[site.block.place] += min(excess * self.step[site.k] >> 8, 1024)
            for term in site.used:
                scores[term].append(site.sigma_score)
        for term, own in scores.items():
            self.terms[term] = np.clip(self.terms[term] + towards_zero(sum(own), len(own) + 8), -4096, 8192)

    def finish(self, block):
        pass
