"""The loop that trains a network, with checkpoints."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from dctcodec.errors import Unsupported
from dctcodec.training.corpus import Corpus, TrainingImage
from dctcodec.training.pool import USES_OF_A_RECORD, Pool
from dctcodec.training.records import Records
from dctcodec.training.schedules import Schedule
from dctcodec.training.soap import Soap

_POOL_RECORDS = 3_000_000
_WEIGHT_DECAY = 0.02
_WARM_UP = 200
_CHECKPOINT_EVERY = 500


@dataclass(frozen=True)
class Material:
    fit: list[TrainingImage]
    held_out: list[TrainingImage]
    seed: int
    report: Callable[[str], None]


@dataclass(frozen=True)
class Subject:
    """A network, and how it learns."""

    net: nn.Module
    unit: str
    """What a record stands for."""
    batch: int
    records: Callable[[Corpus, int], Iterator[Records]]
    """Those of one example after another, given a seed."""
    cost: Callable[[Records], tuple[Tensor, float]]
    """The nats of some records, and how many they count for."""


def descend(subject: Subject, schedule: Schedule[Any], material: Material, checkpoint: Path) -> None:
    """Goes on from `checkpoint` if there is one, and leaves it behind."""
    torch.set_flush_denormal(True)
    net, optimizer = subject.net, Soap(subject.net.parameters(), _WEIGHT_DECAY)
    run = f"{schedule.sizes} {schedule.steps} {schedule.learning_rate} {material.seed} {len(material.fit)}"
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        if saved["run"] != run:
            raise Unsupported(f"{checkpoint}: the checkpoint is from a run with other settings; delete it")
        net.load_state_dict(saved["net"])
        optimizer.load_state(saved["optimizer"])
    if optimizer.steps >= schedule.steps:
        return
    supply = subject.records(Corpus(material.held_out, material.seed), material.seed)
    held_out = np.concatenate([next(supply)[::13].copy() for _ in range(min(200, 2 + schedule.steps // 5))])
    held_out = np.random.default_rng(material.seed).permutation(held_out)[: 24 * subject.batch]
    seed = material.seed + optimizer.steps
    size = min(_POOL_RECORDS, schedule.steps * subject.batch // USES_OF_A_RECORD)
    pool = Pool(subject.records(Corpus(material.fit, seed), seed), size, seed)
    while (step := optimizer.steps) < schedule.steps:
        (subject.cost(pool.draw(subject.batch))[0] / subject.batch).backward()
        optimizer.step(schedule.learning_rate * min((step + 1) / _WARM_UP, 1 - step / schedule.steps))
        if optimizer.steps % _CHECKPOINT_EVERY == 0 or optimizer.steps == schedule.steps:
            partial = checkpoint.with_suffix(".partial")
            torch.save({"run": run, "net": net.state_dict(), "optimizer": optimizer.state()}, partial)
            partial.replace(checkpoint)
            material.report(
                f"{schedule.sizes.name}: step {step + 1} of {schedule.steps}, "
                f"{_mean_bits(subject, held_out):.3f} bits a held-out {subject.unit}"
            )


@torch.no_grad()
def _mean_bits(subject: Subject, records: Records) -> float:
    subject.net.eval()
    costs = [subject.cost(part) for part in np.array_split(records, 1 + len(records) // subject.batch)]
    subject.net.train()
    return float(sum(float(nats) for nats, _ in costs) / np.log(2) / sum(count for _, count in costs))
