"""Trains one learned network on its code length."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from dctcodec.arrays import Arrays
from dctcodec.errors import Unsupported
from dctcodec.models.architecture import BORDER_SIZE, LINEAR_BITS, Architecture
from dctcodec.training.batch import Batch
from dctcodec.training.constants import fixed
from dctcodec.training.corpus import Corpus, TrainingImage
from dctcodec.training.export import export
from dctcodec.training.linear import LeastSquares, sample_blocks
from dctcodec.training.network import FloatNetwork
from dctcodec.training.pool import USES_OF_A_BLOCK, Pool
from dctcodec.training.records import Records, record
from dctcodec.training.schedules import Schedule
from dctcodec.training.soap import Soap

_BATCH_BLOCKS = 2048
_POOL_BLOCKS = 3_000_000
_LINEAR_EXAMPLES = 400
_WEIGHT_DECAY = 0.02
_WARM_UP = 200
_CHECKPOINT_EVERY = 500
_BORDERS = np.arange(BORDER_SIZE), np.arange(16), np.arange(16, 40)
"""What the first candidates start from: all of the border, the left alone, and the upper part alone."""


@dataclass(frozen=True)
class Material:
    fit: list[TrainingImage]
    held_out: list[TrainingImage]
    seed: int
    report: Callable[[str], None]


def train_network(schedule: Schedule, material: Material, checkpoint: Path) -> Arrays:
    """Goes on from `checkpoint` if there is one, and leaves it behind."""
    torch.manual_seed(material.seed)
    torch.set_flush_denormal(True)
    sizes = schedule.sizes
    run = f"{sizes} {schedule.steps} {schedule.learning_rate} {material.seed} {len(material.fit)}"
    saved = torch.load(checkpoint) if checkpoint.exists() else {}
    if saved and saved["run"] != run:
        raise Unsupported(f"{checkpoint}: the checkpoint is from a run with other settings; delete it")
    starts = saved["starts"].numpy() if saved else _least_squares(schedule, material)
    net = FloatNetwork(sizes, list(starts))
    optimizer = Soap(net.parameters(), _WEIGHT_DECAY)
    if saved:
        net.load_state_dict(saved["net"])
        optimizer.load_state(saved["optimizer"])

    if optimizer.steps < schedule.steps:
        validation = _validation_batches(
            _examples(Corpus(material.held_out, material.seed), sizes, starts[0]), schedule
        )
        seed = material.seed + optimizer.steps
        size = min(_POOL_BLOCKS, schedule.steps * _BATCH_BLOCKS // USES_OF_A_BLOCK)
        pool = Pool(_examples(Corpus(material.fit, seed), sizes, starts[0]), size, seed)
    while (step := optimizer.steps) < schedule.steps:
        (net(Batch(pool.draw(_BATCH_BLOCKS), sizes.order)) / _BATCH_BLOCKS).backward()
        optimizer.step(schedule.learning_rate * min((step + 1) / _WARM_UP, 1 - step / schedule.steps))
        if optimizer.steps % _CHECKPOINT_EVERY == 0 or optimizer.steps == schedule.steps:
            partial = checkpoint.with_suffix(".partial")
            state = {
                "net": net.state_dict(),
                "optimizer": optimizer.state(),
                "starts": torch.from_numpy(starts),
            }
            torch.save({"run": run, **state}, partial)
            partial.replace(checkpoint)
            bits = _bits_a_block(net, validation)
            material.report(
                f"{sizes.name}: step {step + 1} of {schedule.steps}, {bits:.3f} bits a held-out block"
            )
    return export(net, schedule.pace)


def _least_squares(schedule: Schedule, material: Material) -> NDArray[np.float64]:
    corpus, examples = (
        Corpus(material.fit, material.seed, lossy_tunes=False),
        min(_LINEAR_EXAMPLES, 2 + schedule.steps // 5),
    )
    fitter = LeastSquares(sample_blocks(corpus, examples, schedule.sizes.name == "chroma", material.seed))
    return np.array([fitter.fit(border, schedule.sizes.order) for border in _BORDERS])


def _examples(corpus: Corpus, sizes: Architecture, plain: NDArray[np.float64]) -> Iterator[Records]:
    weights = fixed(plain, LINEAR_BITS).astype(np.int16) if sizes.guided else None
    while True:
        yield record(corpus.example(), sizes.name == "chroma", sizes.order, weights)


def _validation_batches(supply: Iterator[Records], schedule: Schedule) -> list[Batch]:
    records = np.concatenate([next(supply)[::13].copy() for _ in range(min(200, 2 + schedule.steps // 5))])
    return [Batch(part, schedule.sizes.order) for part in np.array_split(records, 1 + len(records) // 2000)]


def _bits_a_block(net: FloatNetwork, batches: list[Batch]) -> float:
    """Weighted as in training."""
    net.eval()
    with torch.no_grad():
        nats = sum(float(net(batch)) for batch in batches)
    net.train()
    return float(nats / np.log(2) / sum(float(batch.weight.sum()) for batch in batches))
