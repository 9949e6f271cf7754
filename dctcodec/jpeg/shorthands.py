"""Codes of one to five bytes for the parts that libjpeg and its kin write into most files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

from dctcodec.binary import Reader
from dctcodec.errors import Damaged, needs_upgrade
from dctcodec.jpeg.huffman import STANDARD_TABLES, format_tables
from dctcodec.jpeg.markers import BASELINE, DHT, DQT, END_OF_IMAGE, PROGRESSIVE, START_OF_IMAGE, Segment
from dctcodec.jpeg.parts import CodedScan, DerivedTables, Literal, Part
from dctcodec.standard_tables import CHROMA, LUMA, scaled_table

Parts = tuple[Part, ...]

_LUMA_TABLE, _TWO_TABLES, _JOINED_TABLES = _QUALITY_CODES = range(0x10, 0x13)
_QUALITIES = range(1, 101)

_GREY = bytes.fromhex("01 011100")
_444, _422, _440, _420 = (bytes.fromhex(f"03 01{luma}00 021101 031101") for luma in ("11", "21", "12", "22"))
_FRAMES = {
    0x20: (BASELINE, _GREY),
    0x21: (BASELINE, _444),
    0x22: (BASELINE, _422),
    0x23: (BASELINE, _440),
    0x24: (BASELINE, _420),
    0x25: (PROGRESSIVE, _GREY),
    0x26: (PROGRESSIVE, _444),
    0x27: (PROGRESSIVE, _422),
    0x28: (PROGRESSIVE, _440),
    0x29: (PROGRESSIVE, _420),
}


def _jfif(unit: int, density: int) -> Parts:
    payload = b"JFIF\0\1\1" + bytes([unit]) + 2 * density.to_bytes(2) + b"\0\0"
    return (Literal(START_OF_IMAGE + bytes(Segment(0xE0, payload))),)


def _standard(*segments: str) -> Parts:
    """One DHT segment for each string of slots."""
    return tuple(Segment(DHT, format_tables(STANDARD_TABLES, bytes.fromhex(slots))) for slots in segments)


def _scan(header: str, derived: str = "") -> Parts:
    """A regular scan, behind one DHT segment for each derived slot."""
    return (
        *(DerivedTables(bytes([slot])) for slot in bytes.fromhex(derived)),
        CodedScan(bytes.fromhex(header)),
    )


def _fixed_shorthands() -> dict[int, Parts]:
    end = (Literal(END_OF_IMAGE),)
    grey, colour = "01 0100 003f00", "03 0100 0211 0311 003f00"
    progression = {
        0x40: _scan("03 0100 0210 0310 000001", "00 01"),
        0x41: _scan("01 0100 010502", "10"),
        0x42: _scan("01 0301 013f01", "11"),
        0x43: _scan("01 0201 013f01", "11"),
        0x44: _scan("01 0100 063f02", "10"),
        0x45: _scan("01 0100 013f21", "10"),
        0x46: _scan("03 0100 0200 0300 000010"),
        0x47: _scan("01 0301 013f10", "11"),
        0x48: _scan("01 0201 013f10", "11"),
        0x49: _scan("01 0100 013f10", "10"),
    }
    return {
        0x30: (Literal(START_OF_IMAGE),),
        0x31: end,
        0x32: _jfif(0, 1),
        0x33: _jfif(1, 72),
        0x34: _jfif(1, 96),
        0x35: _jfif(1, 300),
        0x36: _standard("00", "10"),
        0x37: _standard("00", "10", "01", "11"),
        0x38: _standard("00 10 01 11"),
        0x39: _standard("00 01 10 11"),
        0x3A: _scan(grey),
        0x3B: _scan(colour),
        0x3C: _scan(grey, "00 10"),
        0x3D: _scan(colour, "00 10 01 11"),
        0x3E: _standard("00", "10", "01", "11") + _scan(colour) + end,
        0x3F: sum(progression.values(), ()) + end,
        **progression,
        0x4A: _scan("01 0100 000001", "00"),
        0x4B: _scan("01 0100 000010"),
    }


_FIXED = _fixed_shorthands()


@dataclass(frozen=True)
class Shorthand:
    code: bytes
    parts: Parts


def find_shorthand(parts: Sequence[Part], start: int) -> Shorthand | None:
    """The shorthand that covers the most parts from `start` on."""
    matches = (
        candidate
        for candidate in _candidates(parts[start])
        if candidate.parts == tuple(parts[start : start + len(candidate.parts)])
    )
    return max(matches, key=lambda match: len(match.parts), default=None)


def read_shorthand(code: int, reader: Reader) -> Parts:
    """The parts that a code stands for. Its arguments, if it has any, come from `reader`."""
    if code in _FIXED:
        return _FIXED[code]
    if code in _FRAMES:
        return _frame(code, reader.take(4))
    if code in _QUALITY_CODES:
        quality = reader.byte()
        if quality not in _QUALITIES:
            raise Damaged(f"the JPEG recipe asks for quality {quality}")
        return _quantization(code, quality)
    raise needs_upgrade(f"the JPEG recipe has the unknown code {code}")


def _candidates(first: Part) -> Iterator[Shorthand]:
    for code, parts in _FIXED.items():
        if parts[0] == first:
            yield Shorthand(bytes([code]), parts)
    if not isinstance(first, Segment):
        return
    if first.marker == DQT and (quality := _qualities().get(first.payload[1:65])):
        for code in _QUALITY_CODES:
            yield Shorthand(bytes([code, quality]), _quantization(code, quality))
    size = first.payload[1:5]
    for code in _FRAMES:
        yield Shorthand(bytes([code]) + size, _frame(code, size))


def _frame(code: int, size: bytes) -> Parts:
    marker, components = _FRAMES[code]
    return (Segment(marker, b"\x08" + size + components),)


def _quantization(code: int, quality: int) -> Parts:
    luma = bytes([0, *scaled_table(LUMA, quality).tolist()])
    chroma = bytes([1, *scaled_table(CHROMA, quality).tolist()])
    payloads = {_LUMA_TABLE: [luma], _TWO_TABLES: [luma, chroma], _JOINED_TABLES: [luma + chroma]}
    return tuple(Segment(DQT, payload) for payload in payloads[code])


@cache
def _qualities() -> dict[bytes, int]:
    """By luma table."""
    return {bytes(scaled_table(LUMA, quality).tolist()): quality for quality in _QUALITIES}
