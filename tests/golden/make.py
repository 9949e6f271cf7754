"""Adds the golden files that are missing, and changes none: `python -m tests.golden.make`.

Only today's encoder can be run, so the recipes here are for today's model ids. Those for ids 1 to 3 are in
the history of this script.
"""

import io
import json
from dataclasses import replace
from functools import partial
from unittest.mock import patch

import numpy as np
from PIL import Image

import dctcodec
from dctcodec import pictures
from dctcodec.binary import Reader
from dctcodec.container import Chunk, Container, read_container, write_container
from dctcodec.entropy.stripe import Tools
from dctcodec.entropy.stripe_encoder import encode_with
from dctcodec.images import Picture
from dctcodec.jpeg.chunks import modelled_container
from dctcodec.jpeg.parts import Recipe
from dctcodec.lossless import coder, stripe
from dctcodec.models.shipped import shipped_weights
from dctcodec.pixels import Settings
from dctcodec.registry import MODEL_BY_NAME
from dctcodec.training.synthetic import synthetic_picture
from tests.golden import results
from tests.jpeg.samples import picture, sample, saved
from tests.jpeg.support import parsed
from tests.reference import container as reference
from tests.reference import decoder
from tests.regions import drawn, wavy

TESTIMAGES = results.FOLDER.parents[1] / "testimages"
KINDS = (
    "411",
    "440",
    "12-bit",
    "factors of three",
    "subsampled luma",
    "progressive CMYK",
    "thumbnail",
    "grey",
)


def encoded(mode="RGB", **options):
    return dctcodec.encode(Image.fromarray(np.asarray(picture(43, 27))).convert(mode), **options)


def with_tools(jpeg, model, **tools):
    """Modelled with these tools, whether that pays or not."""
    image, model = parsed(jpeg), MODEL_BY_NAME[model]
    data = encode_with(Tools(**tools), shipped_weights(model), image.planes)
    return write_container(modelled_container(jpeg, model, Recipe(image.parts, image.padded, data)))


def saved_twice():
    once = saved(image=picture(128, 96), quality=40)
    return saved(image=Image.open(io.BytesIO(once)), quality=95)


