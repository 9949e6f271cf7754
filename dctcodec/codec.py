"""Whole `.dct` files of the two kinds: pictures, and packed JPEGs.

`dctcodec.jpeg` and Pillow are imported where they are needed, to keep them out of a picture's start-up.
"""

from contextlib import suppress

from dctcodec import pictures, pixels
from dctcodec.container import Container, read_container, write_container
from dctcodec.errors import Damaged, Error, Unsupported
from dctcodec.images import Picture, is_jpeg
from dctcodec.registry import MODEL_BY_NAME


def holds_jpeg(container: Container) -> bool:
    """Tell the two sorts of file apart, refusing one whose chunks do not fit its sort."""
    if schema := pictures.schema_of(container):
        container.check(schema)
        return False
    from dctcodec import jpeg

    container.check(jpeg.SCHEMA)
    return True


def encode_picture(picture: Picture, settings: pixels.Settings, workers: int) -> bytes:
    return write_container(
        Container(MODEL_BY_NAME[settings.model], pictures.encode(picture, settings, workers))
    )


def decode_picture(container: Container, max_pixels: int, workers: int) -> Picture:
    """The picture in a file of either kind."""
    if holds_jpeg(container):
        from dctcodec.images import pillow

        return pillow.read_jpeg(unpack_jpeg(container, max_pixels, workers), max_pixels)
    return pictures.decode(container, max_pixels, workers)


def verify(container: Container, max_pixels: int, workers: int) -> None:
    """Raise what decoding would raise."""
    (unpack_jpeg if holds_jpeg(container) else decode_picture)(container, max_pixels, workers)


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
