"""A plain, slow JPEG writer that shares no code with the product and has the habits of odd encoders."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

SOI, EOI = b"\xff\xd8", b"\xff\xd9"
# A DC symbol is coded as itself in 5 bits. AC symbol 0 is eight zeros, and symbol s is s + 1 in 9 bits.
DC_TABLE = bytes([0x00, 0, 0, 0, 0, 16, *[0] * 11, *range(16)])
AC_TABLE = bytes([0x10, *[0] * 7, 1, 255, *[0] * 7, *range(256)])


@dataclass(frozen=True)
class Pass:
    """One scan."""

    components: tuple
    first: int = 0
    last: int = 63
    shift: int = 0
    refines: bool = False


@dataclass(frozen=True)
class Habits:
    restart_interval: int = 0
    pad_bits: tuple = ("1111111",)
    """One for each restart interval, in turn."""
    longest_run: int = 0x7FFF
    ends_run_before: frozenset = frozenset()
    surplus_zero_runs: int = 0
    """In each block that has room, up to this many before its end."""
    before_restart: bytes = b""


@dataclass
class Drawing:
    """Random coefficients that fall off with frequency, in planes of whole MCUs."""

    factors: tuple = ((2, 2), (1, 1), (1, 1))
    width: int = 75
    height: int = 53
    depth: int = 8
    seed: int = 0
    planes: list = field(init=False)

    def __post_init__(self):
        random = np.random.default_rng(self.seed)
        rows, cols = self.mcus
        self.planes = []
        for horizontal, vertical in self.factors:
            grid = (rows * vertical, cols * horizontal)
            scale = random.choice([0.02, 0.3, 1], (*grid, 1)) * 30 / np.arange(1, 65) ** 1.2
            self.planes.append(np.round(random.laplace(0, scale)).astype(np.int16))

    @property
    def mcus(self):
        horizontal, vertical = np.max(self.factors, axis=0).tolist()
        return -(-self.height // (8 * vertical)), -(-self.width // (8 * horizontal))

    def true_shape(self, component):
        horizontal, vertical = np.max(self.factors, axis=0).tolist()
        across, down = self.factors[component]
        return -(-self.height * down // (8 * vertical)), -(-self.width * across // (8 * horizontal))

    def units(self, components):
        """The MCUs of a scan, each a list of (component, block)."""
        if len(components) == 1:
            (only,) = components
            return [[(only, self.planes[only][at])] for at in np.ndindex(self.true_shape(only))]
        return [
            [
                (c, self.planes[c][row * self.factors[c][1] + y, col * self.factors[c][0] + x])
                for c in components
                for y, x in product(range(self.factors[c][1]), range(self.factors[c][0]))
            ]
            for row, col in np.ndindex(self.mcus)
        ]


def segment(marker, payload):
    return bytes([0xFF, marker]) + (len(payload) + 2).to_bytes(2) + payload


def progression(count=3):
    """A script with every kind of progressive scan."""
    everything = tuple(range(count))
    bands = [(1, 5, 2, False), (6, 63, 2, False), (1, 63, 1, True), (1, 63, 0, True)]
    ac = [Pass((component,), *band) for band in bands for component in everything]
    return [Pass(everything, 0, 0, 1), *ac, Pass(everything, 0, 0, 0, True)]


def write(drawing, script=None, **habits):
    habits = Habits(**habits)
    script = script or [Pass(tuple(range(len(drawing.factors))))]
    progressive = script[0].last == 0
    frame = bytes([drawing.depth]) + drawing.height.to_bytes(2) + drawing.width.to_bytes(2)
    frame += bytes([len(drawing.factors)])
    for index, (horizontal, vertical) in enumerate(drawing.factors):
        frame += bytes([index + 1, 16 * horizontal + vertical, 0])
    out = SOI + segment(0xDB, bytes([0, *range(3, 67)])) + segment(0xC2 if progressive else 0xC1, frame)
    out += segment(0xC4, DC_TABLE + AC_TABLE)
    if habits.restart_interval:
        out += segment(0xDD, habits.restart_interval.to_bytes(2))
    for scan in script:
        selectors = [byte for component in scan.components for byte in (component + 1, 0)]
        bits = 16 * (scan.shift + 1) * scan.refines + scan.shift
        out += segment(0xDA, bytes([len(scan.components), *selectors, scan.first, scan.last, bits]))
        out += _scan_data(
            drawing.units(scan.components), scan, habits, habits.longest_run if progressive else 1
        )
    return out + EOI


def _scan_data(units, scan, habits, longest_run):
    step = habits.restart_interval or len(units)
    out = b""
    for index, start in enumerate(range(0, len(units), step)):
        coder = _Coder(scan, habits, longest_run)
        for number, unit in enumerate(units[start : start + step], start):
            if number in habits.ends_run_before:
                coder.end_run()
            for component, block in unit:
                coder.block(component, block.tolist())
        coder.end_run()
        bits = coder.bits + habits.pad_bits[index % len(habits.pad_bits)][: -len(coder.bits) % 8]
        if index:
            out += habits.before_restart + bytes([0xFF, 0xD0 + (index - 1) % 8])
        out += int(bits, 2).to_bytes(len(bits) // 8).replace(b"\xff", b"\xff\x00")
    return out


def _magnitude(value):
    size = abs(value).bit_length()
    return format(value if value > 0 else value + (1 << size) - 1, f"0{size}b") if size else ""


class _Coder:
    def __init__(self, scan, habits, longest_run):
        self.scan, self.habits, self.longest_run = scan, habits, longest_run
        self.bits = self.held = ""
        self.run = 0
        self.predictions = {}

    def block(self, component, values):
        scan = self.scan
        if scan.first == 0 and scan.refines:
            self.bits += str(values[0] >> scan.shift & 1)
        elif scan.first == 0:
            extra = _magnitude((values[0] >> scan.shift) - self.predictions.get(component, 0))
            self.predictions[component] = values[0] >> scan.shift
            self.bits += format(len(extra), "05b") + extra
        if scan.last:
            band = [int(value / 2**scan.shift) for value in values[max(scan.first, 1) : scan.last + 1]]
            self.band(band)

    def band(self, values):
        is_new = [abs(value) == 1 if self.scan.refines else value != 0 for value in values]
        coded = max((k + 1 for k in range(len(values)) if is_new[k]), default=0)
        zeros, corrections = 0, ""
        for k, value in enumerate(values):
            if is_new[k]:
                self.symbol(16 * zeros + len(_magnitude(value)), _magnitude(value) + corrections)
                zeros, corrections = 0, ""
            elif value:
                corrections += str(value & 1)
            elif (zeros := zeros + 1) == 16 and k < coded:
                self.symbol(0xF0, corrections)
                zeros, corrections = 0, ""
        for _ in range(0 if self.scan.refines else self.habits.surplus_zero_runs):
            if coded < len(values):
                self.symbol(0xF0, "")
                coded += 16
        if coded < len(values):
            self.run += 1
            self.held += corrections
            if self.run == self.longest_run:
                self.end_run()

    def symbol(self, symbol, extra):
        self.end_run()
        self.bits += (format(symbol + 1, "09b") if symbol else "0" * 8) + extra

    def end_run(self):
        run, held, self.run, self.held = self.run, self.held, 0, ""
        if run:
            self.symbol(16 * (run.bit_length() - 1), format(run, "b")[1:] + held)
