"""The exact samples of the graphics tool: docs/format/graphics.md."""

from collections import defaultdict
from types import SimpleNamespace

import numpy as np

from tests.reference.streams import Rans

UP = (0, 1, 1, 1, 0, 2, 1, 1, 2, 2, 0, 3, 2, 2, 1, 1, 3, 3, 0, 4)
RIGHT = (-1, 0, -1, 1, -2, 0, 2, -2, 1, -1, -3, 0, 2, -2, 3, -3, 1, -1, -4, 0)
POWERS = [pow(0x9E3779B97F4A7C15, i, 2**64) for i in range(1, 21)]


def length(x):
    return x.bit_length()


def hashed(values):
    return sum(map(int.__mul__, POWERS, values)) % 2**64


def pack(bits, values):
    return sum(value << bits * i for i, value in enumerate(values))


def clamp(x, low, high):
    return min(max(x, low), high)


def median(w, n, nw):
    return clamp(w + n - nw, min(w, n), max(w, n))


def channel(colour, c):
    return (colour >> 16 * c) % 2**16


class Flags:
    def __init__(self, source, size):
        self.source, self.bits = source, min(size, 14)
        self.stream, self.symbols = Rans(source), 0
        self.below, self.frequency = 0, 2**24
        self.weights = defaultdict(lambda: [0, 0])

    def flag(self, question, *contexts):
        chosen = [self.weights[question, i, hashed(c) >> (64 - self.bits)] for i, c in enumerate(contexts)]
        t = (clamp(sum(log_odds for log_odds, _ in chosen), -32768, 32767) + 32768) >> 6
        odds = (32 + t % 32) << (t >> 5)
        chance = max(65536 * odds // (odds + 2**21), 1)
        yes = ((self.frequency - 2) * chance >> 16) + 1
        result = self.stream.state % 2**24 < self.below + yes
        if result:
            self.frequency = yes
        else:
            self.below, self.frequency = self.below + yes, self.frequency - yes
        if self.frequency < 4096:
            self.end_symbol()

        miss = 65536 * result - chance
        if abs(miss) >= 128:
            for weight in chosen:
                youth = 24576 - weight[1]
                weight[0] = clamp(weight[0] + (((miss >> 2) * (1536 + youth) + 2**17) >> 18), -32768, 32767)
                weight[1] += (youth**2 >> 8) * (3 * abs(miss) >> 10) >> 16
        return result

    def end_symbol(self):
        self.stream.symbol([self.below, self.below + self.frequency])
        self.below, self.frequency = 0, 2**24
        self.symbols += 1
        if self.symbols == 8192:
            self.end_stream()
            self.stream, self.symbols = Rans(self.source), 0

    def end_stream(self):
        assert not self.stream.state, "symbols are left over"
        assert not self.stream.words, "words are left over"

    def finish(self):
        if self.frequency < 2**24:
            self.end_symbol()
        self.end_stream()
        assert not self.source.read(), "bytes are left over"


class Stripe:
    def __init__(self, source, height, width, tops):
        size = max(length(height * width), 12)
        self.flags, self.tops, self.e = Flags(source, size), tops, min(size, 16)
        self.canvas, self.stride, self.p = [0] * (height * width), max(width, 4), 0
        self.distance, self.hits, self.history, self.last_break = 1, 0, 0, 0
        self.columns = defaultdict(lambda: SimpleNamespace(distance=1, hits=0, outcome=0))
        self.entries = defaultdict(lambda: SimpleNamespace(colour=0, place=0, check=0, trust=0))
        self.followers = defaultdict(lambda: SimpleNamespace(sample=0, check=0))

    def at(self, up, right):
        place = self.p - up * self.stride + right
        return self.canvas[place] if place >= 0 else 0

    def span(self, start, x, end):
        at = self.at
        while x < end:
            self.p = p = start + x
            w, north, nn = at(0, -1), at(1, 0), at(2, 0)
            if not (
                w == at(0, -2) == at(0, -3)
                and at(1, -2) == at(1, -1) == north == at(1, 1)
                and at(2, -1) == nn
            ):
                self.pixel(x, 0)
                x += 1
                continue
            room = min(end - x, 64, self.stride - 1)
            n = next(i for i in range(65) if i == room or at(1, i + 1) != north or at(2, i) != nn)
            reason = int(n == room)
            changes = [i for i in range(min(n, self.distance)) if at(0, i - self.distance) != w]
            if at(0, -self.distance - 1) == w and changes:
                n, reason = changes[0], 2

            shape = pack(1, [w == north, north == nn, reason])
            low, high, cut, node = 0, n, n, 1
            while low < high:
                if self.flags.flag(
                    "run",
                    (node, shape, length(n), length(self.hits)),
                    (node, shape, length(n), length(p - self.last_break)),
                    (x + cut, n * (node == 1)),
                ):
                    low, node = cut, 2 * node + 1
                else:
                    high, node = cut - 1, 2 * node
                cut = (low + high + 1) >> 1
            if low < n:
                self.last_break = p + low
            self.canvas[p : p + low] = [w] * low
            x += low
            if low < n or reason != 1:
                self.p = start + x
                self.pixel(x, int(low < n))
                x += 1

    def fits(self):
        return all(self.at(1, i) == self.at(1, i - self.distance) for i in (1, 2))

    def pixel(self, x, barred):
        above = self.columns[x % 8192]
        near = list(map(self.at, UP, RIGHT))
        w, n = near[:2]
        left, upper = self.at(0, -self.distance), self.at(0, -above.distance)
        if not barred and min(self.hits, above.hits) >= 16 and left == upper and self.fits():
            agreement = pack(1, [self.distance == above.distance, left == w, left == n, w == n])
            if self.flags.flag("copied", (length(self.hits), length(above.hits), agreement), (left, w, n)):
                self.canvas[self.p] = left
                self.follow(above, left, upper)
                self.finish(above, 0)
                return
            barred = 2

        keys = [hashed(near[:count]) for count in (20, 10, 4, 2)]
        entries = [self.entries[t, key >> (64 - self.e)] for t, key in enumerate(keys)]
        checks = [(key >> 32) % 2**16 for key in keys]
        known = [entry.trust * (entry.check == check) for entry, check in zip(entries, checks, strict=True)]
        colours = [entry.colour for entry in entries]
        offers = [colours[0], left, colours[1], upper, *colours[2:], w, n, near[3]]
        left_trust, upper_trust = ((length(hits) + 1) >> 1 for hits in (self.hits, above.hits))
        trust = [known[0], left_trust, known[1], upper_trust, *known[2:], 1, 1, 1]
        outcome = self.ask(x, barred, near, offers, trust)
        self.learn(self.follow(above, left, upper), entries, checks, known)
        self.finish(above, outcome)

    def follow(self, above, left, upper):
        copying = left == self.canvas[self.p]
        if upper == self.canvas[self.p] and (not copying or above.hits > self.hits):
            self.distance, self.hits, copying = above.distance, above.hits, True
        self.hits = min(self.hits + 1, 255) if copying else 0
        return copying

    def learn(self, copying, entries, checks, known):
        p = self.p
        for t, entry in enumerate(entries):
            if known[t] and entry.colour == self.canvas[p]:
                if not copying:
                    self.distance, copying = p - entry.place, True
                elif t == 0 and not self.fits():
                    self.distance, self.hits = p - entry.place, min(self.hits, 8)
                entry.place, entry.trust = p, 4 if known[t] >= 3 else 3
            elif known[t] == 4:
                entry.trust = 3
            else:
                entry.colour, entry.place, entry.check = self.canvas[p], p, checks[t]
                entry.trust = 1 if known[t] else 2

    def finish(self, column, outcome):
        column.distance, column.hits, column.outcome = self.distance, self.hits, outcome
        self.history = (4 * self.history + outcome) % 16

    def ask(self, x, barred, near, offers, trust):
        w, n, nw = near[:3]
        ruled_out = [[], [w], [offers[1]]][barred]
        outcomes = pack(2, [self.history, 0, *(self.columns[i % 8192].outcome for i in (x, x + 1))])
        trusted = pack(1, [t > 0 for t in trust[:6]])
        flags = 0
        for c, own_trust in zip(offers, trust, strict=True):
            if not own_trust or c in ruled_out:
                continue
            rank = min(flags, 3) + 4 * barred
            late = int(rank > 0)
            votes = pack(1, [offer == c for offer in offers[:6]])
            pattern = pack(1, [neighbour == c for neighbour in near[:12]])
            w0, n0, nw0, c0 = (channel(colour, 0) for colour in (w, n, nw, c))
            slopes = pack(6, [2 * length(abs(d)) - (d > 0) for d in (w0 + n0 - nw0 - c0, w0 - c0, n0 - c0)])
            if self.flags.flag(
                "candidate",
                (pack(3, trust[:4]), votes % 16, late),
                (pack(3, trust[4:6]), votes >> 4, outcomes, late),
                (pattern, late, trusted % 2, votes % 2),
                (trusted, votes & trusted, rank, pattern % 4),
                (c, rank),
                (slopes, (c + nw - w - n) % 2**64 == 0, late),
                (c, w, n, late),
            ):
                self.canvas[self.p] = c
                return late
            ruled_out.append(c)
            flags += 1
        self.canvas[self.p] = self.new_colour(near, offers[1])
        return 2

    def new_colour(self, near, left):
        dark, light = (pick(near[:6], key=lambda colour: channel(colour, 0)) for pick in (min, max))
        w, n, nw, ne, ww, nn, _, _, nne = (channel(colour, 0) for colour in near[:9])
        guess, surprise = median(w, n, nw), 0
        edge = abs(w - ww) + abs(n - nw) + abs(n - ne) + abs(w - nw) + abs(n - nn) >= 32
        extremes = channel(dark, 0), channel(light, 0)
        hints = (w, n), (w + n - nw, n + ne - nne), extremes, (2 * w - ww, 2 * n - nn)
        earlier = self.sample(0, 0, guess, edge, hints, (w, n, channel(left, 0)), surprise)

        for c in range(1, len(self.tops)):
            w, n, nw, ne = (channel(colour, c) for colour in near[:4])
            w1, n1, nw1, ne1 = (channel(colour, c - 1) for colour in near[:4])
            last = channel(earlier, c - 1)
            miss = last - guess
            blend = parallel = last + median(w - w1, n - n1, nw - nw1)
            contrast = extremes[1] - extremes[0]
            rise = (channel(earlier, 0) - extremes[0]) * (channel(light, c) - channel(dark, c))
            if contrast >= 4:
                sign = (rise > 0) - (rise < 0)
                blend = channel(dark, c) + sign * ((2 * abs(rise) + contrast) // (2 * contrast))
            blend = clamp(blend, 0, self.tops[c])
            guess = median(w, n, nw) if c == 3 else blend
            keys = [hashed((earlier, c, i, i * near[0])) for i in (0, 1)]
            followers = [(self.followers[key >> (64 - self.e)], (key >> 32) % 2**16 | 1) for key in keys]
            suspects = [follower.sample if follower.check == check else -1 for follower, check in followers]
            hinted = [guess if suspect == -1 else suspect for suspect in suspects]
            hints = hinted, (median(w, n, nw), last), (blend, parallel), (guess + miss, last + ne - ne1)
            s = self.sample(c, earlier, guess, False, hints, [*suspects, blend], surprise)
            for follower, check in followers:
                follower.sample, follower.check = s, check
            surprise = pack(1, [s != suspects[0], s != guess])
            earlier += s << 16 * c
        return earlier

    def sample(self, c, earlier, guess, edge, hints, suspects, surprise):
        def within(kind, first, final):
            topic = 4 * kind + c
            part = 1 if kind < 2 else high - final if kind == 3 else final - low + 1
            pairs = [[clamp((h - final - 1) >> length(part >> 2), -4, 3) + 4 for h in pair] for pair in hints]
            digits = [(low <= s <= high) + (first <= s <= final) for s in suspects]
            return self.flags.flag(
                "sample",
                *([64 * topic + 8 * a + b] for a, b in pairs),
                (topic, 9 * digits[0] + 3 * digits[1] + digits[2], surprise),
                (c, earlier, first, final),
            )

        low, high = 0, self.tops[c]
        if high > 0 and not edge:
            if within(0, guess, guess):
                return guess
            step = 1
            if guess == high or (guess > 0 and within(1, 0, guess - 1)):
                high = guess - 1
                while high - low >= step and within(3, low, high - step):
                    high, step = high - step, 2 * step
                low = max(low, high - step + 1)
            else:
                low = guess + 1
                while high - low >= step and not within(2, low, low + step - 1):
                    low, step = low + step, 2 * step
                high = min(high, low + step - 1)
        while low < high:
            middle = (low + high) >> 1
            if within(4, low, middle):
                high = middle
            else:
                low = middle + 1
        return low


def decode_graphics(source, height, width, tops, skipped):
    """`uint16[height, width, channels]`, from the rest of `source`. `skipped` may be None."""
    stripe = Stripe(source, height, width, [int(top) for top in tops])
    for y in range(height):
        coded = np.ones(width, bool) if skipped is None else ~np.repeat(skipped[y // 16], 16)[:width]
        ends = np.flatnonzero(np.diff(coded, prepend=False, append=False))
        for x, end in ends.reshape(-1, 2).tolist():
            stripe.span(y * width, x, end)
    stripe.flags.finish()
    samples = [[channel(colour, c) for c in range(len(tops))] for colour in stripe.canvas]
    return np.array(samples, np.uint16).reshape(height, width, len(tops))
