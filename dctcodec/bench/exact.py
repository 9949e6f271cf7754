"""Lossless pixels: every codec on every image, decoded again and compared."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from dctcodec.bench.exact_codecs import ExactCodec
from dctcodec.bench.folder import UNREADABLE, Skipped, Source, measure_each
from dctcodec.bench.metrics import Pixels
from dctcodec.bench.timing import megapixels_a_second, timed
from dctcodec.errors import Unsupported, explain


@dataclass(frozen=True)
class ExactMeasurement:
    """One codec on one image."""

    image: str
    codec: str
    pixels: int
    size: int
    encode_seconds: float
    decode_seconds: float


@dataclass(frozen=True)
class ExactTotal:
    """One codec on all images. Speeds are in MP per CPU second."""

    size: int
    bpp: float
    encode_speed: float
    decode_speed: float


@dataclass(frozen=True)
class ExactRun:
    codecs: Sequence[ExactCodec] = ()
    measurements: Sequence[ExactMeasurement] = ()
    skipped: Sequence[Skipped] = ()

    def total(self, codec: str) -> ExactTotal:
        rows = [row for row in self.measurements if row.codec == codec]
        pixels, size = sum(row.pixels for row in rows), sum(row.size for row in rows)
        return ExactTotal(
            size,
            8 * size / pixels if rows else float("nan"),
            megapixels_a_second(pixels, sum(row.encode_seconds for row in rows)),
            megapixels_a_second(pixels, sum(row.decode_seconds for row in rows)),
        )


def run_exact(
    sources: Sequence[Source],
    codecs: Sequence[ExactCodec],
    workers: int = 1,
    advance: Callable[[], None] = lambda: None,
) -> ExactRun:
    """Measure every image, calling `advance` after each.

    An image that one codec refuses, or changes, is skipped for all.
    """
    return ExactRun(
        codecs, *measure_each(functools.partial(_measure_source, codecs), sources, workers, advance)
    )


def _measure_source(codecs: Sequence[ExactCodec], source: Source) -> list[ExactMeasurement]:
    pixels = source.pixels()
    return [_measure(source.name, pixels, codec) for codec in codecs]


def _measure(name: str, original: Pixels, codec: ExactCodec) -> ExactMeasurement:
    try:
        _warm_up(codec)
        encoded = timed(codec.encode, original)
        decoded = timed(codec.decode, encoded.result)
    except (*UNREADABLE, ValueError, RuntimeError) as error:
        raise Unsupported(f"{codec.name}: {explain(error)}") from error
    if not (np.atleast_3d(decoded.result) == np.atleast_3d(original)).all():
        raise Unsupported(f"{codec.name} did not give the same pixels back")
    height, width = original.shape[:2]
    return ExactMeasurement(
        name, codec.name, height * width, len(encoded.result), encoded.seconds, decoded.seconds
    )


@functools.cache
def _warm_up(codec: ExactCodec) -> None:
    """Keep imports and the loading of weights out of the first image's time."""
    codec.decode(codec.encode(np.arange(768, dtype=np.uint16).astype(np.uint8).reshape(16, 16, 3)))
