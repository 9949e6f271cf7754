"""A second decoder of packed JPEGs. It follows docs/format/jpeg.md, in that page's order."""

import hashlib
import lzma
import zlib
from collections import Counter, defaultdict
from itertools import accumulate, product
from pathlib import Path
from types import SimpleNamespace

from tests.reference.coefficients import decode_coefficients
from tests.reference.container import Stream, expand

DICTIONARY = (Path(__file__).parents[2] / "dctcodec" / "jpeg" / "dictionary.bin").read_bytes()

# T.81 tables K.1 and K.2, in zigzag order.
LUMA = bytes.fromhex(
    "100b0c0e0c0a100e0d0e1211101318281a181616183123251d283a333d3c3933"
    "383740485c4e404457453738506d51575f626768673e4d71797064785c656763"
)
CHROMA = bytes.fromhex("1112121815182f1a1a2f63423842") + b"\x63" * 50
COMPONENTS = ["01 011100"] + [f"03 01{factors}00 021101 031101" for factors in ("11", "21", "12", "22")]
JFIF = "bytes FFD8 FFE0 0010 4A46494600 0101"
SHORTHANDS = {
    0x30: "bytes FFD8",
    0x31: "bytes FFD9",
    0x32: f"{JFIF} 00 0001 0001 0000",
    0x33: f"{JFIF} 01 0048 0048 0000",
    0x34: f"{JFIF} 01 0060 0060 0000",
    0x35: f"{JFIF} 01 012C 012C 0000",
    0x36: "standard 00 10",
    0x37: "standard 00 10 01 11",
    0x38: "standard 00100111",
    0x39: "standard 00011011",
    0x3A: "scan 01 0100 003F00",
    0x3B: "scan 03 0100 0211 0311 003F00",
    0x3C: "derived 00 10, codes 3A",
    0x3D: "derived 00 10 01 11, codes 3B",
    0x3E: "codes 37 3B 31",
    0x3F: "codes 40 41 42 43 44 45 46 47 48 49 31",
    0x40: "derived 00 01, scan 03 0100 0210 0310 000001",
    0x41: "derived 10, scan 01 0100 010502",
    0x42: "derived 11, scan 01 0301 013F01",
    0x43: "derived 11, scan 01 0201 013F01",
    0x44: "derived 10, scan 01 0100 063F02",
    0x45: "derived 10, scan 01 0100 013F21",
    0x46: "scan 03 0100 0200 0300 000010",
    0x47: "derived 11, scan 01 0301 013F10",
    0x48: "derived 11, scan 01 0201 013F10",
    0x49: "derived 10, scan 01 0100 013F10",
    0x4A: "derived 00, scan 01 0100 000001",
    0x4B: "scan 01 0100 000010",
}
BYTES, DERIVED, EMBEDDED, DHT, SOS, DQT, DRI = 0x02, 0x03, 0x04, 0xC4, 0xDA, 0xDB, 0xDD


class Source(Stream):
    def sized(self):
        return self.take(self.varint())

    def list(self):
        return list(accumulate(self.varint() for _ in range(self.varint())))


def decode_jpeg(kind, payload, model_id):
    """The original file from the payload of a chunk of kind "J" or "S"."""
    chunk = Source(payload)
    digest, length = chunk.read(8), chunk.varint()
    if kind == "S":
        chunk.byte()
        jpeg = read_stream(chunk)
    else:
        jpeg = decode_image(Source(read_stream(chunk)), chunk, model_id, outermost=True)
    assert (len(jpeg), hashlib.sha256(jpeg).digest()[:8]) == (length, digest), "the hash does not match"
    return jpeg


def read_stream(source):
    header = source.varint()
    data = source.take(header // 8)
    assert header % 4 < 3, "unknown method"
    if header % 4 == 1:
        data = expand(zlib.decompressobj(-15, DICTIONARY), data)
    elif header % 4 == 2:
        filters = [{"id": lzma.FILTER_LZMA2, "dict_size": 2**20}]
        data = expand(lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters), data)
    return data + read_stream(source) if header & 4 else data


def step(code, data, notes=None):
    return SimpleNamespace(code=code, data=data, notes=notes)