def wide_tables():
    steps = [[3 + k * k // 14 for k in range(64)], [5 + k * k // 10 for k in range(64)]]
    return saved(image=picture(160, 120), qtables=steps)


def striped(model, size, **options):
    """Just over one stripe's worth of blocks, flat but for a band down the image that crosses the cut."""
    image = Image.new("RGB", size, (120, 130, 140))
    band = picture(24, 400)
    for top in range(size[1] // 2 - 400, size[1] // 2 + 400, 400):
        image.paste(band, (100, top))
    return dctcodec.encode(image, model=model, tune="jpeg", **options)


def exact(image, model="fast", **options):
    return dctcodec.encode(image, lossless=True, model=model, **options)


def exact_stripes(model):
    """Stripes of 2¹² pixels: a photo, graphics, both, and noise."""
    samples = np.vstack(
        [wavy(32, 128, 3, 255), drawn(64, 128), np.random.default_rng(0).integers(0, 256, (32, 128, 3), "u1")]
    )
    samples[64:96, 32:96] = np.asarray(picture(64, 32))
    with (
        patch.multiple(coder, PHOTO_STRIPE_BITS=12, GRAPHICS_STRIPE_BITS=12),
        patch.object(stripe, "_TRY_ALL_UP_TO", 0),
    ):
        return exact(samples, model)


def screenshot():
    image = Image.fromarray(drawn(480, 640))
    image.paste(synthetic_picture(np.random.default_rng(4), 400), (7, 9))
    image.paste(Image.open(TESTIMAGES / "chelsea.png").crop((100, 50, 300, 200)), (411, 222))
    return image


def with_palette():
    image = picture(43, 27).quantize(40)
    image.info["transparency"] = bytes(range(100, 255, 9))
    return image


def changed(change, data=encoded, kind="C"):
    """A file with its coded data changed, and valid checksums."""
    container = read_container(data())
    chunks = (Chunk(kind, change(c.payload)) if c.kind == kind else c for c in container.chunks)
    return write_container(replace(container, chunks=tuple(chunks)))


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 16]) + data[at + 1 :]


def with_surplus_word(data):
    reader = Reader(data[1:], "a stripe")
    words = b"more" + reader.sized()
    return data[:1] + bytes([len(words)]) + words + reader.rest()


def valid_files(model):
    combs = (2**64 - 1, 0x5555, 0)
    lattices = (np.arange(64, dtype=np.uint8) // 2 * 9,) * 2 + (np.zeros(64, np.uint8),)
    return {
        **{
            f"{tune} {subsampling}": partial(encoded, model=model, tune=tune, subsampling=subsampling)
            for tune, subsampling in (("visual", "420"), ("psnr", "444"), ("jpeg", "422"))
        },
        "cmyk": partial(encoded, "CMYK", model=model),
        "16-bit": lambda: dctcodec.encode(
            np.asarray(picture(27, 19)) * np.uint16(250), quality=100, model=model
        ),
        **{f"jpeg {kind}": lambda kind=kind: with_tools(sample(kind), model) for kind in KINDS},
        "jpeg 16-bit tables": lambda: with_tools(wide_tables(), model),
        "jpeg saved twice": lambda: dctcodec.pack_jpeg(saved_twice(), model=model),
        "jpeg narrow and tall": lambda: with_tools(saved(image=picture(24, 300)), model),
        "jpeg combs": lambda: with_tools(saved(quality=95), model, combs=combs),
        "jpeg all tools": lambda: with_tools(
            saved(quality=98), model, combs=combs, lattices=lattices, thorough=True
        ),
        "photo": lambda: dctcodec.pack_jpeg((TESTIMAGES / "coffee.jpg").read_bytes(), model=model),
        # The first is cut at a multiple of 16 units, and the second anywhere.
        "stripes": partial(striped, model, (2400, 2400), subsampling="420"),
        "wide stripes": partial(striped, model, (6000, 472), subsampling="444"),
        "exact rgb": lambda: exact(picture(80, 70), model),
        "exact 16-bit cmyk": lambda: write_container(
            Container(
                MODEL_BY_NAME[model],
                pictures.encode(Picture(wavy(24, 31, 4, 65535)), Settings(model=model, lossless=True), 1),
            )
        ),
        "exact photo": lambda: exact(Image.open(TESTIMAGES / "chelsea.png").crop((0, 0, 400, 240)), model),
        "exact with all tools": partial(exact_stripes, model),
        "modelled alpha": lambda: dctcodec.encode(wavy(40, 50, 4, 255), model=model),
    }


EXACT = {
    "exact palette": lambda: exact(with_palette()),
    "exact 1-bit": lambda: exact(picture(90, 60).convert("1")),
    "exact narrow and widened": lambda: exact(wavy(150, 5, 2, 255) * np.uint16(257)),
    "exact grey as rgb": lambda: exact(picture(43, 27).convert("L").convert("RGB")),
    "exact smooth 16-bit": lambda: exact(
        wavy(70, 70, 1, 65535, noise=0) // 4 + np.arange(70, dtype="u2")[:, None] * 600
    ),
    "exact by the encoders choice": lambda: dctcodec.encode(drawn(90, 120), quality=60, tune="psnr"),
    "exact screenshot with a photo": lambda: exact(screenshot(), "standard"),
}


VALID = {
    f"id {model.id} {name}": build
    for model in MODEL_BY_NAME.values()
    for name, build in valid_files(model.name).items()
} | EXACT

EXACT_GREY = partial(exact, wavy(30, 40, 1, 255))
INVALID = {
    "later tool": (partial(changed, lambda data: b"\x08" + data[1:]), "Unsupported"),
    "marks cut short": (partial(changed, lambda data: b"\x01" + data[1:9]), "Damaged"),
    "word left over in a stream": (partial(changed, with_surplus_word), "Damaged"),
    "wrong word in a stream": (partial(changed, lambda data: flipped(data, 12)), "Damaged"),
    "flushed bits left over after the streams": (partial(changed, lambda data: data + b"\0"), "Damaged"),
    "later size of exact stripes": (
        partial(changed, lambda data: b"\x18" + data[1:], EXACT_GREY, "E"),
        "Unsupported",
    ),
    "wrong word in photo data": (
        partial(changed, lambda data: flipped(data, 30), EXACT_GREY, "E"),
        "Damaged",
    ),
    "bytes after graphics data": (
        partial(changed, lambda data: data + b"\0", EXACT["exact 1-bit"], "E"),
        "Damaged",
    ),
    "palette too short": (
        partial(changed, lambda data: data[:-1] + b"\x05", EXACT["exact palette"], "L"),
        "Damaged",
    ),
}


def main():
    recorded = results.recorded()
    cases = [("valid", name, build, None) for name, build in VALID.items()]
    cases += [("invalid", name, *case) for name, case in INVALID.items()]
    for folder, name, build, error in cases:
        path = f"{folder}/{name.lower().replace(' ', '-')}.dct"
        if path not in recorded:
            data = build()
            recorded[path] = error or results.digest(decoder.decode(data))
            (results.FOLDER / path).write_bytes(data)
    results.RESULTS.write_text(json.dumps(recorded, indent=1, sort_keys=True) + "\n")
    metadata = results.recorded_metadata()
    for path in recorded:
        if path.startswith("valid/") and path not in metadata:
            chunks = reference.read_container((results.FOLDER / path).read_bytes())[1]
            if "m" in chunks:
                metadata[path] = results.metadata_digests(reference.decode_metadata(chunks["m"]))
    results.METADATA_RESULTS.write_text(json.dumps(metadata, indent=1, sort_keys=True) + "\n")
    frozen = results.data_files() | results.frozen()
    results.FROZEN.write_text("".join(f"{digest}  {path}\n" for path, digest in frozen.items()))


if __name__ == "__main__":
    main()
