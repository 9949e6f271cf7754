"""Makes a model's weights from folders of images."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from dctcodec.arrays import Arrays
from dctcodec.entropy.stripe_encoder import encode_stripe
from dctcodec.errors import Unsupported
from dctcodec.lossless.photo.tool import PhotoNetwork, encode_photo, network_from_arrays, shipped_network
from dctcodec.models.network import Network
from dctcodec.models.shipped import Weights, shipped_weights
from dctcodec.registry import MODEL_BY_NAME
from dctcodec.training.corpus import Corpus, TrainingImage, find_sources, hold_out
from dctcodec.training.linear import sample_blocks
from dctcodec.training.paper import fit_paper
from dctcodec.training.photo_examples import example_region
from dctcodec.training.schedules import PHOTO_SCHEDULES, SCHEDULES, Schedule

_PAPER_EXAMPLES = 1200
_VALIDATION_EXAMPLES = 60


@dataclass(frozen=True)
class TrainingRun:
    model: str
    checkpoints: Path
    """A folder, made when needed."""
    seed: int = 0
    effort: float = 1.0
    """Scales the steps and the examples."""
    lossless: bool = False
    """Train the model's network for lossless pixels, not those for coefficients."""

    @property
    def schedules(self) -> tuple[Schedule[Any], ...]:
        own = (PHOTO_SCHEDULES[self.model],) if self.lossless else SCHEDULES.get(self.model, ())
        return tuple(replace(schedule, steps=self.scaled(schedule.steps)) for schedule in own)

    def scaled(self, count: int) -> int:
        return max(2, round(count * self.effort))

    def checkpoint(self, schedule: Schedule[Any]) -> Path:
        return self.checkpoints / f"{self.model}-{schedule.sizes.name}.pt"

    def remove_checkpoints(self) -> None:
        """Once the weights are safely written."""
        for schedule in self.schedules:
            self.checkpoint(schedule).unlink()
        with suppress(OSError):
            self.checkpoints.rmdir()


def train(folders: Sequence[Path], run: TrainingRun, report: Callable[[str], None]) -> Arrays:
    """The arrays of a weights file. `report` gets a line of progress now and then."""
    fit, held_out = hold_out(find_sources(folders))
    report(f"{len(fit)} images to fit on, {len(held_out)} held out")
    arrays = _train_learned(fit, held_out, run, report) if run.schedules else _fit_paper(fit, run, report)
    model = MODEL_BY_NAME[run.model]
    weights = network_from_arrays(arrays) if run.lossless else model.import_code().weights_from_arrays(arrays)
    if not weights.fits_integers():
        raise Unsupported("the weights grew too large for integer arithmetic; try another seed")
    new = _coded_size(held_out, run, weights)
    shipped = _coded_size(held_out, run, shipped_network(model) if run.lossless else shipped_weights(model))
    report(f"held-out examples take {new:,} bytes with the new weights, {shipped:,} with the shipped ones")
    return arrays


def _fit_paper(sources: Sequence[TrainingImage], run: TrainingRun, report: Callable[[str], None]) -> Arrays:
    """One set of weights serves all planes."""
    corpus, examples = Corpus(sources, run.seed, lossy_tunes=False), run.scaled(_PAPER_EXAMPLES)
    parts = [
        sample_blocks(corpus, examples // share, later, run.seed) for later, share in ((False, 1), (True, 2))
    ]
    return asdict(fit_paper(np.random.default_rng(run.seed).permutation(np.concatenate(parts)), report))


def _train_learned(
    fit: list[TrainingImage], held_out: list[TrainingImage], run: TrainingRun, report: Callable[[str], None]
) -> Arrays:
    try:
        from dctcodec.training.descent import Material
        from dctcodec.training.learned import train_network, train_photo_network
    except ModuleNotFoundError as error:
        raise Unsupported(
            f"training {run.model} needs PyTorch: install dctcodec with its [train] extra"
        ) from error

    material = Material(fit, held_out, run.seed, report)
    train_one = train_photo_network if run.lossless else train_network
    arrays: Arrays = {}
    run.checkpoints.mkdir(exist_ok=True)
    for schedule in run.schedules:
        arrays |= train_one(schedule, material, run.checkpoint(schedule))
    return arrays


def _coded_size(sources: Sequence[TrainingImage], run: TrainingRun, weights: Weights | PhotoNetwork) -> int:
    corpus, random = Corpus(sources, run.seed), np.random.default_rng(run.seed)

    def coded() -> bytes:
        if not isinstance(weights, Network):
            return encode_stripe(weights, MODEL_BY_NAME[run.model].least_comb_gain, corpus.example())
        region = example_region(corpus, random)
        return encode_photo(weights, region, np.ones(region.tile_shape, bool))

    return sum(len(coded()) for _ in range(run.scaled(_VALIDATION_EXAMPLES)))
