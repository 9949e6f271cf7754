"""Draw enlarged crops of testimages/ beside AVIF at the same size: looks.py OUTPUT.png."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

import dctcodec
from dctcodec.bench import codec_named

QUALITIES = (30, 75)
SIDE, ZOOM, LABEL = 72, 3, 16
TESTIMAGES = Path(__file__).parent.parent / "testimages"


@dataclass(frozen=True)
class Crop:
    path: Path
    left: int
    top: int


CROPS = (
    Crop(TESTIMAGES / "astronaut.png", 186, 82),
    Crop(TESTIMAGES / "astronaut.png", 130, 316),
    Crop(TESTIMAGES / "camera.png", 280, 100),
    Crop(TESTIMAGES / "camera.png", 330, 400),
    Crop(TESTIMAGES / "coffee.png", 330, 230),
)


def avif_of_size(pixels: NDArray[np.uint8], size: int) -> tuple[int, NDArray[np.uint8]]:
    """The smallest AVIF (speed 6, 4:4:4) that has at least `size` bytes."""
    avif = codec_named("avif")
    low, high = 0, 100
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if len(avif.encode(pixels, middle)) < size else (low, middle)
    data = avif.encode(pixels, low)
    return len(data), avif.decode(data)


def versions(path: Path) -> dict[str, NDArray[np.uint8]]:
    with Image.open(path) as image:
        pixels = np.asarray(image.convert("RGB"))
    labelled = {path.name: pixels}
    for quality in QUALITIES:
        data = dctcodec.encode(pixels, quality=quality)
        size, decoded = avif_of_size(pixels, len(data))
        labelled[f"dctcodec -q {quality}, {len(data):,} bytes"] = dctcodec.decode(data)
        labelled[f"AVIF, {size:,} bytes"] = decoded
    return labelled


def draw(crops: tuple[Crop, ...]) -> Image.Image:
    cell = SIDE * ZOOM
    sheet = Image.new("RGB", ((1 + 2 * len(QUALITIES)) * (cell + 2), len(crops) * (cell + LABEL)), "white")
    pictures = {path: versions(path) for path in {crop.path for crop in crops}}
    for row, crop in enumerate(crops):
        for col, (label, pixels) in enumerate(pictures[crop.path].items()):
            left, top = col * (cell + 2), row * (cell + LABEL)
            part = pixels[crop.top : crop.top + SIDE, crop.left : crop.left + SIDE]
            sheet.paste(Image.fromarray(part.repeat(ZOOM, 0).repeat(ZOOM, 1)), (left, top + LABEL))
            ImageDraw.Draw(sheet).text((left + 2, top + 2), label, "black")
    return sheet


if __name__ == "__main__":
    draw(CROPS).save(sys.argv[1], optimize=True)
