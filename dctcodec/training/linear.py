"""Least-squares predictions of μ."""

import numpy as np
from numpy.typing import NDArray

from dctcodec.coefficients import STEP_ONE
from dctcodec.models.architecture import BORDER_SIZE
from dctcodec.models.order import Order
from dctcodec.training.corpus import Corpus
from dctcodec.training.recorder import FIELDS
from dctcodec.training.records import Records, record

_BLOCKS_AN_EXAMPLE = 600


def sample_blocks(corpus: Corpus, examples: int, later: bool, seed: int) -> Records:
    """Some blocks from each of many examples, shuffled and cut short after `weight`."""
    random = np.random.default_rng(seed)
    parts = []
    for _ in range(examples):
        records = record(corpus.example(), later, Order((0,)))
        parts.append(records[random.permutation(len(records))[:_BLOCKS_AN_EXAMPLE], : FIELDS["weight"].stop])
    return random.permutation(np.concatenate(parts))


class LeastSquares:
    """A block counts inversely to its energy, as the variance of its residues asks."""

    def __init__(self, records: Records) -> None:
        known = records[:, FIELDS["known"]].astype(np.float32)
        energy = 2 * (known**2).mean(axis=1) + (2 * STEP_ONE) ** 2
        self._gram = ((known / energy[:, None]).T @ known).astype(np.float64)

    def fit(self, border: NDArray[np.intp], order: Order | None = None) -> NDArray[np.float64]:
        """`[64, BORDER_SIZE + 64]`: each position from these numbers of the border and, with an `order`,
        from the values of the groups before it."""
        weights = np.zeros((64, BORDER_SIZE + 64))
        for group in (order or Order((0,))).groups:
            inputs = np.r_[border, BORDER_SIZE : BORDER_SIZE + group.start]
            gram = self._gram[np.ix_(inputs, inputs)] + 10 * np.eye(len(inputs))
            targets = self._gram[np.ix_(inputs, BORDER_SIZE + np.array(group))]
            weights[np.ix_(group, inputs)] = np.linalg.solve(gram, targets).T
        return weights
