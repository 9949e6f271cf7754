"""What the restoration filter is fitted on: pictures that went through the real quantizer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn.functional import hardtanh, interpolate

from dctcodec.pixels.colour import synthesis_matrix
from dctcodec.pixels.decoder import decode_planes
from dctcodec.pixels.encoder import quantize_samples
from dctcodec.pixels.header import PixelHeader
from dctcodec.pixels.resample import average
from dctcodec.pixels.restoration import REACH
from dctcodec.training.corpus import Corpus
from dctcodec.training.perceptual import Original, channels_first

_PICTURE_SIDE = 256
_SUBSAMPLINGS = ("420", "444", "444", "444")


@dataclass(frozen=True)
class Example:
    header: PixelHeader
    original: NDArray[np.uint8]
    planes: list[NDArray[np.int16]]
    """Decoded luma, the two chroma planes, and their guide; each padded by `REACH`."""
    squared_error: float
    perceptual_error: float
    """Both without a filter. Dividing by them makes every quality count alike."""


@dataclass(frozen=True)
class Crops:
    """A square crop of each example. The examples agree in subsampling."""

    examples: list[Example]
    originals: Tensor
    planes: list[Tensor]
    """As in `Example`, but `[crops, side, side]` and in levels."""


def make_example(original: NDArray[np.uint8], tune: str, quality: float, subsampling: str) -> Example:
    image = quantize_samples(original, tune, quality, subsampling)
    planes = decode_planes(image.header, image.planes, slice(0, len(original)))
    planes = [np.pad(plane, REACH, "edge") for plane in (*planes, average(planes[0], image.header.shrink(1)))]
    luma, *chroma, _ = (torch.tensor(plane[None]) / 64 for plane in planes)
    plain, exact = to_rgb(luma, torch.cat(chroma), [image.header], REACH), channels_first(original[None])
    squared, perceptual = (plain - exact).square().mean(), Original(exact).error(plain)
    return Example(image.header, original, planes, float(squared), float(perceptual))


def make_examples(
    corpus: Corpus, tune: str, count: int, smallest: int, random: np.random.Generator
) -> list[Example]:
    """Square pictures of at least `smallest` pixels a side, at random qualities."""
    examples: list[Example] = []
    while len(examples) < count:
        picture = np.asarray(corpus.picture().convert("RGB"))
        side = min(_PICTURE_SIDE, *picture.shape[:2]) // 16 * 16
        if side >= smallest:
            top, left = random.integers(np.subtract(picture.shape[:2], side - 1))
            original = picture[top : top + side, left : left + side].copy()
            subsampling = _SUBSAMPLINGS[len(examples) % len(_SUBSAMPLINGS)]
            examples.append(make_example(original, tune, random.triangular(1, 85, 97), subsampling))
    return examples


def draw_crops(examples: Sequence[Example], crops: int, side: int, random: np.random.Generator) -> Crops:
    header = examples[int(random.integers(len(examples)))].header
    alike = [example for example in examples if example.header.subsampling == header.subsampling]
    chosen = [alike[index] for index in random.integers(len(alike), size=crops)]
    corners = [16 * random.integers((len(example.original) - side) // 16 + 1, size=2) for example in chosen]

    def cut(arrays: list[NDArray[np.integer]], factor: int, margin: int) -> NDArray[np.integer]:
        size = side // factor + 2 * margin
        starts = zip(arrays, corners, strict=True)
        return np.stack([array[y // factor :, x // factor :][:size, :size] for array, (y, x) in starts])

    factors = (1, *[header.shrink(1)[0]] * 3)
    planes = [
        cut([example.planes[i] for example in chosen], factor, REACH) for i, factor in enumerate(factors)
    ]
    originals = channels_first(cut([example.original for example in chosen], 1, 0))
    return Crops(chosen, originals, [torch.tensor(plane) / 64 for plane in planes])


def to_rgb(luma: Tensor, chroma: Tensor, headers: Sequence[PixelHeader], margin: int) -> Tensor:
    """`chroma` has the first plane of every crop, then the second. All have a margin, which is cut off."""
    chroma = chroma.unflatten(0, (2, -1)).transpose(0, 1)
    factor = headers[0].shrink(1)[0]
    if factor > 1:
        chroma = interpolate(chroma, scale_factor=factor, mode="bilinear")
    inner, chroma_inner = slice(margin, -margin), slice(margin * factor, -margin * factor)
    planes = torch.cat([luma[:, None, inner, inner], chroma[..., chroma_inner, chroma_inner]], 1)
    matrices = torch.tensor(np.stack([synthesis_matrix(header.colour, 3) for header in headers])) / 64
    return hardtanh((matrices @ planes.flatten(2)).view(planes.shape) + 128, 0, 255)
