"""What the earlier coefficients of a block tell about the width of the next."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dctcodec.analysis.blocks import EARLIER, as_square, grey_blocks
from dctcodec.analysis.experiments.figures import beside_paper, frequency_map, weight_mosaic
from dctcodec.analysis.holdout import Images, Split, held_out, mean_over, moments_over
from dctcodec.analysis.laplace import density_bits
from dctcodec.analysis.likelihood import KAPPAS, LAPLACE, ShapeFit, mean_powers
from dctcodec.analysis.regression import LinearModel, Moments
from dctcodec.bench.metrics import Pixels
from dctcodec.coefficients import UNZIGZAG
from dctcodec.distributions.epd import Floats
from dctcodec.report import Line, LinePlot, Section

_GIVEN, _PREDICTED = UNZIGZAG[1], UNZIGZAG[2]
"""The paper's pair: DCT13 given DCT12."""

_RANGE_BORDERS = np.geomspace(1, 256, 13)
"""Ranges of |DCT12|. The paper slides a window over sorted pairs, which needs all of them in memory."""

_EARLIER_AC = EARLIER & (np.arange(64) > 0)[:, None]


@dataclass(frozen=True)
class WithinBlock:
    given: Floats
    """The mean |DCT12| in each range, NaN if it is empty; `sigma` and `kappa` are DCT13's there."""
    sigma: Floats
    kappa: Floats
    pair_saving: float
    pair_saving_with_kappa: float
    savings: Floats
    """`[64]`, bits a value: σ from all earlier AC coefficients, against a fixed σ."""
    model: LinearModel

    def section(self) -> Section:
        rows = [
            ("DCT13, with σ from DCT12", "0.4", self.pair_saving),
            ("DCT13, with σ and κ from DCT12", "0.5", self.pair_saving_with_kappa),
            ("all coefficients, with σ from the earlier ones", "0.53", self.savings.mean()),
        ]
        weights = as_square(np.where(_EARLIER_AC, self.model.weights, np.nan).T)
        return Section(
            "Widths within a block",
            "The DCT removes correlation, but a large coefficient still makes large neighbours likely. "
            "σ is a non-negative sum of the magnitudes that come earlier in zigzag order.",
            tables=[beside_paper("Bits a value saved over Laplace with a fixed σ", rows)],
            plots=[
                frequency_map("Bits saved by predicting σ", self.savings),
                frequency_map("Intercept of σ, in levels", self.model.intercept),
                self._pair_plot("Laplace σ", self.sigma, log=True),
                self._pair_plot("Best κ", self.kappa, log=False),
                weight_mosaic("Weights of the earlier coefficients in σ", weights),
            ],
        )

    def _pair_plot(self, what: str, values: Floats, *, log: bool) -> LinePlot:
        lines = [Line(what, self.given, values, "marked")]
        return LinePlot(f"{what} of DCT13, given DCT12", "|DCT12|", what, lines, log_x=True, log_y=log)


@dataclass(frozen=True)
class _Model:
    given: Floats
    ranges: ShapeFit
    fixed: LinearModel
    predicted: LinearModel


def run(splits: Sequence[Split]) -> WithinBlock:
    result = held_out(splits, _fit, _score)
    model, scores = result.models[0], result.scores
    fixed = scores["fixed"]
    return WithinBlock(
        given=model.given,
        sigma=model.ranges.sigmas[LAPLACE],
        kappa=KAPPAS[model.ranges.best],
        pair_saving=float(fixed[_PREDICTED] - scores["pair"]),
        pair_saving_with_kappa=float(fixed[_PREDICTED] - scores["pair with kappa"]),
        savings=fixed - scores["predicted"],
        model=model.predicted,
    )


def _magnitudes(image: Pixels) -> Floats:
    return np.abs(grey_blocks(image).reshape(-1, 64))


def _range_sums(magnitudes: Floats) -> Floats:
    """`[2 + κ, range]`: the share of blocks, and that times the mean |DCT12| and DCT13's `mean_powers`."""
    sums = np.zeros((2 + len(KAPPAS), len(_RANGE_BORDERS) + 1))
    ranges = np.digitize(magnitudes[:, _GIVEN], _RANGE_BORDERS)
    for index in np.unique(ranges):
        inside = magnitudes[ranges == index]
        means = [1, inside[:, _GIVEN].mean(), *mean_powers(inside[:, [_PREDICTED]]).ravel()]
        sums[:, index] = np.multiply(means, len(inside) / len(magnitudes))
    return sums


def _fit(images: Images) -> _Model:
    sums = mean_over(images, lambda image: _range_sums(_magnitudes(image)))
    # A range that no fitted block falls into takes the distribution of all blocks.
    filled = np.where(sums[0] > 0, sums, sums.sum(axis=1, keepdims=True))
    (moments,) = moments_over(images, lambda image: [Moments.of(each := _magnitudes(image), each)])
    return _Model(
        given=np.where(sums[0] > 0, filled[1] / filled[0], np.nan),
        ranges=ShapeFit.of(filled[2:] / filled[0]),
        fixed=moments.regress(np.zeros_like(EARLIER)),
        predicted=moments.regress(_EARLIER_AC, non_negative=True),
    )


def _score(model: _Model, image: Pixels) -> dict[str, Floats]:
    magnitudes = _magnitudes(image)
    sums = _range_sums(magnitudes)
    share = sums[0]
    bits = share * model.ranges.bits(sums[2:] / np.where(share > 0, share, 1))
    return {
        "pair": bits[LAPLACE].sum(),
        "pair with kappa": np.asarray(model.ranges.at_best(bits).sum()),
        "fixed": density_bits(magnitudes, model.fixed.intercept).mean(axis=0),
        "predicted": density_bits(magnitudes, model.predicted(magnitudes)).mean(axis=0),
    }
