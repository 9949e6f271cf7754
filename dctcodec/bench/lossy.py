"""The sweep: every codec at every quality on every image, encoded to a file and decoded again."""

import functools
import hashlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np
from PIL import Image

from dctcodec.bench.codecs import Codec
from dctcodec.bench.folder import UNREADABLE, Skipped, Source, measure_each
from dctcodec.bench.metrics import PSNR, BjontegaardRate, Curve, Metric, Pixels, bjontegaard_rate
from dctcodec.bench.timing import megapixels_a_second, timed
from dctcodec.errors import Unsupported, explain


@dataclass(frozen=True)
class Plan:
    codecs: Sequence[Codec]
    qualities: Sequence[int] | None = None
    """None gives each codec its own `sweep`."""
    metrics: Sequence[Metric] = (PSNR,)


@dataclass(frozen=True)
class Measurement:
    """One codec at one quality on one image."""

    image: str
    codec: str
    quality: int
    pixels: int
    size: int
    scores: Mapping[str, float]
    encode_seconds: float
    decode_seconds: float

    @property
    def bpp(self) -> float:
        return 8 * self.size / self.pixels


@dataclass(frozen=True)
class Point:
    """One codec at one quality: total size, mean bits a pixel and scores, and MP per CPU second."""

    quality: int
    size: int
    bpp: float
    scores: Mapping[str, float]
    encode_speed: float
    decode_speed: float


@dataclass(frozen=True)
class Sweep:
    plan: Plan
    measurements: Sequence[Measurement]
    skipped: Sequence[Skipped]

    def points(self, codec: str) -> list[Point]:
        by_quality = defaultdict(list)
        for measurement in self.measurements:
            if measurement.codec == codec:
                by_quality[measurement.quality].append(measurement)
        return [_average(by_quality[quality]) for quality in sorted(by_quality)]

    def curve(self, codec: str, metric: Metric) -> Curve:
        points = self.points(codec)
        return Curve([point.bpp for point in points], [point.scores[metric.name] for point in points])

    def rate(self, codec: str, anchor: str, metric: Metric) -> BjontegaardRate | None:
        """The Bjøntegaard rate between two codecs' mean curves, over the metric's span."""
        return bjontegaard_rate(self.curve(codec, metric), self.curve(anchor, metric), metric.span)


def _average(rows: Sequence[Measurement]) -> Point:
    pixels = sum(row.pixels for row in rows)
    return Point(
        quality=rows[0].quality,
        size=sum(row.size for row in rows),
        bpp=fmean(row.bpp for row in rows),
        scores={name: fmean(row.scores[name] for row in rows) for name in rows[0].scores},
        encode_speed=megapixels_a_second(pixels, sum(row.encode_seconds for row in rows)),
        decode_speed=megapixels_a_second(pixels, sum(row.decode_seconds for row in rows)),
    )


def run_sweep(
    sources: Sequence[Source], plan: Plan, workers: int = 1, advance: Callable[[], None] = lambda: None
) -> Sweep:
    """Measure every image, calling `advance` after each.

    An image that one codec refuses is skipped for all, so that every mean is over the same images.
    """
    return Sweep(plan, *measure_each(functools.partial(_measure_source, plan), sources, workers, advance))


def _measure_source(plan: Plan, source: Source) -> list[Measurement]:
    return measure_image(source.name, source.pixels(), plan)


def measure_image(name: str, original: Pixels, plan: Plan) -> list[Measurement]:
    """Raises `Unsupported` if a codec refuses the image."""
    height, width = original.shape[:2]
    # Our models all decode to the same pixels, and a score can cost more than the coding.
    scores: dict[bytes, dict[str, float]] = {}
    measurements = []
    for codec in plan.codecs:
        for quality in plan.qualities or codec.sweep:
            try:
                _warm_up(codec)
                encoded = timed(codec.encode, original, quality)
                decoded = timed(codec.decode, encoded.result)
            except (*UNREADABLE, ValueError, RuntimeError) as error:
                raise Unsupported(f"{codec.name}: {explain(error)}") from error
            pixels = _like(original, decoded.result)
            key = hashlib.sha256(pixels.data).digest()
            if key not in scores:
                scores[key] = {metric.name: metric.score(original, pixels) for metric in plan.metrics}
            measurements.append(
                Measurement(
                    image=name,
                    codec=codec.name,
                    quality=quality,
                    pixels=height * width,
                    size=len(encoded.result),
                    scores=scores[key],
                    encode_seconds=encoded.seconds,
                    decode_seconds=decoded.seconds,
                )
            )
    return measurements


@functools.cache
def _warm_up(codec: Codec) -> None:
    """Keep imports and the loading of weights out of the first image's time."""
    codec.decode(codec.encode(np.zeros((16, 16, 3), np.uint8), 75))


def _like(original: Pixels, decoded: Pixels) -> Pixels:
    """WebP has no grey mode, so it returns three channels for one."""
    if decoded.ndim > original.ndim:
        decoded = np.asarray(Image.fromarray(decoded).convert("L"))
    return np.ascontiguousarray(decoded)
