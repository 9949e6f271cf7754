"""Mutation fuzzing of `.dct` files: python -m tests.fuzz.container --seconds 600

The checksums are made anew, so that each mutation reaches the header, the coefficients or exact
samples, the alpha or the metadata. A file must decode to what `info` says of it and be writable, or raise
`dctcodec.Error`.
"""

import warnings
from dataclasses import replace
from functools import cache
from itertools import product
from random import Random

import numpy as np

import dctcodec
from dctcodec import codec, pixels
from dctcodec.binary import Reader, varint
from dctcodec.compression import compress, expand
from dctcodec.container import Chunk, read_container, write_container
from dctcodec.images import Metadata, Picture, writing
from dctcodec.images.alpha import pack_alpha
from dctcodec.images.metadata import PngChunk
from dctcodec.images.picture import Palette
from dctcodec.registry import MODEL_NAMES, MODELS
from tests.files import ICC, XMP, exif, ramp
from tests.fuzz.driver import drive
from tests.regions import drawn

MAX_PIXELS = 1 << 16
"""Keeps a file whose size was mutated from taking the time of a thousand other cases."""
METADATA = Metadata(ICC, exif(6)[6:], XMP, b"iptc", b"comment", (72, 72), 200, (PngChunk(b"sRGB", b"\0"),))
TELLING_BYTES = bytes([0, 1, 2, 3, 4, 8, 16, 0x7F, 0x80, 0xFF])
IMAGES = [
    # channels, type, CMYK, subsampling, quality, tune
    (1, np.uint8, False, None, 30, "jpeg"),
    (2, np.uint16, False, None, 100, "psnr"),
    (3, np.uint8, False, "420", 75, "visual"),
    (3, np.uint16, False, "422", 95, "jpeg"),
    (4, np.uint8, False, "444", 10, "psnr"),
    (4, np.uint8, True, "420", 60, "visual"),
    # Exact ones. "P" stands for a palette.
    (2, np.uint16, False, None, None, None),
    (3, np.uint8, False, None, None, None),
    (4, np.uint8, True, None, None, None),
    ("P", np.uint8, False, None, None, None),
]
SEEDS = list(product(IMAGES, MODEL_NAMES))


@cache
def seed_container(image, model):
    channels, dtype, cmyk, subsampling, quality, tune = image
    if channels == "P":
        picture = Picture.from_palette(
            Palette(ramp(4, dtype, (1, 9))[0], drawn(21, 35, 1)[..., 0] % 9), METADATA
        )
    else:
        array = ramp(channels, dtype, (21, 35))
        array ^= np.random.default_rng(0).integers(0, 5 ** (2 * array.itemsize), array.shape, dtype)
        picture = replace(Picture.from_array(array, cmyk=cmyk), metadata=METADATA)
    settings = (
        pixels.Settings(quality, model, tune, subsampling)
        if tune
        else pixels.Settings(model=model, lossless=True)
    )
    container = read_container(codec.encode_picture(picture, settings, 1))
    if model != "paper" or not container.find("B"):
        return container
    plain = Chunk("A", pack_alpha(picture.alpha))  # the encoder seldom chooses it
    return replace(
        container, chunks=tuple(plain if chunk.kind == "B" else chunk for chunk in container.chunks)
    )


def mutate_bytes(data, random):
    at, span = random.randrange(len(data) + 1), random.choice([1, 1, 1, 4, 4, 64, 4096])
    replacement = random.choice(
        [
            bytes(byte ^ 1 << random.randrange(8) for byte in data[at : at + 1]) + data[at + 1 : at + span],
            bytes([random.choice(TELLING_BYTES)]) * span,
            random.randbytes(span),
            varint(random.getrandbits(random.randrange(1, 64))),
            b"",
        ]
    )
    return data[:at] + replacement + data[at + span :]


def mutate_chunk(chunk, random):
    if chunk.kind in "Am" and random.random() < 0.7:  # inside the compressed block
        start = int(chunk.kind == "A")
        data = mutate_bytes(expand(chunk.payload[start:], 1 << 20, "a seed"), random)
        return Chunk(chunk.kind, chunk.payload[:start] + compress(data))
    if chunk.kind in "PL" and random.random() < 0.2:  # other layouts for the same coded data
        reader = Reader(chunk.payload, "a seed")
        reader.varint(), reader.varint()
        sides = [varint(random.randint(1, 1 << random.randrange(15))) for _ in range(2)]
        return Chunk(chunk.kind, b"".join(sides) + reader.rest())
    return Chunk(chunk.kind, mutate_bytes(chunk.payload, random))


def mutate(container, random):
    chunks = list(container.chunks)
    for index in set(random.choices(range(len(chunks)), [3, 4, 1, 1][: len(chunks)], k=random.randint(1, 2))):
        chunks[index] = mutate_chunk(chunks[index], random)
    index = random.randrange(len(chunks))
    match random.randrange(30):
        case 0:
            del chunks[index]
        case 1:
            chunks.append(random.choice(seed_container(*random.choice(SEEDS)).chunks))
        case 2:
            chunks[index] = Chunk(random.choice("PCLEABmJSXx\0"), chunks[index].payload)
        case 3:
            chunks[index] = random.choice(seed_container(*random.choice(SEEDS)).chunks)
        case 4:
            container = replace(container, model=random.choice(MODELS))
    return replace(container, chunks=tuple(chunks))


def run_case(number):
    random = Random(number)
    data = write_container(mutate(seed_container(*random.choice(SEEDS)), random))
    try:
        found = dctcodec.info(data)
        picture = codec.decode_picture(read_container(data), MAX_PIXELS, 1)
    except dctcodec.Error as error:
        return type(error).__name__
    assert (*picture.size, picture.mode, picture.depth) == (
        found.width,
        found.height,
        found.mode,
        found.depth,
    )
    with warnings.catch_warnings(action="ignore"):
        writing.write_image(picture, random.choice([writing.PNG, writing.TIFF, writing.PNM, writing.JPEG]))
    return "decoded"


if __name__ == "__main__":
    drive(run_case, __doc__)
