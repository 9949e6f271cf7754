"""What the decoded blocks to the left and above tell about a coefficient's centre μ and width σ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dctcodec.analysis.blocks import BASIS, BOTTOM_ROW, DCT, Mask, Neighbourhood, edge_dcts, grey_blocks
from dctcodec.analysis.experiments.figures import NOT_GIVEN, beside_paper, frequency_map, weight_mosaic
from dctcodec.analysis.holdout import Images, Split, held_out, moments_over
from dctcodec.analysis.laplace import density_bits, saving_from_errors
from dctcodec.analysis.predictive import EDGE_INPUTS, EDGES, EDGES_AND_BLOCK, NOTHING
from dctcodec.analysis.regression import LinearModel, Moments
from dctcodec.bench.metrics import Pixels
from dctcodec.coefficients import ZIGZAG
from dctcodec.distributions.epd import Floats
from dctcodec.report import Grid, Section

_NONE, _TWO, _ALL, _EDGES = "nothing", "2 values at the same position", "all 4×64", "8+8 edge pixels"
_SIGMA_CONTEXTS = {"fixed": NOTHING, "edges": EDGES, "edges and residues": EDGES_AND_BLOCK}
_COEFFICIENT_INPUTS = 4 * 64


def _mu_inputs(near: Neighbourhood) -> Floats:
    """The coefficients of the left, up, up-left and up-right blocks, then their 8+8, 1 and 8 edge pixels."""
    corner, beyond = near.up_left @ BOTTOM_ROW[:, -1:], near.up_right @ BOTTOM_ROW
    return np.hstack([near.left, near.up, near.up_left, near.up_right, near.edges, corner, beyond])


def _mu_contexts() -> dict[str, Mask]:
    def mask(*blocks: Mask, pixels: int = 0) -> Mask:
        allowed = np.zeros((_COEFFICIENT_INPUTS + 25, 64), np.bool_)
        for index, block in enumerate(blocks):
            allowed[64 * index : 64 * (index + 1)] = block
        allowed[_COEFFICIENT_INPUTS : _COEFFICIENT_INPUTS + pixels] = True
        return allowed

    same, every = np.eye(64, dtype=np.bool_), np.ones((64, 64), np.bool_)
    same_row, same_column = (np.equal.outer(index, index) for index in np.divmod(ZIGZAG, 8))
    return {
        _NONE: mask(),
        _TWO: mask(same, same),
        "4 values at the same position": mask(same, same, same, same),
        "8+8 coefficients": mask(same_row, same_column),
        _ALL: mask(every, every, every, every),
        _EDGES: mask(pixels=16),
        "8+1+8+8 edge pixels": mask(pixels=25),
    }


@dataclass(frozen=True)
class Neighbours:
    """Savings are `[64]`, in bits a value."""

    mu_savings: Mapping[str, Floats]
    """By context: lg √(MSE without / MSE with)."""
    sigma_saving: Floats
    """On the residues of μ from the 8+8 edge pixels: σ from the edges' 1D DCTs, against a fixed σ."""
    residue_saving: Floats
    """What the block's earlier residues add to that."""
    mu_weights: Floats
    """`[16, 64]`: of the edges' 1D DCTs; `sigma_weights` are of their magnitudes."""
    sigma_weights: Floats
    pixel_weights: Floats
    """`[16, 24]`: what each pixel of the four neighbours adds to the prediction of DCT12."""

    def section(self) -> Section:
        mu = {name: float(saving.mean()) for name, saving in self.mu_savings.items()}
        rows = [(f"μ from {name}", NOT_GIVEN, saving) for name, saving in mu.items()]
        rows += [
            (f"μ from {_ALL}, over μ from 2 values", "0.05", mu[_ALL] - mu[_TWO]),
            ("σ from the edges' 1D DCTs, after μ from the edges", "0.423", self.sigma_saving.mean()),
            ("σ also from the block's earlier residues, further", NOT_GIVEN, self.residue_saving.mean()),
        ]
        return Section(
            "Prediction from neighbouring blocks",
            "Least squares on the unquantized grey image. A saving for μ is lg √(MSE without / MSE with).",
            tables=[beside_paper("Bits a value saved, as a mean over the 64 coefficients", rows)],
            plots=[
                *(
                    frequency_map(f"Bits saved: μ from {name}", each)
                    for name, each in self.mu_savings.items()
                ),
                frequency_map("Bits saved: σ from the edges", self.sigma_saving),
                frequency_map("Further bits saved: σ also from residues", self.residue_saving),
                weight_mosaic("Weights in μ: each tile has dct← over dct↑", _edge_tiles(self.mu_weights)),
                weight_mosaic("Weights in σ: |dct←| over |dct↑|", _edge_tiles(self.sigma_weights)),
                Grid("Weights of the neighbours' pixels in μ of DCT12", self.pixel_weights, "", "", (8, 8)),
            ],
        )


