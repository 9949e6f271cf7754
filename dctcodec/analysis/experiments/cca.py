"""Cheap models from canonical correlation analysis: a few features of the edges, for μ and for σ."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dctcodec.analysis.blocks import Neighbourhood, colour_blocks
from dctcodec.analysis.experiments.figures import NOT_GIVEN, beside_paper, frequency_map
from dctcodec.analysis.holdout import Images, Split, held_out, moments_over
from dctcodec.analysis.laplace import saving_from_errors
from dctcodec.analysis.predictive import EDGE_INPUTS, EDGES, NOTHING, QUALITIES, Coder, fit_coder
from dctcodec.analysis.regression import LinearModel, Moments
from dctcodec.bench.metrics import Pixels
from dctcodec.distributions.epd import Floats
from dctcodec.report import Line, LinePlot, Section, Table

_FIXED, _ONE, _FULL = "fixed σ", "one feature (VH)", "all 16 magnitudes"
_PAPER_BITS = {_FIXED: ("1.37", "6.91"), _FULL: ("1.08", "6.05")}
_SHOWN_FEATURES = 3


@dataclass(frozen=True)
class Features:
    mu_features: Floats
    """`[16, 16]`: in each column, luma's weights for the pixels to the left and above."""
    mu_correlations: Floats
    mu_contributions: Floats
    """`[16, 64]`: what each feature adds to luma's coefficients."""
    mu_savings: Floats
    """`[16]`: the bits a pixel, over Y, Cb and Cr, that each feature saves after those before it."""
    sigma_feature: Floats
    """`[16]`: luma's weights, at the first quality, for the magnitudes of the left and upper 1D DCTs."""
    sigma_bits: Mapping[int, Mapping[str, float]]
    """Bits a pixel, by quality and model."""

    def section(self) -> Section:
        savings = self.mu_savings
        rows = [
            ("feature 1, nearly the mean", "0.143", savings[0]),
            ("feature 2", "0.025", savings[1]),
            ("features 2 and 3, gradients", "0.05", savings[1:3].sum()),
            ("features 4 to 8", "0.06", savings[3:8].sum()),
            ("features 9 to 16", NOT_GIVEN, savings[8:].sum()),
        ]
        shown = range(_SHOWN_FEATURES)
        # Along the border of the block: up the left column, then to the right.
        border = np.vstack([self.mu_features[7::-1], self.mu_features[8:]])
        features = [Line(f"feature {i + 1}", np.arange(-7.5, 8), border[:, i], "marked") for i in shown]
        halves = zip(("left column (V)", "row above (H)"), self.sigma_feature.reshape(2, 8), strict=True)
        widths = [Line(name, np.arange(8), weights, "marked") for name, weights in halves]
        steps = [Line("saving", np.arange(1, 17), savings.cumsum(), "marked")]
        return Section(
            "Canonical correlation analysis",
            "A few linear features of the 8+8 edge pixels stand in for the full models.",
            tables=[
                beside_paper("Bits a pixel saved by features for μ, in YCbCr", rows),
                self._sigma_table(),
            ],
            plots=[
                *(frequency_map(f"What feature {i + 1} adds to μ", self.mu_contributions[i]) for i in shown),
                LinePlot(
                    "Features for μ", "pixels from the corner: left column, row above", "weight", features
                ),
                LinePlot("Saving from the first features", "features", "bits a pixel", steps),
                LinePlot(
                    "The one feature for σ", "frequency of the 1D DCT", "weight of its magnitude", widths
                ),
            ],
        )

    def _sigma_table(self) -> Table:
        def cells(name: str, quality: int, paper: str) -> tuple[str, ...]:
            bits = self.sigma_bits[quality]
            most = bits[_FIXED] - bits[_FULL]
            return (
                paper,
                f"{bits[name]:.3f}",
                f"{(bits[_FIXED] - bits[name]) / most:.0%}" if most > 0 else "-",
            )

        header, rows = ["σ from"], [[name] for name in self.sigma_bits[QUALITIES[0]]]
        for index, quality in enumerate(QUALITIES):
            header += [f"paper, q{quality}", f"here, q{quality}", "share"]
            for row in rows:
                row += cells(
                    row[0], quality, _PAPER_BITS[row[0]][index] if row[0] in _PAPER_BITS else NOT_GIVEN
                )
        note = "Quantized as in the ladder. The share is of what all 16 magnitudes save."
        return Table("Bits a pixel with features for σ", header, rows, note)


