"""The paper's six steps from coding RGB as it is to full prediction, and then real files."""

import functools
import io
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image

import dctcodec
from dctcodec.analysis.blocks import Mask, as_square
from dctcodec.analysis.experiments.figures import NOT_GIVEN, frequency_map
from dctcodec.analysis.holdout import Images, Split, held_out
from dctcodec.analysis.predictive import EDGES, EDGES_AND_BLOCK, NOTHING, QUALITIES, Coder, fit_coder
from dctcodec.analysis.regression import LinearModel
from dctcodec.bench.metrics import Pixels, psnr_of_error
from dctcodec.distributions.epd import Floats
from dctcodec.registry import MODEL_NAMES
from dctcodec.report import Section, Table
from dctcodec.standard_tables import LUMA, scaled_table

_MU, _SIGMA = "3. μ from the 8+8 edge pixels", "4. σ from the edges' 1D DCTs"
_PAPER_BITS = {_MU: {50: "1.37", 95: "6.91"}, _SIGMA: {50: "1.08", 95: "6.05"}}
_ERROR = "squared error"


@dataclass(frozen=True)
class _Flight:
    """Steps that quantize alike, and differ only in what σ may use."""

    ycbcr: bool
    mu: Mask
    sigmas: Mapping[str, Mask]


_FLIGHTS = (
    _Flight(False, NOTHING, {"1. RGB": NOTHING}),
    _Flight(True, NOTHING, {"2. YCbCr": NOTHING}),
    _Flight(True, EDGES, {_MU: NOTHING, _SIGMA: EDGES, "5. σ also from earlier residues": EDGES_AND_BLOCK}),
    _Flight(True, EDGES_AND_BLOCK, {"6. μ also from earlier coefficients": EDGES_AND_BLOCK}),
)


@dataclass(frozen=True)
class Step:
    name: str
    bpp: float
    psnr: float
    """Of the mean squared error in RGB over all images."""
    bits: Floats | None = None
    """`[64]`: the bits at each zigzag position, summed over the channels. None for a real file."""


@dataclass(frozen=True)
class Ladder:
    steps: Mapping[int, Sequence[Step]]
    """By quality."""

    def section(self) -> Section:
        header, rows = ["step"], [[step.name] for step in self.steps[QUALITIES[0]]]
        plots = []
        for quality, steps in self.steps.items():
            header += [f"paper, q{quality}", f"here, q{quality}", "PSNR"]
            for row, step in zip(rows, steps, strict=True):
                paper = _PAPER_BITS.get(step.name, {}).get(quality, NOT_GIVEN)
                row += [paper, f"{step.bpp:.3f}", f"{step.psnr:.2f}"]
            plots += [
                frequency_map(f"Bits saved by step {number}, quality {quality}", before.bits - after.bits)
                for number, (before, after) in enumerate(itertools.pairwise(steps), 2)
                if before.bits is not None and after.bits is not None
            ]
        note = (
            "Steps 1 to 6 are code lengths under Laplace tables. The rest are whole files, headers included, "
            "with the same quantization steps; the .dct files hold that JPEG, and were checked to restore it."
        )
        return Section(
            "The ladder",
            "JPEG's luma table quantizes all three channels, without subsampling. Residues are quantized "
            "around μ, and every prediction is made from decoded values.",
            tables=[Table("Bits a pixel", header, rows, note)],
            plots=plots,
        )


def run(splits: Sequence[Split]) -> Ladder:
    return Ladder({q: [*estimated_steps(splits, q), *real_files(splits, q)] for q in QUALITIES})


def estimated_steps(splits: Sequence[Split], quality: int) -> list[Step]:
    steps = []
    for flight in _FLIGHTS:
        scores = held_out(splits, functools.partial(_fit, flight, quality), _score).scores
        psnr = psnr_of_error(float(scores[_ERROR]))
        steps += [Step(name, float(scores[name].mean()), psnr, scores[name]) for name in flight.sigmas]
    return steps


@dataclass(frozen=True)
class _Models:
    coder: Coder
    sigmas: Mapping[str, Sequence[LinearModel]]


def _fit(flight: _Flight, quality: int, images: Images) -> _Models:
    coder = fit_coder(images, quality, flight.mu, ycbcr=flight.ycbcr)
    return _Models(coder, {name: coder.sigma_models(allowed) for name, allowed in flight.sigmas.items()})


def _score(models: _Models, image: Pixels) -> dict[str, Floats]:
    coded = models.coder.quantize(image)
    bits = {name: coded.bits(sigma) for name, sigma in models.sigmas.items()}
    return {**bits, _ERROR: np.asarray(coded.squared_error)}


def real_files(splits: Sequence[Split], quality: int) -> list[Step]:
    """A JPEG with the ladder's quantization, and that JPEG packed by each of the shipped models."""
    table = as_square(scaled_table(LUMA, quality).astype(np.float64)).astype(int).ravel().tolist()

    def measure(_: None, image: Pixels) -> dict[str, Floats]:
        file = io.BytesIO()
        Image.fromarray(image).save(file, "JPEG", qtables=[table], subsampling="4:4:4")
        jpeg = file.getvalue()
        files = {"JPEG file": jpeg}
        files |= {
            f".dct file, --model {model}": dctcodec.pack_jpeg(jpeg, model=model) for model in MODEL_NAMES
        }
        error = np.square(np.asarray(Image.open(file), np.float64) - image).mean()
        pixels = image.shape[0] * image.shape[1]
        return {_ERROR: error} | {name: np.asarray(8 * len(data) / pixels) for name, data in files.items()}

    scores = dict(held_out(splits, lambda images: None, measure).scores)
    psnr = psnr_of_error(float(scores.pop(_ERROR)))
    return [Step(name, float(bpp), psnr) for name, bpp in scores.items()]
