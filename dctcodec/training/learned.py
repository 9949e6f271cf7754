"""Trains one learned network on its code length."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from dctcodec.arrays import Arrays
from dctcodec.lossless.photo.architecture import PhotoArchitecture
from dctcodec.models.architecture import BORDER_SIZE, LINEAR_BITS, Architecture
from dctcodec.training.batch import Batch
from dctcodec.training.constants import fixed
from dctcodec.training.corpus import Corpus
from dctcodec.training.descent import Material, Subject, descend
from dctcodec.training.export import export
from dctcodec.training.linear import LeastSquares, sample_blocks
from dctcodec.training.network import FloatNetwork
from dctcodec.training.photo_examples import photo_records
from dctcodec.training.photo_network import FloatPhotoNetwork
from dctcodec.training.records import Records, record
from dctcodec.training.schedules import Schedule

_BATCH_BLOCKS = 2048
_BATCH_PIXELS = 2048
_LINEAR_EXAMPLES = 400
_BORDERS = np.arange(BORDER_SIZE), np.arange(16), np.arange(16, 40)
"""What the first candidates start from: all of the border, the left alone, and the upper part alone."""


def train_network(schedule: Schedule[Architecture], material: Material, checkpoint: Path) -> Arrays:
    torch.manual_seed(material.seed)
    sizes = schedule.sizes
    net = FloatNetwork(sizes, [] if checkpoint.exists() else _least_squares(schedule, material))

    def records(corpus: Corpus, seed: int) -> Iterator[Records]:
        # Not before `descend` has loaded the checkpoint.
        plain = fixed(net.linear_start[:, 0].numpy(), LINEAR_BITS).astype(np.int16) if sizes.guided else None
        while True:
            yield record(corpus.example(), sizes.name == "chroma", sizes.order, plain)

    def cost(some: Records) -> tuple[Tensor, float]:
        batch = Batch(some, sizes.order)
        return net(batch), float(batch.weight.sum())

    descend(Subject(net, "block", _BATCH_BLOCKS, records, cost), schedule, material, checkpoint)
    return export(net, schedule.pace)


def train_photo_network(
    schedule: Schedule[PhotoArchitecture], material: Material, checkpoint: Path
) -> Arrays:
    torch.manual_seed(material.seed)
    net = FloatPhotoNetwork(schedule.sizes)
    subject = Subject(net, "pixel", _BATCH_PIXELS, photo_records, lambda some: (net(some), len(some)))
    descend(subject, schedule, material, checkpoint)
    return net.export(schedule.pace)


def _least_squares(schedule: Schedule[Architecture], material: Material) -> list[NDArray[np.float64]]:
    corpus = Corpus(material.fit, material.seed, lossy_tunes=False)
    examples = min(_LINEAR_EXAMPLES, 2 + schedule.steps // 5)
    fitter = LeastSquares(sample_blocks(corpus, examples, schedule.sizes.name == "chroma", material.seed))
    return [fitter.fit(border, schedule.sizes.order) for border in _BORDERS]
