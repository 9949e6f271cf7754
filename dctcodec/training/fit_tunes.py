"""Fit the tables and weights of a tune: `python -m dctcodec.training.fit_tunes --help`.

Every trial runs the real encoder and decoder. Pairs of opposite random changes to all the numbers give a
gradient of the size at equal quality, on new crops and at a new quality each round.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import click
import numpy as np
import torch
from numpy.typing import NDArray

from dctcodec.entropy import encode_coefficients
from dctcodec.pixels.decoder import reconstruct
from dctcodec.pixels.encoder import quantize_samples
from dctcodec.pixels.tunes import FITTED, PlaneTune, Tune
from dctcodec.training.corpus import Corpus, find_sources, hold_out
from dctcodec.training.perceptual import Original, score

Floats = NDArray[np.float64]

PERCEPTUAL_SHARES = {"psnr": 0.0, "visual": 0.8}
"""The share of SSIMULACRA2 in the goal. The rest is PSNR, which sees the fine colour that it misses."""

_SIDE, _ROWS, _COLS = 256, 3, 4
_PAIRS = 8
_SPREAD = 0.15
_RATE = 3.0
_COLOUR_AT = [1, 4, 5, 8]
"""The other numbers of the colour matrix keep grey in luma, or would only scale the steps."""


@dataclass(frozen=True)
class Outcome:
    size: int
    psnr: float
    ssimulacra2: float
    """The mean over the crops."""


class Mosaic:
    """Crops side by side, since the coder is at its usual speed only on a picture of some size."""

    def __init__(self, crops: Sequence[NDArray[np.uint8]], *, perceptual: bool) -> None:
        tiles = np.reshape(crops, (-1, _COLS, _SIDE, _SIDE, 3))
        self.samples = np.ascontiguousarray(tiles.swapaxes(1, 2)).reshape(-1, _COLS * _SIDE, 3)
        self._crops = self._cut(self.samples)
        self._originals = [Original(crop) for crop in self._crops] if perceptual else []

    def outcome(self, tune: Tune, quality: float, subsampling: str) -> Outcome:
        image = quantize_samples(self.samples, tune, quality, subsampling)
        size = len(encode_coefficients(image.planes, "standard"))
        return self.judge(size, reconstruct(image.header, image.planes))

    def judge(self, size: int, decoded: NDArray[np.integer]) -> Outcome:
        crops = self._cut(decoded)
        squares = [float((a - b).square().mean()) for a, b in zip(self._crops, crops, strict=True)]
        scores = [float(score(a.error(b))) for a, b in zip(self._originals, crops, strict=False)]
        psnr = 10 * math.log10(255**2 / np.mean(squares))
        return Outcome(size, psnr, float(np.mean(scores or 0)))

    @staticmethod
    def _cut(samples: NDArray[np.integer]) -> Sequence[torch.Tensor]:
        tiles = samples.reshape(-1, _SIDE, _COLS, _SIDE, 3).transpose(0, 2, 4, 1, 3)
        return torch.tensor(tiles.reshape(-1, 3, _SIDE, _SIDE)).float().split(1)


def draw_mosaic(corpus: Corpus, random: np.random.Generator, *, perceptual: bool) -> Mosaic:
    crops: list[NDArray[np.uint8]] = []
    while len(crops) < _ROWS * _COLS:
        picture = np.asarray(corpus.photo())
        if min(picture.shape[:2]) >= _SIDE:
            top, left = random.integers(np.subtract(picture.shape[:2], _SIDE - 1))
            crops.append(picture[top : top + _SIDE, left : left + _SIDE])
    return Mosaic(crops, perceptual=perceptual)


def changed(tune: Tune, change: Iterator[float]) -> Tune:
    """Each number takes the next change, scaled so that all matter about as much."""

    def scaled(values: Sequence[float], gain: float) -> tuple[float, ...]:
        return tuple(float(f"{value * math.exp(gain * next(change)):.3g}") for value in values)

    colour = list(tune.colour)
    for index in _COLOUR_AT:
        colour[index] += round(40 * next(change))
    planes = tuple(
        PlaneTune(
            scaled(plane.steps, 1),
            tuple(scaled(row, len(plane.weights) + 1) for row in plane.weights),
            round(plane.later_bits + 1.5 * next(change), 2),
        )
        for plane in tune.planes
    )
    return replace(tune, colour=tuple(colour), planes=planes)


def gradient(tune: Tune, mosaic: Mosaic, random: np.random.Generator) -> Floats:
    """Of the log size at equal quality."""
    quality, subsampling = random.uniform(25, 90), "444"
    share = PERCEPTUAL_SHARES[tune.name]
    low, high = (
        mosaic.outcome(tune, quality + offset * (100 - quality), subsampling) for offset in (-0.2, 0.2)
    )

    def cost(change: Floats) -> float:
        outcome = mosaic.outcome(changed(tune, iter(change)), quality, subsampling)
        worth = (1 - share) * outcome.psnr / (high.psnr - low.psnr)
        if share:
            worth += share * outcome.ssimulacra2 / (high.ssimulacra2 - low.ssimulacra2)
        return math.log(outcome.size) - worth * math.log(high.size / low.size)

    count = len(_COLOUR_AT) + sum(len(plane.steps) + np.size(plane.weights) + 1 for plane in tune.planes)
    changes = random.choice([-_SPREAD, _SPREAD], (_PAIRS, count))
    slopes = np.array([cost(change) - cost(-change) for change in changes]) / (2 * _SPREAD**2)
    return np.asarray(slopes @ changes / _PAIRS)


@click.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--tune", "name", type=click.Choice(list(FITTED)), required=True)
@click.option("--rounds", default=30, show_default=True)
@click.option("--seed", default=0, show_default=True)
def main(folders: tuple[Path, ...], name: str, rounds: int, seed: int) -> None:
    """Improve a tune on the images in FOLDERS, and print it for dctcodec/pixels/tunes.py."""
    torch.set_flush_denormal(True)
    random = np.random.default_rng(seed)
    corpus = Corpus(hold_out(find_sources(folders))[0], seed)
    tune, total = FITTED[name], np.zeros(1)
    for index in range(rounds):
        mosaic = draw_mosaic(corpus, random, perceptual=PERCEPTUAL_SHARES[name] > 0)
        rate = _RATE * min(1, 2 * (1 - index / rounds))
        total = total - np.clip(rate * gradient(tune, mosaic, random), -_SPREAD, _SPREAD)
        tune = changed(FITTED[name], iter(total))
        click.echo(f"round {index + 1}: {tune}", err=True)
    click.echo(tune)


if __name__ == "__main__":
    main()
