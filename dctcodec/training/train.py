"""Makes a model's weights from folders of images."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from dctcodec.arrays import Arrays
from dctcodec.entropy import encode_coefficients
from dctcodec.errors import Unsupported
from dctcodec.models.shipped import Weights
from dctcodec.registry import MODEL_BY_NAME, Model
from dctcodec.training.corpus import Corpus, TrainingImage, find_sources, hold_out
from dctcodec.training.linear import sample_blocks
from dctcodec.training.paper import fit_paper
from dctcodec.training.schedules import SCHEDULES, Schedule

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

    def scaled(self, count: int) -> int:
        return max(2, round(count * self.effort))

    def checkpoint(self, schedule: Schedule) -> Path:
        return self.checkpoints / f"{self.model}-{schedule.sizes.name}.pt"

    def remove_checkpoints(self) -> None:
        """Once the weights are safely written."""
        for schedule in SCHEDULES.get(self.model, ()):
            self.checkpoint(schedule).unlink()
        with suppress(OSError):
            self.checkpoints.rmdir()


def train(folders: Sequence[Path], run: TrainingRun, report: Callable[[str], None]) -> Arrays:
    """The arrays of a weights file. `report` gets a line of progress now and then."""
    fit, held_out = hold_out(find_sources(folders))
    report(f"{len(fit)} images to fit on, {len(held_out)} held out")
    model = MODEL_BY_NAME[run.model]
    arrays = (
        _train_learned(fit, held_out, run, report) if run.model in SCHEDULES else _fit_paper(fit, run, report)
    )
    weights: Weights = model.import_code().weights_from_arrays(arrays)
    if not weights.fits_integers():
        raise Unsupported("the weights grew too large for integer arithmetic; try another seed")
    new, shipped = (_coded_size(held_out, run, each) for each in (weights, model))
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
        from dctcodec.training.learned import Material, train_network
    except ModuleNotFoundError as error:
        raise Unsupported(
            f"training {run.model} needs PyTorch: install dctcodec with its [train] extra"
        ) from error

    material = Material(fit, held_out, run.seed, report)
    arrays: Arrays = {}
    run.checkpoints.mkdir(exist_ok=True)
    for schedule in SCHEDULES[run.model]:
        arrays |= train_network(
            replace(schedule, steps=run.scaled(schedule.steps)), material, run.checkpoint(schedule)
        )
    return arrays


def _coded_size(sources: Sequence[TrainingImage], run: TrainingRun, model: Model | Weights) -> int:
    corpus = Corpus(sources, run.seed)
    return sum(
        len(encode_coefficients(corpus.example(), model)) for _ in range(run.scaled(_VALIDATION_EXAMPLES))
    )
