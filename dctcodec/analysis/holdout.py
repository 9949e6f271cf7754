"""Fitting on some images and scoring on others, with one image in memory at a time."""

import functools
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from dctcodec.analysis.regression import Moments
from dctcodec.bench.metrics import Pixels
from dctcodec.distributions.epd import Floats

Model = TypeVar("Model")
Key = TypeVar("Key")

Images = Iterable[Pixels]
"""RGB images with sides that are multiples of 8, and at least 32. They are gone through several times."""


@dataclass(frozen=True)
class Split:
    fit: Images
    score: Images


@dataclass(frozen=True)
class HeldOut(Generic[Model, Key]):
    models: Sequence[Model]
    """One for each split."""
    scores: Mapping[Key, Floats]
    """Means over the scored images of all splits."""


def held_out(
    splits: Sequence[Split],
    fit: Callable[[Images], Model],
    score: Callable[[Model, Pixels], Mapping[Key, Floats]],
) -> HeldOut[Model, Key]:
    """Fit a model for each split, and `score` it on each image that it did not see."""
    models = [fit(split.fit) for split in splits]
    scored = (
        (image.size, score(model, image))
        for model, split in zip(models, splits, strict=True)
        for image in split.score
    )
    return HeldOut(models, _weighted_means(scored))


def mean_over(images: Images, measure: Callable[[Pixels], Floats]) -> Floats:
    """The mean of `measure(image)`, with each image weighted by its area."""
    return _weighted_means((image.size, {None: measure(image)}) for image in images)[None]


def moments_over(images: Images, measure: Callable[[Pixels], Sequence[Moments]]) -> list[Moments]:
    """The sums over the images of each of the moments that `measure` gives."""
    each: Iterator[list[Moments]] = (list(measure(image)) for image in images)
    return functools.reduce(lambda total, more: list(map(operator.add, total, more)), each)


def _weighted_means(items: Iterable[tuple[int, Mapping[Key, Floats]]]) -> dict[Key, Floats]:
    sums: dict[Key, Floats] = {}
    total = 0
    for weight, values in items:
        total += weight
        for key, value in values.items():
            sums[key] = np.add(sums.get(key, 0), weight * value)
    return {key: value / total for key, value in sums.items()}
