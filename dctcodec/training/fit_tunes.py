"""Fit the tables and weights of `visual`: `python -m dctcodec.training.fit_tunes --help`.

A picture is coded at two nearby qualities. The goal's gradient splits what the finer one gains among the
coefficients, which tells what a unit of squared error costs at each frequency, in calm and in busy blocks.
The best step makes that cost the same everywhere; what differs by block goes to the quantizer's weights.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
import torch
from numpy.typing import NDArray
from scipy.optimize import nnls

from dctcodec.coefficients import STEP_ONE
from dctcodec.pixels.colour import Samples, split_planes, synthesis_matrix
from dctcodec.pixels.decoder import reconstruct
from dctcodec.pixels.encoder import quantize_samples
from dctcodec.pixels.masking import calmness
from dctcodec.pixels.tables import RADII
from dctcodec.pixels.transform import forward_dct
from dctcodec.pixels.tunes import CURVE_RADII, PSNR, VISUAL, PlaneTune, Tune
from dctcodec.training.corpus import Corpus, find_sources, hold_out
from dctcodec.training.perceptual import Original, channels_first, score

Floats = NDArray[np.float64]

PERCEPTUAL_SHARE = 0.8
"""The share of SSIMULACRA2 in the goal. The rest is PSNR, which sees the fine colour that it misses."""

_POINTS_A_DECIBEL = 3.5
"""About how SSIMULACRA2 and PSNR rise together."""
_SIDE = 384
_TERMS = 3
_LEAST_SHARE = 0.25
"""Of a frequency's mean weight, this much counts even in the busiest block."""
_BANDS = np.array([np.interp(RADII, CURVE_RADII, unit) for unit in np.eye(len(CURVE_RADII))])
"""`[knot, position]`: how far each position belongs to each knot."""


def goal_gradient(original: Original, exact: torch.Tensor, decoded: Samples) -> NDArray[np.float32]:
    """`[3, height, width]`, of a loss in SSIMULACRA2 points."""
    image = channels_first(decoded[None]).requires_grad_()
    decibels = 10 * ((image - exact).square().mean() + 1).log10()
    loss = (1 - PERCEPTUAL_SHARE) * _POINTS_A_DECIBEL * decibels - PERCEPTUAL_SHARE * score(
        original.error(image)
    )
    return torch.autograd.grad(loss.sum(), image)[0][0].numpy()


def measure(tune: Tune, samples: Samples, quality: float) -> Floats:
    """`[plane, knot, term, term + 1]`: equations that give the loss from the squared errors in steps."""
    exact = channels_first(samples[None])
    original = Original(exact)
    images = [
        quantize_samples(samples, tune, quality + gap * (100 - quality), "444") for gap in (-0.15, 0.15)
    ]
    decoded = [reconstruct(image.header, image.planes) for image in images]
    mean_gradient = np.mean([goal_gradient(original, exact, picture) for picture in decoded], axis=0)
    gradients = np.tensordot(synthesis_matrix(tune.colour, 3).T / 64, mean_gradient, 1).astype(np.float32)
    truth, coarse, fine = (split_planes(picture, tune.colour) for picture in (samples, *decoded))
    equations = []
    for index, layout in enumerate(images[0].header.layouts()):
        before, after = (
            forward_dct(planes[index] - truth[index]).reshape(-1, 64) for planes in (coarse, fine)
        )
        gains = forward_dct(gradients[index]).reshape(-1, 64) * (before - after) @ _BANDS.T
        squares = (before**2 - after**2) * (STEP_ONE / layout.steps) ** 2 @ _BANDS.T
        terms = np.column_stack([np.ones(len(gains)), calmness(truth[index]).reshape(-1, _TERMS - 1)])
        sides = np.concatenate([squares[:, :, None] * terms[:, None], gains[:, :, None]], axis=2)
        equations.append(np.einsum("bt,bks->kts", terms, sides))
    return np.array(equations)


def improved(tune: Tune, measurements: Sequence[Floats]) -> Tune:
    equations = np.zeros_like(measurements[0])
    for one in measurements:
        # A picture's gain is made equal to its fall in squared error, so that only shares count.
        squares, gain = one[:, :, 0, 0].sum(), one[:, :, 0, -1].sum()
        if min(squares, gain) > 0:
            equations += one * np.array([1] * _TERMS + [squares / gain]) / np.sqrt(squares)
    planes = [_improved_plane(plane, own) for plane, own in zip(tune.planes, equations, strict=True)]
    return replace(tune, planes=tuple(planes))


def _improved_plane(plane: PlaneTune, equations: Floats) -> PlaneTune:
    costs = np.clip(equations[:, 0, -1] / equations[:, 0, 0], 0.25, 4)
    terms = len(plane.weights)
    shares = np.array([nnls(knot[:terms, :terms], knot[:terms, -1])[0] for knot in equations]) + 1e-9
    shares /= (shares * equations[:, 0, :terms]).sum(axis=1, keepdims=True) / equations[:, 0, :1]
    shares *= 1 - _LEAST_SHARE
    shares[:, 0] += _LEAST_SHARE
    weights = np.round(shares.T * PSNR.planes[0].weights[0], 1)
    steps = np.round(plane.steps / np.sqrt(costs), 2)
    return replace(plane, steps=tuple(steps.tolist()), weights=tuple(map(tuple, weights.tolist())))


@click.command()
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--pictures", default=60, show_default=True, help="How many pictures a round measures.")
@click.option("--rounds", default=2, show_default=True)
@click.option("--seed", default=0, show_default=True)
def main(folders: tuple[Path, ...], pictures: int, rounds: int, seed: int) -> None:
    """Improve the tune `visual` on the images in FOLDERS, and print it for dctcodec/pixels/tunes.py."""
    torch.set_flush_denormal(True)
    random = np.random.default_rng(seed)
    corpus = Corpus(hold_out(find_sources(folders))[0], seed)
    tune = VISUAL
    for _ in range(rounds):
        measurements = []
        for _ in range(pictures):
            picture = np.asarray(corpus.photo())
            height, width = (min(side, _SIDE) // 64 * 64 for side in picture.shape[:2])
            if height and width:
                measurements.append(measure(tune, picture[:height, :width], random.uniform(35, 92)))
        tune = improved(tune, measurements)
        click.echo(tune)


if __name__ == "__main__":
    main()