def _edge_tiles(weights: Floats) -> Floats:
    return weights.T.reshape(64, 2, 8)


@dataclass(frozen=True)
class _Model:
    mu: Mapping[str, LinearModel]
    sigma: Mapping[str, LinearModel]


def run(splits: Sequence[Split]) -> Neighbours:
    result = held_out(splits, _fit, _score)
    model, scores = result.models[0], result.scores
    edge_weights = model.mu[_EDGES].weights[_COEFFICIENT_INPUTS:][:EDGE_INPUTS]
    left, up, up_left, up_right = np.tensordot(
        model.mu[_ALL].weights[:_COEFFICIENT_INPUTS, 1].reshape(4, 64), BASIS, axes=1
    )
    undecoded = np.full((8, 8), np.nan)
    return Neighbours(
        mu_savings={n: saving_from_errors(scores[_NONE], scores[n]) for n in model.mu if n != _NONE},
        sigma_saving=scores["fixed"] - scores["edges"],
        residue_saving=scores["edges"] - scores["edges and residues"],
        mu_weights=(DCT @ edge_weights.reshape(2, 8, 64)).reshape(EDGE_INPUTS, 64),
        sigma_weights=model.sigma["edges"].weights[:EDGE_INPUTS],
        pixel_weights=np.block([[up_left, up, up_right], [left, undecoded, undecoded]]),
    )


def _sigma_inputs(mu: LinearModel, near: Neighbourhood) -> Floats:
    """The magnitudes of the edges' 1D DCTs, then of the block's residues."""
    return np.abs(np.hstack([edge_dcts(near.edges), near.block - mu(_mu_inputs(near))]))


def _fit(images: Images) -> _Model:
    def for_mu(image: Pixels) -> list[Moments]:
        near = Neighbourhood.of(grey_blocks(image))
        return [Moments.of(_mu_inputs(near), near.block)]

    def for_sigma(image: Pixels) -> list[Moments]:
        inputs = _sigma_inputs(mu[_EDGES], Neighbourhood.of(grey_blocks(image)))
        return [Moments.of(inputs, inputs[:, EDGE_INPUTS:])]

    (moments,) = moments_over(images, for_mu)
    mu = {name: moments.regress(allowed) for name, allowed in _mu_contexts().items()}
    (moments,) = moments_over(images, for_sigma)
    return _Model(
        mu, {name: moments.regress(mask, non_negative=True) for name, mask in _SIGMA_CONTEXTS.items()}
    )


def _score(model: _Model, image: Pixels) -> dict[str, Floats]:
    near = Neighbourhood.of(grey_blocks(image))
    inputs = _mu_inputs(near)
    scores = {name: np.square(near.block - mu(inputs)).mean(axis=0) for name, mu in model.mu.items()}
    inputs = _sigma_inputs(model.mu[_EDGES], near)
    for name, sigma in model.sigma.items():
        scores[name] = density_bits(inputs[:, EDGE_INPUTS:], sigma(inputs)).mean(axis=0)
    return scores
