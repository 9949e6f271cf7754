"""Makes a model's weights from folders of images."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from dctcodec.entropy import encode_coefficients
from dctcodec.errors import Unsupported
from dctcodec.models.parameters import (
    EDGE_COUNT,
    WEIGHT_BITS,
    Arrays,
    LearnedWeights,
    Weights,
    weights_from_arrays,
)
from dctcodec.training.constants import fixed
from dctcodec.training.corpus import Corpus, Source, find_sources, hold_out
from dctcodec.training.paper import fit_centre, fit_paper, sample_edges
from dctcodec.training.recipes import RECIPES, Recipe
from dctcodec.training.records import Records

_EDGE_EXAMPLES = 400
_VALIDATION_EXAMPLES = 60


@dataclass(frozen=True)
class Plan:
    model: str
    checkpoints: Path
    """A folder, made when needed."""
    seed: int = 0
    effort: float = 1.0
    """Scales the steps and the examples."""

    def scaled(self, count: int) -> int:
        return max(2, round(count * self.effort))

    def checkpoint(self, recipe: Recipe) -> Path:
        return self.checkpoints / f"{self.model}-{recipe.name}.pt"

    def remove_checkpoints(self) -> None:
        """Once the weights are safely written."""
        for recipe in RECIPES.get(self.model, ()):
            self.checkpoint(recipe).unlink()
        with suppress(OSError):
            self.checkpoints.rmdir()


def train(folders: Sequence[Path], plan: Plan, report: Callable[[str], None]) -> Arrays:
    """The arrays of a weights file. `report` gets a line of progress now and then."""
    fit, held_out = hold_out(find_sources(folders))
    report(f"{len(fit)} images to fit on, {len(held_out)} held out")
    if plan.model == "paper":
        arrays: Arrays = asdict(fit_paper(_edges(fit, plan), report))
    else:
        arrays = _train_learned(fit, held_out, plan, report)
    weights = weights_from_arrays(arrays)
    if isinstance(weights, LearnedWeights) and not (
        weights.luma.fits_integers() and weights.chroma.fits_integers()
    ):
        raise Unsupported("the weights grew too large for integer arithmetic; try another seed")
    new, shipped = (_coded_size(held_out, plan, model) for model in (weights, plan.model))
    report(f"held-out examples take {new:,} bytes with the new weights, {shipped:,} with the shipped ones")
    return arrays


def _edges(sources: Sequence[Source], plan: Plan) -> Records:
    return sample_edges(Corpus(sources, plan.seed, lossy_tunes=False), plan.scaled(_EDGE_EXAMPLES), plan.seed)


def _train_learned(
    fit: list[Source], held_out: list[Source], plan: Plan, report: Callable[[str], None]
) -> Arrays:
    try:
        from dctcodec.training.learned import Job, train_network
    except ModuleNotFoundError as error:
        raise Unsupported(
            f"training {plan.model} needs PyTorch: install dctcodec with its [train] extra"
        ) from error

    job = Job(fit, held_out, fit_centre(_edges(fit, plan), np.arange(EDGE_COUNT)), plan.seed, report)
    arrays = {"centre": fixed(job.centre, WEIGHT_BITS)}
    plan.checkpoints.mkdir(exist_ok=True)
    for recipe in RECIPES[plan.model]:
        arrays |= train_network(
            replace(recipe, steps=plan.scaled(recipe.steps)), job, plan.checkpoint(recipe)
        )
    return arrays


def _coded_size(sources: Sequence[Source], plan: Plan, model: str | Weights) -> int:
    corpus = Corpus(sources, plan.seed)
    return sum(
        len(encode_coefficients(corpus.example(), model)) for _ in range(plan.scaled(_VALIDATION_EXAMPLES))
    )
