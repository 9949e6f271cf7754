"""Which EPD fits each coefficient, and what uniform quantization of an EPD costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dctcodec.analysis.blocks import grey_blocks, position_name
from dctcodec.analysis.experiments.figures import NOT_GIVEN, beside_paper, frequency_map
from dctcodec.analysis.holdout import Images, Split, held_out, mean_over
from dctcodec.analysis.laplace import uniform_distortion, uniform_rate
from dctcodec.analysis.likelihood import HALF, KAPPAS, LAPLACE, ShapeFit, mean_powers
from dctcodec.analysis.quantizers import uniform_quantizer
from dctcodec.bench.metrics import Pixels
from dctcodec.distributions.epd import Epd, Floats
from dctcodec.report import Line, LinePlot, Section, Table

_ASSUMED = {"Laplace": LAPLACE, "κ = 0.5": HALF, "best κ": None}
_CDF_BINS = 100
_SHOWN_POSITIONS = (1, 12, 39)
_NOTE = (
    "Savings and errors are means over AC. The κ for DC, like the map of best κ, is a mean of the fits. "
    "The κ for AC, like the log-likelihood plot, comes from held-out images, so a curve may peak elsewhere."
)
_EXAMPLES = (Epd(0.5), Epd(1), Epd(2))


@dataclass(frozen=True)
class Shapes:
    """The last axis of each array is the zigzag position, and costs are in bits a value."""

    kappas: Floats
    bits: Floats
    """`[κ, 64]`: the mean −lg ρ."""
    best_kappa: Floats
    best_bits: Floats
    cdf_errors: dict[str, Floats]
    """For each assumed distribution, `[101, 64]`: the empirical CDF of F(x), less the diagonal."""

    def section(self) -> Section:
        by_half, by_best = self.bits[LAPLACE] - self.bits[HALF], self.bits[HALF] - self.best_bits
        worst = {name: np.abs(errors[:, 1:]).max(axis=0).mean() for name, errors in self.cdf_errors.items()}
        rows = [
            ("best κ for all AC coefficients", "0.5", self.kappas[self.bits[:, 1:].sum(axis=1).argmin()]),
            ("best κ for DC", "2.2", self.best_kappa[0]),
            ("bits a value that κ = 0.5 saves over Laplace", "0.11", by_half[1:].mean()),
            ("further bits that a κ for each coefficient saves", "0.03", by_best[1:].mean()),
            ("largest CDF error, Laplace", "0.04-0.08", worst["Laplace"]),
            ("largest CDF error, κ = 0.5", NOT_GIVEN, worst["κ = 0.5"]),
            ("largest CDF error, best κ", NOT_GIVEN, worst["best κ"]),
        ]
        return Section(
            "Exponential power distribution",
            "Each coefficient of the grey image on its own, with one σ for all blocks. DCT11 is DC, and "
            f"DCT12 is in row 1, column 2. κ is searched from {self.kappas[0]:g} to {self.kappas[-1]:g}.",
            tables=[beside_paper("Shape", rows, _NOTE), _moment_table()],
            plots=[
                frequency_map("Best κ, as a mean of the fits", self.best_kappa),
                frequency_map("Bits that κ = 0.5 saves over Laplace", by_half),
                frequency_map("Bits that the best κ saves over Laplace", by_half + by_best),
                self._likelihood_plot(),
                *map(self._cdf_plot, _SHOWN_POSITIONS),
                *_distribution_plots(),
                *_uniform_plots(),
            ],
        )

    def _likelihood_plot(self) -> LinePlot:
        gain = self.bits[HALF] - self.bits
        lines = [Line("mean over AC", self.kappas, gain[:, 1:].mean(axis=1), "marked")]
        lines += [Line(position_name(k), self.kappas, gain[:, k]) for k in (0, *_SHOWN_POSITIONS)]
        title = "Held-out log-likelihood over κ, against κ = 0.5"
        return LinePlot(title, "κ", "bits a value", lines, log_x=True, y_range=(-0.6, 0.4))

    def _cdf_plot(self, k: int) -> LinePlot:
        levels = np.linspace(0, 1, _CDF_BINS + 1)
        lines = [Line(name, levels, errors[:, k]) for name, errors in self.cdf_errors.items()]
        return LinePlot(f"CDF error of {position_name(k)}", "assumed CDF", "empirical less assumed", lines)


@dataclass(frozen=True)
class _Model:
    mu: Floats
    fit: ShapeFit


def run(splits: Sequence[Split]) -> Shapes:
    result = held_out(splits, _fit, _score)
    scores, best_kappa = result.scores, np.mean([KAPPAS[model.fit.best] for model in result.models], axis=0)
    return Shapes(
        KAPPAS, scores["bits"], best_kappa, scores["best"], {name: scores[name] for name in _ASSUMED}
    )


def _coefficients(image: Pixels) -> Floats:
    return grey_blocks(image).reshape(-1, 64)


def _fit(images: Images) -> _Model:
    mu = mean_over(images, lambda image: _coefficients(image).mean(axis=0))
    mu[1:] = 0
    return _Model(mu, ShapeFit.of(mean_over(images, lambda image: mean_powers(_coefficients(image) - mu))))


def _score(model: _Model, image: Pixels) -> dict[str, Floats]:
    deviations = _coefficients(image) - model.mu
    bits = model.fit.bits(mean_powers(deviations))
    scores = {"bits": bits, "best": model.fit.at_best(bits)}
    levels = np.linspace(0, 1, _CDF_BINS + 1)
    ordered = np.sort(deviations.T)
    for name, index in _ASSUMED.items():
        below = [
            np.searchsorted(ordered[k], model.fit.distribution(k, index).quantile(levels)) for k in range(64)
        ]
        scores[name] = np.transpose(below) / len(deviations) - levels[:, None]
    return scores


def _moment_table() -> Table:
    rows = [
        (f"{epd.kappa:g}", paper, f"{epd.variance:.3f}", f"{epd.entropy:.3f}")
        for epd, paper in zip(_EXAMPLES, ("7.5", "2", "1"), strict=True)
    ]
    return Table("Closed forms at σ = 1", ("κ", "paper's variance", "variance", "entropy (bits)"), rows)


def _distribution_plots() -> list[LinePlot]:
    x = np.linspace(-5, 5, 401)
    return [
        LinePlot(f"{name} at σ = 1", "x", name, [Line(f"κ = {e.kappa:g}", x, of(e, x)) for e in _EXAMPLES])
        for name, of in (("Density", Epd.density), ("CDF", Epd.cdf))
    ]


def _uniform_plots() -> list[LinePlot]:
    steps = np.geomspace(0.2, 40, 30)
    quantizers = [uniform_quantizer(2 * int(200 / step) + 1, step) for step in steps]
    rates = [Line(f"κ = {e.kappa:g}", steps, [each.rate(e) for each in quantizers]) for e in _EXAMPLES]
    errors = [Line(f"κ = {e.kappa:g}", steps, [each.distortion(e) for each in quantizers]) for e in _EXAMPLES]
    rates.append(Line("Laplace, closed form", steps, uniform_rate(1, steps), "points"))
    errors.append(Line("Laplace, closed form", steps, uniform_distortion(1, steps), "points"))
    fine = steps[steps < 5]
    rates.append(Line("Laplace, H − lg q", fine, Epd(1).entropy - np.log2(fine), "dashed"))
    errors.append(Line("q² / 12", fine, fine**2 / 12, "dashed"))
    return [
        LinePlot("Rate of uniform quantization", "step q / σ", "bits a value", rates, log_x=True),
        LinePlot(
            "Distortion of uniform quantization", "step q / σ", "MSE / σ²", errors, log_x=True, log_y=True
        ),
    ]
