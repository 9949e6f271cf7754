"""An endless, seeded supply of coefficients like those that users bring, made from a set of images."""

import io
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from PIL import Image, ImageEnhance, ImageFilter

from dctcodec.coefficients import UNZIGZAG, ZIGZAG, Coefficients, Layout, Plane
from dctcodec.errors import Error, Unsupported
from dctcodec.images import is_jpeg
from dctcodec.jpeg.limits import Budget
from dctcodec.jpeg.parse import parse_image
from dctcodec.limits import MAX_PIXELS
from dctcodec.pixels.encoder import quantize_samples
from dctcodec.standard_tables import CHROMA, LUMA
from dctcodec.training.synthetic import pixel_art, synthetic_picture

Loaded = TypeVar("Loaded")

SIDE = 448
_SMALLEST_SIDE = 64
_HELD_OUT_EVERY = 16
_CACHED_PIXELS = 400_000_000

# Shares, each of what is left where it is used.
_AS_SHOT = 0.3
_GRAPHICS = 0.11
_SYNTHETIC = 0.05
_PIXEL_ART = 0.3
_LOSSY_TUNES = 0.28
_OWN_TABLES = 0.22
_ODD_STEPS = 0.1
_ODD_SAMPLING = 0.03


@dataclass(frozen=True)
class TrainingImage:
    path: Path
    pixels: int
    is_jpeg: bool


def find_sources(folders: Iterable[Path]) -> list[TrainingImage]:
    """The images in and below the folders, in a fixed order. Other files and tiny images are left out."""
    sources = []
    for path in (path for folder in folders for path in sorted(folder.rglob("*")) if path.is_file()):
        with suppress(OSError, ValueError, Image.DecompressionBombError), Image.open(path) as image:
            if min(image.size) >= _SMALLEST_SIDE:
                image.load()
                with path.open("rb") as file:
                    sources.append(TrainingImage(path, image.width * image.height, is_jpeg(file.read(16))))
    return sources


def hold_out(sources: Sequence[TrainingImage]) -> tuple[list[TrainingImage], list[TrainingImage]]:
    """The sources to fit on, and those to validate on."""
    if len(sources) < 2:
        raise Unsupported(f"training needs two or more images of at least {_SMALLEST_SIDE} pixels a side")
    held = sources[min(_HELD_OUT_EVERY, len(sources)) - 1 :: _HELD_OUT_EVERY]
    return [source for source in sources if source not in held], list(held)


