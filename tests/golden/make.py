"""Adds the golden files that are missing, and changes none: `python -m tests.golden.make`."""

import io
import itertools
import json
from dataclasses import replace
from functools import partial

import numpy as np
from PIL import Image

import dctcodec
from dctcodec.codec import encode_picture
from dctcodec.compression import compress
from dctcodec.container import MODEL_IDS, Chunk, read_container, write_container
from dctcodec.images import Metadata, Picture
from dctcodec.images import alpha as A
from dctcodec.images.metadata import PNG_CHUNKS, PngChunk
from dctcodec.pixels import Settings
from tests.golden import results
from tests.jpeg.samples import BUILDERS, noise, picture, saved
from tests.reference import container as reference
from tests.reference import decoder

TESTIMAGES = results.FOLDER.parents[1] / "testimages"


def encoded(mode="RGB", size=(43, 27), **options):
    return dctcodec.encode(picture(*size).convert(mode), **options)


def with_alpha(dtype, channels):
    samples = np.asarray(picture(27, 19)).astype(dtype) * (np.iinfo(dtype).max // 255)
    alpha = np.linspace(0, np.iinfo(dtype).max, 27 * 19).reshape(19, 27).astype(dtype)
    return dctcodec.encode(np.dstack([samples[..., :channels], alpha]), quality=90)


def with_metadata():
    exif = Image.Exif()
    exif[0x0112] = 6
    image = picture(16, 16).copy()
    image.info |= {"icc_profile": b"a profile" * 9, "exif": exif.tobytes(), "xmp": b"<x/>", "dpi": (300, 300)}
    return dctcodec.encode(image)


def with_all_metadata():
    chunks = tuple(PngChunk(kind, kind.swapcase() * 2) for kind in PNG_CHUNKS)
    kept = Metadata(b"profile", b"II*\0", b"<x/>", b"\x1c\2\0", b"note", (72.5, 300.0), 1000, chunks)
    samples = np.asarray(picture(16, 16)) * np.uint16(257)
    return encode_picture(Picture(samples, None, kept), Settings(), 1)


def with_predictor(predictor, dtype):
    alpha = np.random.default_rng(predictor).integers(0, 9, (19, 27)).cumsum(1).cumsum(0) * 97
    payload = bytes([predictor]) + compress(A._residues(alpha.astype(dtype), predictor))
    return changed("A", lambda _: payload, partial(with_alpha, dtype, 3))


def wide_tables():
    steps = [[3 + k * k // 14 for k in range(64)], [5 + k * k // 10 for k in range(64)]]
    return saved(image=picture(160, 120), qtables=steps)


def photo(model):
    return dctcodec.pack_jpeg((TESTIMAGES / "coffee.jpg").read_bytes(), model=model)


def striped(model):
    """Just over one stripe's worth of blocks, flat but for a band along the cut."""
    image = Image.new("L", (2904, 2904), 128)
    image.paste(picture(200, 64).convert("L"), (100, 1416))
    return dctcodec.encode(image, model=model, tune="jpeg")


def changed(kind, change, data=encoded):
    """A file with one chunk changed, and valid checksums."""
    container = read_container(data())
    chunks = (Chunk(kind, change(c.payload)) if c.kind == kind else c for c in container.chunks)
    return write_container(replace(container, chunks=tuple(chunks)))


def with_chunk(kind):
    container = read_container(encoded())
    return write_container(replace(container, chunks=(*container.chunks, Chunk(kind, b"later"))))


def with_model_id(number):
    container = replace(read_container(encoded()), model="later")
    MODEL_IDS["later"] = number
    try:
        return write_container(container)
    finally:
        del MODEL_IDS["later"]


def packed(build=saved, **options):
    return dctcodec.pack_jpeg(build(), **options)


def saved_twice():
    once = saved(image=picture(128, 96), quality=40)
    return saved(image=Image.open(io.BytesIO(once)), quality=95)


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 16]) + data[at + 1 :]


VALID = {
    **{
        f"{model} {tune} {subsampling}": partial(encoded, model=model, tune=tune, subsampling=subsampling)
        for model, tune, subsampling in itertools.product(
            MODEL_IDS, ("visual", "psnr", "jpeg"), ("444", "422", "420")
        )
    },
    **{f"quality {quality}": partial(encoded, quality=quality) for quality in (1, 100)},
    **{f"{model} cmyk": partial(encoded, "CMYK", model=model) for model in MODEL_IDS},
    **{f"{model} stripes": partial(striped, model) for model in ("paper", "standard")},
    "grey": partial(encoded, "L"),
    "one pixel": partial(encoded, size=(1, 1)),
    "16-bit": lambda: dctcodec.encode(np.asarray(picture(27, 19)) * np.uint16(250), quality=100),
    "alpha": partial(with_alpha, np.uint8, 3),
    "16-bit grey alpha": partial(with_alpha, np.uint16, 1),
    "metadata": with_metadata,
    "unknown optional chunk": partial(with_chunk, "x"),
    **{f"jpeg {name}": partial(packed, build) for name, build in BUILDERS.items()},
    **{f"jpeg {model}": partial(packed, model=model) for model in ("paper", "max")},
    "all metadata": with_all_metadata,
    **{
        f"alpha predictor {predictor} {8 * dtype().itemsize}-bit": partial(with_predictor, predictor, dtype)
        for predictor, dtype in itertools.product(range(4), (np.uint8, np.uint16))
    },
    "jpeg modelled with 16-bit tables": partial(packed, wide_tables, model="max"),
    **{f"photo {model}": partial(photo, model) for model in MODEL_IDS},
    **{
        f"photo {tune}": lambda tune=tune: dctcodec.encode(Image.open(TESTIMAGES / "chelsea.png"), tune=tune)
        for tune in ("visual", "psnr")
    },
    **{f"jpeg saved twice {model}": partial(packed, saved_twice, model=model) for model in ("paper", "max")},
    "jpeg saved twice": partial(packed, saved_twice),
    "jpeg stored": partial(packed, lambda: b"\xff\xd8\xff" + noise(300)),
    "jpeg stored compressed": partial(packed, lambda: b"\xff\xd8\xff" + noise(30) * 90),
}

INVALID = {
    "empty": (bytes, "NotDctFile"),
    "foreign": (saved, "NotDctFile"),
    "cut short": (lambda: encoded()[:-9], "Damaged"),
    "bytes after the end": (lambda: encoded() + b"\0", "Damaged"),
    "flipped bit": (lambda: flipped(encoded(), 99), "Damaged"),
    "later version": (lambda: flipped(encoded(), 4), "Unsupported"),
    "later model": (partial(with_model_id, 255), "Unsupported"),
    "unknown required chunk": (partial(with_chunk, "X"), "Unsupported"),
    "second header": (partial(with_chunk, "P"), "Damaged"),
    "no width": (partial(changed, "P", lambda payload: b"\0" + payload[1:]), "Damaged"),
    "flushed bits left over": (partial(changed, "C", lambda payload: payload + b"\0"), "Damaged"),
    "wrong word": (partial(changed, "C", lambda payload: flipped(payload, 20)), "Damaged"),
    "wrong hash": (partial(changed, "J", lambda payload: flipped(payload, 0), packed), "Damaged"),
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
