"""Quantization by a density of nodes, against uniform and Lloyd-Max: on an EPD, and on real coefficients."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import entr

from dctcodec.analysis.blocks import grey_blocks
from dctcodec.analysis.holdout import Split, mean_over
from dctcodec.analysis.laplace import LG_E, SMALLEST_SIGMA
from dctcodec.analysis.quantizers import (
    Quantizer,
    distortion_quantizer,
    lloyd_max_quantizer,
    rate_distortion_density,
    uniform_quantizer,
)
from dctcodec.bench.metrics import PSNR, Curve, Pixels, bjontegaard_rate, psnr_of_error
from dctcodec.distributions.epd import Epd, Floats
from dctcodec.report import Line, LinePlot, Section, Table

_SOURCE = Epd(0.5)
_UNIFORM = "uniform"
_SIZES = (*range(1, 32, 2), 39, 49, 63, 79, 99, 127, 159, 199, 255)
_LAMBDAS = (1e1, 1e2, 1e3, 1e4, 1e5)
_ROUND_UP_FROM = 0.62
_REACH = 400
"""How many σ uniform quantizers and histograms extend to either side."""
_BIN_BORDERS = np.sinh(np.linspace(-1, 1, 4097) * np.arcsinh(_REACH))
_SLOPES = np.geomspace(4, 2000, 14)
"""The squared error, in levels, that one bit is worth. Each gives a point of a rate-distortion curve."""
_SOURCE_SPAN = (3, 20)
"""Signal-to-noise ratios, in dB, over which rates on the EPD are compared."""


@dataclass(frozen=True)
class Densities:
    on_source: Mapping[str, Curve]
    """By family of quantizers, on the EPD with κ = ½: bits a value and signal-to-noise ratio in dB."""
    on_images: Mapping[str, Curve]
    """On the AC coefficients of the grey images: bits a pixel and PSNR, with DC free and exact."""

    def section(self) -> Section:
        def change(curves: Mapping[str, Curve], name: str, span: tuple[float, float]) -> str:
            rate = bjontegaard_rate(curves[name], curves[_UNIFORM], span)
            return f"{round(rate.change, 3) + 0:+.1%}" if rate else "-"

        verdicts = {
            "density, least MSE": "no gain",
            "density, least MSE, even N": "worse",
            "density, p = 1": "nearly equal",
            "density, p = 2": "open",
        }
        rows = [
            (
                name,
                verdicts.get(name, "-"),
                change(self.on_source, name, _SOURCE_SPAN),
                change(self.on_images, name, PSNR.span),
            )
            for name in self.on_source
            if name != _UNIFORM
        ]
        note = (
            f"Bjontegaard rates, over {_SOURCE_SPAN[0]} to {_SOURCE_SPAN[1]} dB SNR on the EPD and "
            f"{PSNR.span[0]} to {PSNR.span[1]} dB PSNR on the images. Negative is smaller."
        )
        header = ("quantizer", "paper", "EPD, κ = 0.5", "these images")
        return Section(
            "Quantization by density",
            "Nodes lie at the quantiles of a density q. For least MSE, q ∝ ρ^(1/3); p = 1 and p = 2 also "
            "weigh the entropy, by λ. On the images, each coefficient gets the member of a family that was "
            "best for it on the fitted ones.",
            tables=[Table("Size at equal MSE, against a uniform quantizer", header, rows, note, 2)],
            plots=[
                _curve_plot("On the EPD", "bits a value", "SNR (dB)", self.on_source, _SOURCE_SPAN),
                _curve_plot("On these images", "bits a pixel", "PSNR (dB)", self.on_images, PSNR.span),
                _parity_plot(),
                *map(_density_plot, (1, 2)),
            ],
        )


def run(splits: Sequence[Split]) -> Densities:
    on_source = {}
    for name, family in _families().items():
        used = [each for each in family if each.rate(_SOURCE) > 0]
        ratios = [10 * np.log10(_SOURCE.variance / each.distortion(_SOURCE)) for each in used]
        on_source[name] = Curve([each.rate(_SOURCE) for each in used], ratios).frontier()
    # Rates are entropies over all of a split's scored images, so each split is summed up on its own.
    points = np.mean([_points_on_images(split) for split in splits], axis=0)
    on_images = {
        name: Curve(
            rates[rates > 0].tolist(), [psnr_of_error(error) for error in errors[rates > 0]]
        ).frontier()
        for name, (rates, errors) in zip(_families(), points, strict=True)
    }
    return Densities(on_source, on_images)


@functools.cache
def _families() -> dict[str, list[Quantizer]]:
    """Quantizers for `_SOURCE`, from coarse to fine."""

    def uniform(round_up_from: float) -> list[Quantizer]:
        steps = np.geomspace(0.25, _REACH, 70)
        return [uniform_quantizer(2 * int(_REACH / step) + 1, step, round_up_from) for step in steps]

    def by_density(power: int) -> list[Quantizer]:
        densities = [rate_distortion_density(_SOURCE, power, lambda_) for lambda_ in _LAMBDAS]
        return [density.quantizer(size) for density in densities for size in _SIZES]

    return {
        _UNIFORM: uniform(0.5),
        f"uniform, rounding up from {_ROUND_UP_FROM}": uniform(_ROUND_UP_FROM),
        "Lloyd-Max": [lloyd_max_quantizer(_SOURCE, size) for size in _SIZES],
        "density, least MSE": [distortion_quantizer(_SOURCE, size) for size in _SIZES],
        "density, least MSE, even N": [distortion_quantizer(_SOURCE, n + (n > 1)) for n in _SIZES],
        "density, p = 1": by_density(1),
        "density, p = 2": by_density(2),
    }


def _points_on_images(split: Split) -> Floats:
    """`[family, 2, slope]`: bits a pixel and mean squared error."""

    def ac(image: Pixels) -> Floats:
        return grey_blocks(image).reshape(-1, 64)[:, 1:]

    roots = mean_over(split.fit, lambda image: (np.abs(ac(image)) ** _SOURCE.kappa).mean(axis=0))
    sigmas = np.maximum(roots ** (1 / _SOURCE.kappa), SMALLEST_SIGMA)
    fitted, scored = (
        mean_over(images, lambda image: _running_sums(ac(image) / sigmas))
        for images in (split.fit, split.score)
    )
    points = []
    for family in _families().values():
        trial, real = (np.array([_apply(each, sums, sigmas) for each in family]) for sums in (fitted, scored))
        best = (trial[:, 1] + _SLOPES[:, None, None] * trial[:, 0]).argmin(axis=1)
        points.append(real[best, :, np.arange(len(sigmas))].sum(axis=1).T / 64)
    return np.array(points)


def _running_sums(values: Floats) -> Floats:
    """`[bin border, order, coefficient]`: the mean of xⁿ·(x < border), for n = 0, 1, 2, ending with all x."""
    count, coefficients = values.shape
    bins = (np.searchsorted(_BIN_BORDERS, values) * coefficients + np.arange(coefficients)).ravel()
    size = (len(_BIN_BORDERS) + 1) * coefficients
    sums = [np.bincount(bins, values.ravel() ** order, size).reshape(-1, coefficients) for order in range(3)]
    return np.asarray(np.stack(sums, axis=1).cumsum(axis=0) / count)


def _apply(quantizer: Quantizer, running_sums: Floats, sigmas: Floats) -> Floats:
    """`[2, coefficient]`: entropy and squared error, with each threshold moved to the nearest bin border."""
    borders = np.searchsorted((_BIN_BORDERS[1:] + _BIN_BORDERS[:-1]) / 2, quantizer.thresholds)
    mass, first, second = np.diff(running_sums[np.append(borders, -1)], axis=0, prepend=0).swapaxes(0, 1)
    nodes = quantizer.nodes[:, None]
    error = (second - 2 * nodes * first + nodes**2 * mass).sum(axis=0)
    return np.array([LG_E * entr(mass.clip(0, 1)).sum(axis=0), error * sigmas**2])


def _curve_plot(
    title: str, x_label: str, y_label: str, curves: Mapping[str, Curve], span: tuple[float, float]
) -> LinePlot:
    lines = [Line(name, curve.rates, curve.scores) for name, curve in curves.items()]
    most = max((np.interp(span[1], c.scores, c.rates) for c in curves.values() if c.rates), default=1)
    return LinePlot(title, x_label, y_label, lines, x_range=(0, float(most)), y_range=span)


def _parity_plot() -> LinePlot:
    lines = []
    for name, first in (("odd N", 3), ("even N", 2)):
        quantizers = [uniform_quantizer(size, 20 / size) for size in range(first, 33, 2)]
        rates, errors = zip(*((q.rate(_SOURCE), q.distortion(_SOURCE)) for q in quantizers), strict=True)
        lines.append(Line(name, rates, errors, "marked"))
    return LinePlot("N uniform regions on [−10, 10], on the EPD", "bits a value", "MSE", lines, log_y=True)


def _density_plot(power: int) -> LinePlot:
    densities = {lambda_: rate_distortion_density(_SOURCE, power, lambda_) for lambda_ in (0, 10, 100, 1000)}
    lines = [Line(f"λ = {lambda_}, μ = {d.mu:.3g}", d.x, d.cdf) for lambda_, d in densities.items()]
    return LinePlot(f"Q, the integral of q, for p = {power}", "x / σ", "Q", lines, x_range=(-60, 60))