def decode_image(source, chunk, model_id, outermost=False):
    steps = []
    while (code := source.byte()) > 1:
        if code == EMBEDDED:
            steps.append(step(BYTES, decode_image(source, chunk, model_id)))
        elif code == SOS:
            steps.append(step(code, source.sized(), read_notes(source)))
        elif code in (BYTES, DERIVED, 0xC0, 0xC1, 0xC2, DHT, DQT, DRI):
            steps.append(step(code, source.sized()))
        else:
            steps += shorthand(code, source)
    components, scans = follow_state(steps)
    layouts = plane_layouts(components, scans, padded=code == 1)
    planes = decode_coefficients(chunk.read() if outermost else chunk.sized(), layouts, model_id)
    for component, plane in zip(components, planes, strict=True):
        component.plane = plane * [2 ** component.al.get(k, 0) for k in range(64)]
    return write_steps(steps, [scan_intervals(scan) for scan in scans])


def shorthand(code, source):
    if 0x10 <= code <= 0x12:
        quality = source.byte()
        assert 1 <= quality <= 100, "quality out of range"
        percent = 5000 // quality if quality < 50 else 200 - 2 * quality
        luma, chroma = (
            bytes([slot] + [min(max((entry * percent + 50) // 100, 1), 255) for entry in table])
            for slot, table in enumerate((LUMA, CHROMA))
        )
        return [step(DQT, payload) for payload in ([luma], [luma, chroma], [luma + chroma])[code - 0x10]]
    if 0x20 <= code <= 0x29:
        payload = b"\x08" + source.take(4) + bytes.fromhex(COMPONENTS[(code - 0x20) % 5])
        return [step(0xC0 if code < 0x25 else 0xC2, payload)]
    assert code in SHORTHANDS, "unknown code"
    steps = []
    for phrase in SHORTHANDS[code].split(", "):
        word, *groups = phrase.split()
        data = bytes.fromhex("".join(groups))
        if word == "bytes":
            steps.append(step(BYTES, data))
        elif word == "scan":
            steps.append(step(SOS, data, read_notes(Source(b"\0\1\xff\0\0\0\0"))))
        elif word == "derived":
            steps += [step(DERIVED, bytes([slot])) for slot in data]
        elif word == "standard":
            tables = initial_tables()
            steps += [step(DHT, b"".join(tables[slot] for slot in bytes.fromhex(group))) for group in groups]
        else:
            steps += [each for other in data for each in shorthand(other, source)]
    return steps


def read_notes(source):
    notes = SimpleNamespace(
        missing=source.varint(),
        pad_bits=source.sized(),
        longest_run=32767 - source.varint(),
        early_ends=source.list(),
        zero_runs=source.list(),
        gaps={interval: (source.varint(), source.sized()) for interval in source.list()},
    )
    assert notes.pad_bits, "no pad bits"
    assert notes.longest_run >= 1, "no room for a run"
    return notes


def huffman_tables(payload):
    """Each whole definition by its slot."""
    tables = {}
    while len(payload) >= (length := 17 + sum(payload[1:17])):
        tables[payload[0]], payload = payload[:length], payload[length:]
    return tables


def initial_tables():
    return huffman_tables(DICTIONARY[4:33] + DICTIONARY[37:216] + DICTIONARY[220:249] + DICTIONARY[253:432])


def divide_up(a, b):
    return (a + b - 1) // b


def frame_components(payload):
    height, width = int.from_bytes(payload[1:3]), int.from_bytes(payload[3:5])
    assert len(payload) in (9, 12, 15, 18), "a frame header of the wrong size"
    assert len(payload) == 6 + 3 * payload[5], "a wrong count of components"
    assert payload[0] in (8, 12), "unknown precision"
    assert min(height, width) >= 1, "no pixels"
    components = []
    for at in range(6, len(payload), 3):
        h, v = divmod(payload[at + 1], 16) if payload[5] > 1 else (1, 1)
        assert {h, v} <= {1, 2, 3, 4}, "a factor out of range"
        components.append(SimpleNamespace(identifier=payload[at], h=h, v=v, slot=payload[at + 2], table=None))
    h_max, v_max = max(c.h for c in components), max(c.v for c in components)
    for c in components:
        c.mcus = divide_up(height, 8 * v_max), divide_up(width, 8 * h_max)
        c.true = divide_up(height * c.v, 8 * v_max), divide_up(width * c.h, 8 * h_max)
        c.al = {}
        c.scale = 16 if payload[0] == 8 else 1
    return components


def follow_state(steps):
    quantization, restart_interval, components, scans = {}, 0, [], []
    for each in steps:
        data = each.data
        if each.code in (0xC0, 0xC1, 0xC2):
            assert not components, "a second frame"
            components, progressive = frame_components(data), each.code == 0xC2
        elif each.code == DRI:
            restart_interval = int.from_bytes(data[:2])
        elif each.code == DQT:
            while data and len(data) > 64 * (size := 2 if data[0] > 15 else 1):
                entries = [data[1 + size * k : 1 + size * (k + 1)] for k in range(64)]
                quantization[data[0] % 16] = [int.from_bytes(entry) for entry in entries]
                data = data[1 + 64 * size :]
        elif each.code == SOS:
            assert len(data) in (6, 8, 10, 12), "a scan header of the wrong size"
            members = {}
            for identifier, slots in zip(data[1:-3:2], data[2:-3:2], strict=True):
                free = [
                    i for i, c in enumerate(components) if c.identifier == identifier and i not in members
                ]
                assert free, "no such component"
                index = free[0]
                component = components[index]
                component.table = component.table or quantization.get(component.slot, [1] * 64)
                members[index] = SimpleNamespace(component=component, dc=slots // 16, ac=16 + slots % 16)
            scan = SimpleNamespace(members=list(members.values()), notes=each.notes)
            scan.ss, scan.se, scan.ah, scan.al = (
                (*data[-3:-1], *divmod(data[-1], 16)) if progressive else (0, 63, 0, 0)
            )
            assert scan.ss <= scan.se <= 63, "invalid band"
            assert scan.al <= 13, "Al out of range"
            for member in scan.members:
                member.component.al.update(dict.fromkeys(range(scan.ss, scan.se + 1), scan.al))
            scan.longest_run = each.notes.longest_run if progressive else 1
            mcus = visit(scan.members)
            blocks = [block for mcu in mcus for block in mcu]
            assert each.notes.missing < len(blocks), "every block is missing"
            scan.blocks = blocks[: len(blocks) - each.notes.missing]
            scan.interval = restart_interval * len(mcus[0]) or len(blocks)
            scans.append(scan)
    assert scans, "no scan"
    return components, scans


def visit(members):
    """The MCUs of a scan, as lists of (member, row, column)."""
    first = members[0].component
    if len(members) == 1:
        return [[(members[0], row, col)] for row, col in product(*map(range, first.true))]
    return [
        [
            (member, row * member.component.v + y, col * member.component.h + x)
            for member in members
            for y, x in product(range(member.component.v), range(member.component.h))
        ]
        for row, col in product(*map(range, first.mcus))
    ]


def plane_layouts(components, scans, padded):
    reached = 1 + max(row // member.component.v for member, row, _ in (scan.blocks[-1] for scan in scans))
    return [
        SimpleNamespace(
            rows=reached * c.v if padded else min(reached * c.v, c.true[0]),
            cols=c.mcus[1] * c.h if padded else c.true[1],
            steps=[
                min(max(c.table[k] * 2 ** c.al[k] * c.scale, 1), 65535) if k in c.al else 4080
                for k in range(64)
            ],
            horizontal=c.h,
            vertical=c.v,
        )
        for c in components
    ]


def scan_intervals(scan):
    """For each interval, its tokens, its pad-bits byte and the bytes behind it.

    A token is a string of bits, or a (slot, symbol) whose code is not known yet.
    """
    intervals = []
    for i, start in enumerate(range(0, len(scan.blocks), scan.interval)):
        missing, behind = scan.notes.gaps.get(i, (0, bytes([0xFF, 0xD0 + i % 8])))
        coder = BlockCoder(scan)
        for number in range(start, min(start + scan.interval, len(scan.blocks)) - missing):
            coder.block(number)
        coder.close_run()
        last = start + scan.interval >= len(scan.blocks)
        intervals.append(
            (coder.tokens, scan.notes.pad_bits[i % len(scan.notes.pad_bits)], b"" if last else behind)
        )
    return intervals


def low_bits(value, count):
    return "".join(str(value >> bit & 1) for bit in reversed(range(count)))


def extra_bits(value):
    return low_bits(value if value > 0 else value - 1, abs(value).bit_length())


class BlockCoder:
    def __init__(self, scan):
        self.scan = scan
        self.tokens = []
        self.predictions = defaultdict(int)
        self.run = []

    def block(self, number):
        scan = self.scan
        member, row, col = scan.blocks[number]
        plane = member.component.plane
        inside = row < plane.shape[0] and col < plane.shape[1]
        self.values = plane[row, col].tolist() if inside else [self.values[0]] + [0] * 63
        if scan.ss == 0:
            d = self.values[0] >> scan.al
            if scan.ah:
                self.tokens.append(low_bits(d, 1))
            else:
                extra = extra_bits(d - self.predictions[id(member)])
                self.tokens += [(member.dc, len(extra)), extra]
                self.predictions[id(member)] = d
        if scan.se > 0:
            if number in scan.notes.early_ends:
                self.close_run()
            self.slot = member.ac
            band = [int(value / 2**scan.al) for value in self.values[max(scan.ss, 1) : scan.se + 1]]
            self.band(band, 0 if scan.ah else scan.notes.zero_runs.count(number))

    def band(self, band, zero_runs):
        new = [k for k, value in enumerate(band) if abs(value) == 1 or (value and not self.scan.ah)]
        z, corrections = 0, ""
        for k, value in enumerate(band):
            if k in new:
                self.symbol(16 * z + abs(value).bit_length(), extra_bits(value) + corrections)
                z, corrections = 0, ""
            elif value:
                corrections += low_bits(abs(value), 1)
            else:
                z += 1
                if z == 16 and new and k < new[-1]:
                    self.symbol(0xF0, corrections)
                    z, corrections = 0, ""
        t = len(band) - 1 - new[-1] if new else len(band)
        for _ in range(zero_runs):
            if t > 0:
                self.symbol(0xF0, "")
                t -= 16
        if t > 0:
            self.run.append(corrections)
            if len(self.run) == self.scan.longest_run:
                self.close_run()

    def symbol(self, symbol, bits):
        self.close_run()
        self.tokens += [(self.slot, symbol), bits]

    def close_run(self):
        if self.run:
            s = len(self.run).bit_length() - 1
            self.tokens += [(self.slot, 16 * s), low_bits(len(self.run), s), *self.run]
            self.run = []


def derived_table(slot, intervals):
    tokens = (token for interval in intervals for token in interval[0] if isinstance(token, tuple))
    weights = {**Counter(symbol for used, symbol in tokens if used == slot), 256: 1}
    assert len(weights) > 1, "a slot without symbols"
    groups = {name: [name] for name in weights}
    lengths = Counter()
    while len(groups) > 1:
        first, second = sorted(groups, key=lambda name: (weights[name], -name))[:2]
        groups[first] += groups.pop(second)
        weights[first] += weights[second]
        lengths.update(groups[first])
    b = Counter(lengths.values())
    for n in range(max(b), 16, -1):
        while b[n]:
            j = max(j for j in range(n - 1) if b[j])
            b.subtract([n, n, j])
            b.update([n - 1, j + 1, j + 1])
    b[max(n for n in b if b[n])] -= 1
    symbols = sorted(set(lengths) - {256}, key=lambda symbol: (lengths[symbol], symbol))
    return bytes([slot] + [b[n] for n in range(1, 17)] + symbols)


def codes_of(tables):
    codes = {}
    for slot, table in tables.items():
        code, symbols = 0, iter(table[17:])
        for length in range(1, 17):
            for _ in range(table[length]):
                codes.setdefault((slot, next(symbols)), low_bits(code, length))
                code += 1
            code *= 2
    return codes


def write_steps(steps, scans):
    out, tables = b"", initial_tables()
    for each in steps:
        code, data = each.code, each.data
        if code == DERIVED:
            assert scans, "no scan to derive tables from"
            code, data = DHT, b"".join(derived_table(slot, scans[0]) for slot in data)
        assert code == BYTES or len(data) <= 65533, "a segment is too long"
        out += data if code == BYTES else bytes([0xFF, code]) + (len(data) + 2).to_bytes(2) + data
        if code == DHT:
            tables.update(huffman_tables(data))
        elif code == SOS:
            codes = codes_of(tables)
            for tokens, pad_bits, behind in scans.pop(0):
                assert all(isinstance(token, str) or token in codes for token in tokens), (
                    "no code for a symbol"
                )
                bits = "".join(token if isinstance(token, str) else codes[token] for token in tokens)
                bits += low_bits(pad_bits, -len(bits) % 8)
                data = bytes(int(bits[at : at + 8], 2) for at in range(0, len(bits), 8))
                out += data.replace(b"\xff", b"\xff\0") + behind
    return out
