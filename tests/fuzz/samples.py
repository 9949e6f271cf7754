"""Mutation fuzzing of exact sample data: python -m tests.fuzz.samples --seconds 600

Stripes are made small here, so that a case has several, with random masks, on two threads. Samples of any
shape must come back exactly. Mutated data must decode or raise `Error`.
"""

from random import Random
from unittest.mock import patch

import numpy as np

from dctcodec import Error
from dctcodec.lossless import coder, stripe
from dctcodec.registry import MODEL_BY_NAME
from tests.fuzz.container import mutate_bytes
from tests.fuzz.driver import drive
from tests.regions import drawn, random_region, random_tiles


def fresh_case(random):
    model = random.choice(list(MODEL_BY_NAME.values()), p=[0.1, 0.5, 0.3, 0.1])
    samples = random_region(random, 200).samples
    if random.random() < 0.4:
        samples[: len(samples) // 2] = drawn(*samples.shape)[: len(samples) // 2]
    if samples.max() < 256 and random.random() < 0.7:
        samples = samples.astype(np.uint8)
    with (
        patch.multiple(coder, PHOTO_STRIPE_BITS=12, GRAPHICS_STRIPE_BITS=14),
        patch.object(stripe, "_choices", lambda model, region: [random_tiles(random, region)]),
    ):
        data = coder.encode_samples(samples, model)
    depth = 8 * samples.itemsize
    assert np.array_equal(coder.decode_samples(data, samples.shape, depth, model, 2), samples)
    return data, samples.shape, depth, model


def run_case(number):
    random = Random(number)
    data, shape, depth, model = fresh_case(np.random.default_rng(number))
    outcomes = set()
    for _ in range(4):
        if random.random() < 0.2:
            shape = random.randint(1, 150), random.randint(1, 150), shape[2]
        # The maps and the fit come first, and are a small part of all.
        head = random.choice([16, 200, len(data)])
        try:
            coder.decode_samples(mutate_bytes(data[:head], random) + data[head:], shape, depth, model, 2)
            outcomes.add("decoded")
        except Error as error:
            outcomes.add(type(error).__name__)
    return ", ".join(sorted(outcomes))


if __name__ == "__main__":
    drive(run_case, __doc__)
