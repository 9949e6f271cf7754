"""Random input for `probe.c`, and what each operation must give: by numpy, and for rANS by constriction."""

from types import SimpleNamespace

import numpy as np

from dctcodec.entropy.words import HAS_CONSTRICTION
from tests.reference.streams import Rans

ROUNDS, INPUTS, OUTPUTS, WORDS, POSITIONS = 40, 22, 19, 64, 12


class Script:
    def __init__(self):
        self.random, self.given, self.lines = np.random.default_rng(0), b"", []
        for number in range(ROUNDS):
            self.lane_wise()
            self.sums(number)
            self.short_sums()
            self.blocks()
            self.rans(4 if number % 2 else 16)

    def give(self, array, dtype="<i2"):
        self.given += np.asarray(array).astype(dtype).tobytes()
        return array

    def expect(self, name, array, dtype="<i2"):
        self.lines.append(f"{name} {np.asarray(array).astype(dtype).tobytes().hex()}")

    def numbers(self, *shape):
        """Of every size, with many extremes."""
        plain = self.random.integers(-32768, 32768, shape) >> self.random.integers(0, 16, shape)
        return np.where(
            self.random.random(shape) < 0.3, self.random.choice([-32768, -1, 0, 32767], shape), plain
        )

    def lane_wise(self):
        a, b = self.give(self.numbers(2, 16))
        positive = self.give(np.abs(self.numbers(16)).clip(1, 32767))
        octaves = self.give(self.random.integers(-15 * 256, 15 * 256, 16))
        bits, shift = self.give(self.random.integers(0, [65536, 16]))
        octave = np.frexp(positive)[1].astype(int) - 1
        results = {
            "add": saturated(a + b),
            "subtract": saturated(a - b),
            "wrapping_add": a + b,
            "wrapping_subtract": a - b,
            "wrapping_multiply": a * b,
            "minimum": np.minimum(a, b),
            "maximum": np.maximum(a, b),
            "both": a & b,
            "either": a | b,
            "differ": a ^ b,
            "greater": -1 * (a > b),
            "equal": -1 * (a == b),
            "with_sign": a * np.sign(b),
            "rounding_multiply": a * b.clip(-32767) + 2**14 >> 15,
            "absolute": saturated(abs(a)),
            "clamp": a.clip(-300, 4095),
            "shift_left": a << shift,
            "shift_right": a >> shift,
            "product": saturated(a * b + 2 ** (shift + 7) >> shift + 8),
            "log2": 256 * octave + (256 * positive >> octave) - 256,
            "exp2": np.floor((256 + octaves % 256) * 2.0 ** (octaves >> 8) / 256),
            "select": np.where(bits >> np.arange(16) & 1, a, b),
            "shift_lanes": [bits, *a[:-1]],
            "bits_of": (a > b) @ 2 ** np.arange(16),
        }
        for name, result in results.items():
            self.expect(name, result)

    def sums(self, number):
        inputs = self.give(self.numbers(INPUTS, 16))
        weights = self.give(self.numbers(OUTPUTS, INPUTS) // 16)
        bias = self.give(self.random.integers(-(2**20), 2**20, (OUTPUTS, 1)), "<i4")
        self.expect("dense", saturated(weights @ inputs + bias >> 8 + number % 5)[: 1 + number % OUTPUTS])
        self.expect("weighted_sum", weights[0] @ inputs, "<i4")
        self.expect("across", inputs[:20] @ weights[0, :16], "<i4")
        self.expect("add_multiple", bias[:8] + (number - 9) * bias[8:16], "<i4")

    def short_sums(self):
        weights, inputs = self.give(self.numbers(10, 5 + 1) // 8), self.give(self.numbers(5, 128))
        sums = (weights[:, :5, None] * inputs + 2**14 >> 15).sum(axis=1) + weights[:, 5:]
        self.expect("short_dense", 16 * sums.clip(-1000, 2047))

    def blocks(self):
        values = self.give(self.numbers(16, 64))
        self.expect("load_blocks", values.T)
        self.expect("store_blocks", values[::-1])
        self.expect("bits_above", np.packbits(abs(values[0]) > 1000, bitorder="little"), "u1")
        self.expect("swapped", values[0, :4].astype("<i2").view("u1")[::-1], "u1")

    def rans(self, streams):
        """Some streams are short, or empty, and run out."""
        random = self.random
        weights = np.array([random.multinomial(2**24 - 16, random.dirichlet([0.3] * 16)) for _ in range(16)])
        self.give([*(np.cumsum(weights + 1, axis=1) - weights - 1).ravel(), 0], "<i4")
        counts = self.give(random.choice([0, 1, 2, 3, WORDS], 16), "<i4")
        live = self.give(
            random.integers(0, 65536, POSITIONS) & random.choice([0xFFFF, 0x0FF0], POSITIONS), "<i4"
        )
        words = self.give(random.integers(1, 2**32, (16, WORDS + 2)), "<u4").astype(np.uint32)
        tables = 8 * self.give(random.integers(0, 2, (POSITIONS, 16))) + self.give(
            random.integers(0, 8, (POSITIONS, 16))
        )
        readers = [symbol_reader(row[1:][:count]) for row, count in zip(words, counts, strict=True)]

        def symbol(stream, table):
            return readers[stream](weights[table])

        for bits, row in zip(live, tables, strict=True):
            self.expect(
                "rans_lanes", [symbol(i % streams, row[i]) if bits >> i & 1 else -1 for i in range(16)]
            )
        self.expect("rans_symbol", symbol(0, 0))


def symbol_reader(words):
    """From a table's weights to the next symbol. Where constriction is missing, the second decoder reads."""
    if not HAS_CONSTRICTION:
        data = words.astype("<u4").tobytes()
        second = Rans(SimpleNamespace(varint=lambda: len(data), take=lambda length: data))
        return lambda weights: second.symbol([0, *np.cumsum(weights + 1).tolist()])
    from constriction import stream

    coder = stream.stack.AnsCoder(words)
    return lambda weights: coder.decode(stream.model.Categorical(weights.astype(float), perfect=False))


def saturated(x):
    return np.clip(x, -32768, 32767)
