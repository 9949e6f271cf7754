import numpy as np
import pytest

from dctcodec.entropy.words import ConstrictionStack, OwnStack

TOTAL = 1 << 24


def random_intervals(random, count):
    """From the rarest symbols to the most likely, and often at an end of their table."""
    frequency = (2 ** random.uniform(0, 24, count)).astype(np.int64).clip(1, TOTAL - 2)
    frequency = np.where(random.random(count) < 0.3, (TOTAL - frequency).clip(1, TOTAL - 2), frequency)
    below = (random.uniform(-0.3, 1.3, count).clip(0, 1) * (TOTAL - frequency)).astype(np.int64)
    return np.stack([below, frequency], axis=1).astype(np.int32)


@pytest.mark.parametrize("count", [0, 1, 2, 3, 10, 5000])
@pytest.mark.parametrize("seed", range(5))
def test_the_own_writer_gives_constrictions_words(seed, count):
    pytest.importorskip("constriction")
    random = np.random.default_rng(seed)
    stacks = ConstrictionStack(), OwnStack()
    for _ in range(3):
        intervals = random_intervals(random, count)
        for stack in stacks:
            stack.push(intervals)
        assert stacks[0].words() == stacks[1].words()