def run(splits: Sequence[Split]) -> Features:
    mu = held_out(splits, _fit_mu, _score_mu)
    errors = mu.scores["errors"]
    luma = mu.models[0][0]
    sigma = {q: held_out(splits, functools.partial(_fit_sigma, q), _score_sigma) for q in QUALITIES}
    return Features(
        mu_features=luma.features,
        mu_correlations=luma.correlations,
        mu_contributions=luma.contributions,
        mu_savings=saving_from_errors(errors[:, :-1], errors[:, 1:]).mean(axis=2).sum(axis=0),
        sigma_feature=_noise_level(sigma[QUALITIES[0]].models[0].coder.sigma_moments[0], _BOTH)[:EDGE_INPUTS],
        sigma_bits={
            q: {name: float(bits) for name, bits in each.scores.items()} for q, each in sigma.items()
        },
    )


@dataclass(frozen=True)
class _MuModel:
    features: Floats
    correlations: Floats
    contributions: Floats
    by_count: Sequence[LinearModel]
    """Of the edge pixels, through the first 0 to 16 features."""


def _neighbourhoods(image: Pixels) -> list[Neighbourhood]:
    return [Neighbourhood.of(channel) for channel in colour_blocks(image)]


def _fit_mu(images: Images) -> list[_MuModel]:
    models = []
    for moments in moments_over(images, lambda i: [Moments.of(n.edges, n.block) for n in _neighbourhoods(i)]):
        canonical = moments.canonical()
        features = canonical.directions
        by_count = [moments.regress_through(features[:, :count]) for count in range(EDGE_INPUTS + 1)]
        contributions = moments.project(features).regress().weights
        models.append(_MuModel(features, canonical.correlations, contributions, by_count))
    return models


def _score_mu(models: list[_MuModel], image: Pixels) -> dict[str, Floats]:
    """The mean squared errors, `[channel, number of features, 64]`."""
    errors = []
    for model, near in zip(models, _neighbourhoods(image), strict=True):
        edges = near.edges
        errors.append([np.square(near.block - mu(edges)).mean(axis=0) for mu in model.by_count])
    return {"errors": np.array(errors)}


@dataclass(frozen=True)
class _SigmaModels:
    coder: Coder
    by_name: Mapping[str, Sequence[LinearModel]]


_LEFT, _ABOVE, _BOTH = slice(0, 8), slice(8, 16), slice(0, 16)


def _noise_level(moments: Moments, part: slice) -> Floats:
    """The first canonical direction within `part` of the inputs. Negative weights could make σ negative."""
    selection = np.eye(moments.inputs)[:, part]
    return np.asarray(selection @ moments.project(selection).canonical().directions[:, 0].clip(0))


def _fit_sigma(quality: int, images: Images) -> _SigmaModels:
    coder = fit_coder(images, quality, EDGES)

    def through(*parts: slice) -> list[LinearModel]:
        return [
            each.regress_through(
                np.transpose([_noise_level(each, part) for part in parts]), non_negative=True
            )
            for each in coder.sigma_moments
        ]

    return _SigmaModels(
        coder,
        {
            _FIXED: coder.sigma_models(NOTHING),
            "the row above only (H)": through(_ABOVE),
            _ONE: through(_BOTH),
            "two features (V and H)": through(_LEFT, _ABOVE),
            _FULL: coder.sigma_models(EDGES),
        },
    )


def _score_sigma(models: _SigmaModels, image: Pixels) -> dict[str, Floats]:
    coded = models.coder.quantize(image)
    return {name: np.asarray(coded.bits(sigma).mean()) for name, sigma in models.by_name.items()}
