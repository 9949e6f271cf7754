"""Mutation fuzzing of JPEG packing and unpacking: python -m tests.fuzz.jpeg --seconds 600

A mutated JPEG must come back exactly. A mutated recipe must give the original or a `dctcodec.Error`.
"""

import re
from functools import cache
from random import Random

from dctcodec import jpeg
from dctcodec.binary import Reader, varint
from dctcodec.container import Chunk, Container
from dctcodec.errors import Error
from dctcodec.jpeg.chunks import MODELLED
from dctcodec.jpeg.compression import expand
from tests.fuzz.driver import drive
from tests.jpeg.samples import BUILDERS, sample
from tests.jpeg.support import MODEL, round_trip

RECIPE_PIXELS = 1_000_000
"""Keeps a recipe whose size was mutated from taking the time of a thousand other cases."""
TELLING_BYTES = bytes.fromhex(
    "00 01 02 03 04 0f 10 11 21 22 3f 40 44 7f 80 c0 c2 c4 d0 d7 d8 d9 da db dd f0 ff"
)
HEADERS = re.compile(rb"\xff[\xc0-\xc4\xd0-\xdd]")


def mutate(data, random):
    data = bytearray(data)
    for _ in range(random.choice([1, 1, 1, 2, 3, 8])):
        headers = [match.start() for match in HEADERS.finditer(data)]
        if headers and random.random() < 0.4:
            at = random.choice(headers) + random.randrange(20)
        else:
            at = random.randrange(len(data) + 1)
        span = random.choice([1, 1, 2, 4, 30, 300])
        donor = random.choice([data, sample(random.choice(list(BUILDERS)))])
        source = random.randrange(len(donor) + 1)
        match random.randrange(9):
            case 0 | 1:
                data[at : at + 1] = [byte ^ 1 << random.randrange(8) for byte in data[at : at + 1]]
            case 2 | 3:
                data[at : at + 1] = [random.choice(TELLING_BYTES)]
            case 4:
                data[at : at + span] = random.choice([random.randbytes(span), bytes(span), b"\xff" * span])
            case 5:
                data[at:at] = [0xFF, random.choice(TELLING_BYTES)]
            case 6:
                del data[at : at + span]
            case 7:
                data[at:at] = donor[source : source + span]
            case 8:
                data[at:] = random.choice([b"", donor[source:]])
    return bytes(data)


def fuzz_file(kind, random):
    container = round_trip(mutate(sample(kind), random))
    return jpeg.describe(container).stored_reason or "modelled"


@cache
def _sections(kind):
    """The fingerprint, the expanded steps and the coefficients of a packed sample."""
    reader = Reader(jpeg.pack(sample(kind), MODEL).require(MODELLED), "the chunk")
    return reader.take(8) + varint(reader.varint()), expand(reader), reader.rest()


def fuzz_recipe(kind, random):
    fingerprint, steps, coefficients = _sections(kind)
    if random.random() < 0.5:
        # With a forged length, the writer goes on to the end whatever it makes of the scans.
        fingerprint = fingerprint[:8] + varint(1 << 30)
    if random.random() < 0.8:
        steps = mutate(steps, random)
    else:
        coefficients = mutate(coefficients, random)
    payload = fingerprint + varint(8 * len(steps)) + steps + coefficients
    if random.random() < 0.1:
        payload = mutate(jpeg.pack(sample(kind), MODEL).require(MODELLED), random)
    container = Container(MODEL, (Chunk(MODELLED, payload),))
    try:
        jpeg.describe(container)
        restored = jpeg.unpack(container, RECIPE_PIXELS)
    except Error as error:
        return type(error).__name__
    assert restored == sample(kind)
    return "harmless"


def run_case(number):
    """What became of the case. A failure raises."""
    random = Random(number)
    kind = random.choice(list(BUILDERS))
    return f"recipe: {fuzz_recipe(kind, random)}" if number % 2 else f"file: {fuzz_file(kind, random)}"


if __name__ == "__main__":
    drive(run_case, __doc__)
