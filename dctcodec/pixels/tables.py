"""Quantization tables, in the three forms that a header can give them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dctcodec import standard_tables
from dctcodec.binary import Reader, varint
from dctcodec.coefficients import STEP_ONE, ZIGZAG
from dctcodec.errors import Damaged, needs_upgrade

MAX_STEP = 0xFFFF
QUALITY_ONE = 64
KNOT_RADII = (0, 16, 32, 48, 80, 112, 160)
RADII = tuple(math.isqrt(256 * ((n // 8) ** 2 + (n % 8) ** 2)) for n in ZIGZAG.tolist())
"""How far each zigzag position is from DC, in sixteenths of the lowest frequency."""

_LISTED, _JPEG_LUMA, _JPEG_CHROMA, _CURVE = 0, 8, 9, range(1, len(KNOT_RADII) + 1)


@dataclass(frozen=True)
class ListedTable:
    """Any 64 steps. No tune needs this form; it keeps every table open to other encoders."""

    values: tuple[int, ...]

    def steps(self) -> NDArray[np.uint16]:
        return np.array(self.values, np.uint16)

    def write(self) -> bytes:
        return bytes([_LISTED]) + b"".join(map(varint, self.values))


@dataclass(frozen=True)
class CurveTable:
    """Steps that depend on the radius alone: straight lines between knots, flat after the last."""

    knots: tuple[int, ...]
    """The steps at the first of `KNOT_RADII`."""

    def steps(self) -> NDArray[np.uint16]:
        knots = np.pad(self.knots, (0, len(KNOT_RADII) - len(self.knots)), "edge")
        radii, at = np.array(KNOT_RADII), np.array(RADII)
        after = np.searchsorted(radii, at, "right")
        behind, ahead = at - radii[after - 1], radii[after] - at
        span = behind + ahead
        steps: NDArray[np.int64] = (knots[after - 1] * ahead + knots[after] * behind + span // 2) // span
        return steps.astype(np.uint16)

    def write(self) -> bytes:
        return bytes([len(self.knots)]) + b"".join(map(varint, self.knots))


@dataclass(frozen=True)
class JpegTable:
    """libjpeg's table at a whole quality, and a blend of two of them in between."""

    chroma: bool
    quality: int
    """`QUALITY_ONE` to one point of libjpeg's scale."""

    def steps(self) -> NDArray[np.uint16]:
        base = standard_tables.CHROMA if self.chroma else standard_tables.LUMA
        whole, part = divmod(self.quality, QUALITY_ONE)
        coarse, fine = (standard_tables.scaled_table(base, min(q, 100)) for q in (whole, whole + 1))
        blend = coarse * (QUALITY_ONE - part) + fine * part
        return (blend // (QUALITY_ONE // STEP_ONE)).astype(np.uint16)

    def write(self) -> bytes:
        return bytes([_JPEG_CHROMA if self.chroma else _JPEG_LUMA]) + varint(self.quality)


Table = ListedTable | CurveTable | JpegTable


def read_step(reader: Reader) -> int:
    step = reader.varint()
    if not 1 <= step <= MAX_STEP:
        raise Damaged(f"the pixel header has a step of {step}")
    return step


def read_table(reader: Reader) -> Table:
    form = reader.byte()
    if form == _LISTED:
        return ListedTable(tuple(read_step(reader) for _ in range(64)))
    if form in _CURVE:
        return CurveTable(tuple(read_step(reader) for _ in range(form)))
    if form in (_JPEG_LUMA, _JPEG_CHROMA):
        quality = reader.varint()
        if not QUALITY_ONE <= quality <= 100 * QUALITY_ONE:
            raise Damaged("the pixel header has a table whose quality is not 1 to 100")
        return JpegTable(form == _JPEG_CHROMA, quality)
    raise needs_upgrade(f"the file has a table of form {form}")
