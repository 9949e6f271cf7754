"""Trains one learned network on its code length."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from dctcodec.errors import Unsupported
from dctcodec.models.parameters import WEIGHT_BITS, Arrays, Network
from dctcodec.training.batch import Batch
from dctcodec.training.constants import fixed
from dctcodec.training.corpus import Corpus, Source
from dctcodec.training.network import FloatNetwork
from dctcodec.training.pool import USES_OF_A_BLOCK, Pool
from dctcodec.training.recipes import Recipe
from dctcodec.training.records import Records, chroma_records, luma_records
from dctcodec.training.soap import Soap

_BATCH_BLOCKS = 1024
_POOL_BLOCKS = 2_500_000
_WEIGHT_DECAY = 0.02
_WARM_UP = 200
_CHECKPOINT_EVERY = 500


@dataclass(frozen=True)
class Job:
    fit: list[Source]
    held_out: list[Source]
    centre: NDArray[np.floating]
    """The least-squares prediction from the edges, `[64, 48]`."""
    seed: int
    report: Callable[[str], None]


def train_network(recipe: Recipe, job: Job, checkpoint: Path) -> Arrays:
    """Goes on from `checkpoint` if there is one, and leaves it behind."""
    torch.manual_seed(job.seed)
    torch.set_flush_denormal(True)
    net = FloatNetwork(recipe, job.centre)
    optimizer = Soap(net.parameters(), _WEIGHT_DECAY)
    run = f"{recipe} {job.seed} {len(job.fit)}"
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        if saved["run"] != run:
            raise Unsupported(f"{checkpoint}: the checkpoint is from a run with other settings; delete it")
        net.load_state_dict(saved["net"])
        optimizer.load_state(saved["optimizer"])

    if optimizer.steps < recipe.steps:
        validation = _validation_batches(net, job)
        seed = job.seed + optimizer.steps
        size = min(_POOL_BLOCKS, recipe.steps * _BATCH_BLOCKS // USES_OF_A_BLOCK)
        pool = Pool(_examples(Corpus(job.fit, seed), net, job), size, seed)
    while (step := optimizer.steps) < recipe.steps:
        batch = Batch(pool.draw(_BATCH_BLOCKS), recipe.order)
        (net(batch) @ batch.weight / batch.blocks).backward()
        optimizer.step(recipe.learning_rate * min((step + 1) / _WARM_UP, 1 - step / recipe.steps))
        if optimizer.steps % _CHECKPOINT_EVERY == 0 or optimizer.steps == recipe.steps:
            partial = checkpoint.with_suffix(".partial")
            torch.save({"run": run, "net": net.state_dict(), "optimizer": optimizer.state()}, partial)
            partial.replace(checkpoint)
            bits = _bits_a_block(net, validation)
            job.report(f"{recipe.name}: step {step + 1} of {recipe.steps}, {bits:.3f} bits a held-out block")
    return net.export()


def _examples(corpus: Corpus, net: FloatNetwork, job: Job) -> Iterator[Records]:
    """The corpus as `net` sees it, one example at a time."""
    network = Network.from_arrays(net.export() | {"centre": fixed(job.centre, WEIGHT_BITS)}, net.recipe.name)
    record = chroma_records if net.recipe.guided else luma_records
    while True:
        yield record(corpus.example(), network)


def _validation_batches(net: FloatNetwork, job: Job) -> list[Batch]:
    supply = _examples(Corpus(job.held_out, job.seed), net, job)
    records = np.concatenate([next(supply)[::13].copy() for _ in range(min(100, 2 + net.recipe.steps // 10))])
    return [Batch(part, net.recipe.order) for part in np.array_split(records, 1 + len(records) // 2000)]


def _bits_a_block(net: FloatNetwork, batches: list[Batch]) -> float:
    net.eval()
    with torch.no_grad():
        nats = sum(float(net(batch).sum()) for batch in batches)
    net.train()
    return float(nats / np.log(2) / sum(batch.blocks for batch in batches))