class Corpus:
    """Without `lossy_tunes`, all examples are JPEGs, and so need no shipped model to be made."""

    def __init__(self, sources: Sequence[TrainingImage], seed: int, *, lossy_tunes: bool = True) -> None:
        self._sources = sources
        self._jpegs = [source for source in sources if source.is_jpeg]
        # A large image counts for more, but not in proportion: its parts are alike.
        self._shares = np.array([source.pixels**0.75 for source in sources])
        self._random = np.random.default_rng(seed)
        self._lossy_tunes = lossy_tunes
        self._pictures: dict[TrainingImage, Image.Image] = {}
        self._as_shot: dict[TrainingImage, Coefficients] = {}

    def example(self) -> Coefficients:
        planes = self._usual_example()
        if self._chance(_ODD_STEPS):
            planes = self._with_odd_steps(planes)
        return self._with_odd_sampling(planes) if self._chance(_ODD_SAMPLING) else planes

    def _usual_example(self) -> Coefficients:
        if self._jpegs and self._chance(_AS_SHOT):
            source = self._jpegs[self._random.integers(len(self._jpegs))]
            with suppress(Error):
                return self._turned(self._cropped(_cached(self._as_shot, source, _read_planes)))
        if self._chance(_GRAPHICS):
            # People save drawings and text finely, because artefacts show there.
            return _planes(self._jpeg(self._graphic(), self._random.triangular(60, 95, 101)))
        picture = self.picture()
        if self._lossy_tunes and self._chance(_LOSSY_TUNES):
            tune = "visual" if self._chance(0.6) else "psnr"
            quality = self._random.triangular(10, 80, 100)
            return quantize_samples(np.asarray(picture), tune, quality).planes
        return _planes(self._jpeg(picture))

    def picture(self) -> Image.Image:
        return self._graphic() if self._chance(_SYNTHETIC) else self.photo()

    def _graphic(self) -> Image.Image:
        if self._chance(_PIXEL_ART):
            return pixel_art(self._random, self.photo())
        return synthetic_picture(self._random, SIDE)

    def _chance(self, share: float) -> bool:
        return self._random.random() < share

    def clean_photo(self) -> Image.Image:
        """As from a good scaler or raw converter: a JPEG is shrunk until its artefacts are gone."""
        source = self._source()
        zoom = self._random.uniform(0.25, 0.55) if source.is_jpeg else min(self._random.uniform(0.35, 1.6), 1)
        picture = self._crop(source, zoom)
        size = [max(round(side * zoom), 1) for side in picture.size]
        filters = [Image.Resampling.LANCZOS, Image.Resampling.BICUBIC, Image.Resampling.BOX]
        return picture.resize(size, self._random.choice(filters, p=[0.5, 0.35, 0.15]))

    def _source(self) -> TrainingImage:
        return self._sources[self._random.choice(len(self._sources), p=self._shares / self._shares.sum())]

    def _crop(self, source: TrainingImage, zoom: float) -> Image.Image:
        """Flipped and turned at random, and of the size that `zoom` brings to `SIDE`."""
        whole = _cached(self._pictures, source, _read_picture)
        width, height = (min(int(SIDE / zoom), side) for side in whole.size)
        left, top = self._random.integers(0, [whole.width - width + 1, whole.height - height + 1]).tolist()
        picture = whole.crop((left, top, left + width, top + height))
        if self._chance(7 / 8):
            picture = picture.transpose(Image.Transpose(int(self._random.integers(7))))
        return picture

    def photo(self) -> Image.Image:
        random, source = self._random, self._source()
        zoom = random.choice([1, random.uniform(1.05, 2.2), random.uniform(0.4, 0.95)], p=[0.55, 0.27, 0.18])
        picture = self._crop(source, zoom)
        if self._chance(0.3):
            picture = ImageEnhance.Color(picture).enhance(random.uniform(0.3, 1.3))
        if self._chance(0.04):
            picture = Image.open(io.BytesIO(self._jpeg(picture))).convert("RGB").crop((3, 5, *picture.size))
        if self._chance(0.75 if zoom > 1 else 0.15):
            picture = self._grainy(picture)
        size = (round(picture.width * zoom), round(picture.height * zoom))
        picture = picture.resize(size, random.choice([Image.Resampling.LANCZOS, Image.Resampling.BICUBIC]))
        if self._chance(0.2):
            picture = picture.filter(
                ImageFilter.UnsharpMask(random.uniform(0.6, 2), 80, int(random.integers(3)))
            )
        if self._chance(0.25):
            # Cameras and scanners resolve colour less finely than brightness.
            luma, *chroma = picture.convert("YCbCr").split()
            blur = ImageFilter.GaussianBlur(random.uniform(0.5, 1.8))
            picture = Image.merge("YCbCr", [luma, *(plane.filter(blur) for plane in chroma)]).convert("RGB")
        return picture

    def _grainy(self, picture: Image.Image) -> Image.Image:
        """Sensor noise: mostly in brightness, and more or less of it in the shadows."""
        values = np.asarray(picture, np.float32)
        shared = self._random.standard_normal((*values.shape[:2], 1), np.float32)
        grain = shared + self._random.uniform(0, 0.7) * self._random.standard_normal(values.shape, np.float32)
        strength = 2 ** self._random.uniform(-1, 2.3) * (
            1 + self._random.uniform(-0.7, 0.5) * (values / 128 - 1)
        )
        return Image.fromarray((values + strength * grain + 0.5).clip(0, 255).astype(np.uint8))

    def _jpeg(self, picture: Image.Image, quality: float | None = None) -> bytes:
        random = self._random
        options: dict[str, object] = {"subsampling": int(random.choice([2, 1, 0], p=[0.55, 0.13, 0.32]))}
        if quality:
            options["quality"] = int(quality)
        elif self._chance(_OWN_TABLES):
            # Cameras and editors have their own: from flat to steeper than the standard's, and mostly fine.
            scale, slope = 2 ** random.triangular(-0.5, 1, 4.5), random.uniform(0, 1.3)
            steps = [scale * (base / 16) ** slope * random.uniform(0.9, 1.1, 64) for base in (LUMA, CHROMA)]
            options["qtables"] = [
                np.rint(table).clip(1, 255).astype(int)[UNZIGZAG].tolist() for table in steps
            ]
        else:
            options["quality"] = int(
                np.interp(random.random(), [0, 0.12, 0.45, 0.8, 1], [15, 50, 78, 93, 101])
            )
        if self._chance(0.025):
            picture, options = picture.convert(random.choice(["RGB", "CMYK"])), options | {"subsampling": 0}
            options["keep_rgb"] = picture.mode == "RGB"
        elif self._chance(0.02):
            picture = picture.convert("L").convert("RGB")
        file = io.BytesIO()
        picture.save(file, "JPEG", **options)
        return file.getvalue()

    def _with_odd_steps(self, planes: Coefficients) -> Coefficients:
        """Some positions quantized again, up to far more coarsely. A model must not read much into a step."""
        random = self._random
        kind = random.integers(4)
        if kind == 0:
            chosen = random.random(64) < random.uniform(0.01, 0.3)
        elif kind == 1:
            chosen = np.arange(64) >= random.integers(1, 64)
        elif kind == 2:
            chosen = np.arange(64) >= 63 - random.integers(4)
        else:
            chosen = np.arange(64) < random.integers(1, 65)
        ratios = np.where(chosen, 2 ** random.uniform(1, 7) * 2 ** random.uniform(-1, 1, 64), 1)
        # Odd ratios leave no trace of the first steps.
        ratios = 2 * (ratios // 2) + 1

        def requantized(plane: Plane) -> Plane:
            steps = np.minimum(plane.layout.steps * ratios, 0xFFFF)
            values = np.rint(plane.values * (plane.layout.steps / steps).astype(np.float32))
            return Plane(replace(plane.layout, steps=steps.astype(np.uint16)), values.astype(np.int16))

        return tuple(map(requantized, planes))

    def _with_odd_sampling(self, planes: Coefficients) -> Coefficients:
        """Turned, which makes 4:4:0 of 4:2:2; or with factors that leave the later planes unguided."""
        if self._chance(0.6):
            return self._turned(planes)
        first, *later = planes
        return first, *(Plane(replace(plane.layout, horizontal=3), plane.values) for plane in later)

    def _cropped(self, planes: Coefficients) -> Coefficients:
        units = SIDE // 8 // max(planes[0].layout.horizontal, planes[0].layout.vertical)
        rows = min(plane.layout.rows // plane.layout.vertical for plane in planes)
        cols = min(plane.layout.cols // plane.layout.horizontal for plane in planes)
        top, left = self._random.integers(0, [max(rows - units, 0) + 1, max(cols - units, 0) + 1])
        cropped = []
        for plane in planes:
            down, across = plane.layout.vertical, plane.layout.horizontal
            values = plane.values[top * down :, left * across :][: units * down, : units * across]
            cropped.append(Plane(replace(plane.layout, rows=len(values), cols=values.shape[1]), values))
        return tuple(cropped)

    def _turned(self, planes: Coefficients) -> Coefficients:
        """One of the eight flips and rotations, which are exact on coefficients."""
        for _ in range(self._random.integers(4)):
            planes = tuple(_mirrored(_transposed(plane)) for plane in planes)
        mirror = self._chance(0.5)
        turned = (_mirrored(plane) if mirror else plane for plane in planes)
        return tuple(Plane(plane.layout, np.ascontiguousarray(plane.values)) for plane in turned)


def _mirrored(plane: Plane) -> Plane:
    return Plane(plane.layout, plane.values[:, ::-1] * np.where(ZIGZAG % 2, -1, 1).astype(np.int16))


def _transposed(plane: Plane) -> Plane:
    order = UNZIGZAG[ZIGZAG % 8 * 8 + ZIGZAG // 8]
    old = plane.layout
    layout = Layout(old.cols, old.rows, old.steps[order], old.vertical, old.horizontal)
    return Plane(layout, plane.values.swapaxes(0, 1)[..., order])


def _planes(jpeg: bytes) -> Coefficients:
    return parse_image(jpeg, 0, Budget(MAX_PIXELS)).planes


def _read_planes(path: Path) -> Coefficients:
    return _planes(path.read_bytes())


def _read_picture(path: Path) -> Image.Image:
    with Image.open(path) as image:
        return image.convert("RGB")


def _cached(
    cache: dict[TrainingImage, Loaded], source: TrainingImage, load: Callable[[Path], Loaded]
) -> Loaded:
    if source in cache:
        return cache[source]
    loaded = load(source.path)
    if sum(kept.pixels for kept in cache) < _CACHED_PIXELS:
        cache[source] = loaded
    return loaded
