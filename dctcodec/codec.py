"""Whole `.dct` files of the two kinds: pictures, and packed JPEGs.

`dctcodec.jpeg` and Pillow are imported where they are needed, to keep them out of a picture's start-up.
"""

from contextlib import suppress

from dctcodec import pixels
from dctcodec.container import Chunk, Container, Schema, read_container, write_container
from dctcodec.errors import Damaged, Error, Unsupported, needs_upgrade
from dctcodec.images import Metadata, Picture, alpha, is_jpeg, metadata
from dctcodec.limits import check_pixels
from dctcodec.registry import MODEL_BY_NAME

_PICTURE = Schema(known=pixels.KINDS | {alpha.KIND, metadata.KIND}, required=pixels.KINDS)


def has_pixels(container: Container) -> bool:
    return any(chunk.kind in pixels.KINDS for chunk in container.chunks)


def holds_jpeg(container: Container) -> bool:
    """Tell the two sorts of file apart, refusing one whose chunks do not fit its sort."""
    if has_pixels(container):
        container.check(_PICTURE)
        return False
    from dctcodec import jpeg

    container.check(jpeg.SCHEMA)
    return True


def encode_picture(picture: Picture, settings: pixels.Settings, workers: int) -> bytes:
    extras = []
    if picture.alpha is not None:
        extras.append(Chunk(alpha.KIND, alpha.pack_alpha(picture.alpha)))
    if picture.metadata != Metadata():
        extras.append(Chunk(metadata.KIND, metadata.pack_metadata(picture.metadata)))
    chunks = pixels.encode_samples(picture.samples, settings, workers, extras)
    return write_container(Container(MODEL_BY_NAME[settings.model], (*chunks, *extras)))


def decode_picture(container: Container, max_pixels: int, workers: int) -> Picture:
    """The picture in a file of either kind."""
    if holds_jpeg(container):
        from dctcodec.images import pillow

        return pillow.read_jpeg(unpack_jpeg(container, max_pixels, workers), max_pixels)
    header = pixels.describe(container)
    check_pixels(header.width, header.height, max_pixels)
    kept, opacity = read_metadata(container), None
    if (payload := alpha_payload(container, header)) is not None:
        opacity = alpha.unpack_alpha(payload, header.width, header.height, header.depth)
    return Picture(pixels.decode_samples(container, max_pixels, workers), opacity, kept)


def verify(container: Container, max_pixels: int, workers: int) -> None:
    """Raise what decoding would raise."""
    (unpack_jpeg if holds_jpeg(container) else decode_picture)(container, max_pixels, workers)


def alpha_payload(container: Container, header: pixels.PixelHeader) -> bytes | None:
    payload = container.find(alpha.KIND)
    if payload is not None and header.channels == 4:
        raise needs_upgrade("the file has CMYK with alpha")
    return payload


def read_metadata(container: Container) -> Metadata:
    payload = container.find(metadata.KIND)
    return Metadata() if payload is None else metadata.unpack_metadata(payload)


def pack_jpeg(original: bytes, model: str, max_pixels: int, workers: int) -> bytes:
    """Return only bytes that have been unpacked again. A JPEG that is over `max_pixels` is stored."""
    from dctcodec import jpeg

    if not is_jpeg(original):
        raise Unsupported("not a JPEG file" if original else "the file is empty")
    packed = write_container(jpeg.pack(original, MODEL_BY_NAME[model], workers, max_pixels))
    with suppress(Error):
        if unpack_jpeg(read_container(packed), max_pixels, workers) == original:
            return packed
    stored = write_container(jpeg.store(original, MODEL_BY_NAME[model]))
    if unpack_jpeg(read_container(stored), max_pixels, workers) != original:
        raise Damaged("even a plain copy did not read back the same: this computer's memory may be faulty")
    return stored


def unpack_jpeg(container: Container, max_pixels: int, workers: int) -> bytes:
    from dctcodec import jpeg

    if not holds_jpeg(container):
        raise Unsupported("the file holds pixels, not a packed JPEG: use decode")
    return jpeg.unpack(container, max_pixels, workers)
