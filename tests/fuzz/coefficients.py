"""Mutation fuzzing of coefficient data: python -m tests.fuzz.coefficients --seconds 600

Stripes are made small here, so that a case has several, with random tools, on two threads. Planes of any
shape must come back exactly. Mutated data, also of model ids 1 to 3, must decode or raise `Error`.
"""

from dataclasses import replace
from functools import cache
from random import Random
from unittest.mock import patch

import numpy as np

from dctcodec import Error, binary, pixels
from dctcodec.coefficients import Layout, Plane
from dctcodec.container import read_container
from dctcodec.entropy import decode_coefficients, streams, stripes
from dctcodec.entropy.stripe import Tools
from dctcodec.entropy.stripe_encoder import encode_with
from dctcodec.models.shipped import shipped_weights
from dctcodec.registry import MODEL_BY_NAME
from tests.fuzz.container import mutate_bytes
from tests.fuzz.driver import drive
from tests.golden import results
from tests.planes import assert_same_values, layouts_of


def random_plane(random, rows, cols):
    across, down = random.integers(1, 5, 2).tolist() if random.random() < 0.5 else (1, 1)
    shape = rows * down - random.integers(down), cols * across - random.integers(across)
    steps = (2 ** random.uniform(*sorted(random.uniform(0, 16, 2)), 64)).astype(np.uint16)
    values = random.laplace(0, random.choice([0.1, 1, 8, 300, 10**5]), (*shape, 64))
    values *= np.arange(64) < random.integers(0, 65, (*shape, 1))
    return Plane(Layout(*values.shape[:2], steps, across, down), values.clip(-32768, 32767).astype(np.int16))


def random_tools(random, planes):
    combs = tuple(random.integers(0, 2**64, len(planes), np.uint64).tolist())
    drawn = random.integers(0, 256, (len(planes), 64), np.uint8)
    lattices = tuple(
        row * (16.0 * row > plane.layout.steps) for row, plane in zip(drawn, planes, strict=True)
    )
    has_combs, has_lattices, thorough = (random.random(3) < 0.3).tolist()
    return Tools(combs * has_combs, lattices * has_lattices, thorough)


def fresh_case(random):
    model = random.choice(list(MODEL_BY_NAME.values()), p=[0.3, 0.3, 0.3, 0.1])
    rows, cols = (2 ** random.uniform(0, [5, 3.5])).astype(int).tolist()
    planes = tuple(random_plane(random, rows, cols) for _ in range(random.integers(1, 5)))
    data = binary.joined(
        encode_with(random_tools(random, planes), shipped_weights(model), stripe)
        for stripe in stripes.split(planes)
    )
    assert_same_values(decode_coefficients(data, layouts_of(planes), model, 2), planes)
    return data, layouts_of(planes), model


@cache
def released_cases():
    containers = (
        read_container(path.read_bytes()) for path in sorted(results.FOLDER.glob("valid/*-4??.dct"))
    )
    return [
        (each.find("C"), pixels.describe(each).layouts(), each.model)
        for each in containers
        if each.model.decode_only and each.find("C")
    ]


def run_case(number):
    random = Random(number)
    with (
        patch.object(stripes, "STRIPE_BLOCKS", random.choice([30, 300, 3000])),
        patch.object(streams, "_MANY_STREAMS_FROM", random.choice([1, 10**6])),
    ):
        old = random.random() < 0.3
        data, layouts, model = (
            random.choice(released_cases()) if old else fresh_case(np.random.default_rng(number))
        )
        outcomes = set()
        for _ in range(4):
            if random.random() < 0.2:
                layouts = [
                    replace(each, rows=random.randint(1, 40), cols=random.randint(1, 40)) for each in layouts
                ]
            try:
                decode_coefficients(mutate_bytes(data, random), layouts, model, 2)
                outcomes.add("decoded")
            except Error as error:
                outcomes.add(type(error).__name__)
    return ", ".join(sorted(outcomes))


if __name__ == "__main__":
    drive(run_case, __doc__)
