"""What `decode` and `verify` do with one file."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace

from dctcodec import codec, pixels
from dctcodec.batch.heads import read_head
from dctcodec.batch.outcome import Refusal, Skip, Status
from dctcodec.batch.sources import InputFile
from dctcodec.batch.tasks import SUFFIX, Intent, Product
from dctcodec.container import MAGIC, Container, read_container
from dctcodec.errors import Error
from dctcodec.images import signatures, writing
from dctcodec.limits import MAX_PIXELS

_SPELLINGS = {".tif": (".tif", ".tiff")}


@dataclass(frozen=True)
class Decode:
    extension: str | None = None
    """The format that the user asked for, such as `.png`."""
    max_pixels: int = MAX_PIXELS

    def inspect(self, source: InputFile, output: str | None) -> Intent:
        skip_foreign(source)
        natural = _natural_extension(source)
        is_jpeg = natural == ".jpg"
        extension = self.extension or os.path.splitext(output or "")[1] or natural
        format = writing.format_for(extension)
        name = os.path.basename(source.path)
        stem, suffix = os.path.splitext(name)
        old_name = stem if suffix.lower() == SUFFIX else name
        if is_jpeg and format in (None, writing.JPEG):
            return Intent(name + natural if old_name == name else old_name, status=Status.RESTORED)
        if format is None:
            raise Refusal(
                f"{extension} is not an image format that can be written: try .png, or add --format"
            )
        intent = Intent(old_name + extension, format=format, status=Status.DECODED, lossy=not is_jpeg)
        stem, suffix = os.path.splitext(old_name)
        if old_name == name or not signatures.has_image_extension(old_name):
            return intent
        if suffix.lower() in _SPELLINGS.get(extension, [extension]):
            return replace(intent, name=old_name)
        return replace(intent, name=stem + extension, spare_name=intent.name)

    def perform(self, data: bytes, intent: Intent, workers: int) -> Product:
        container = read_container(data)
        del data
        if intent.format is None:
            return Product(Status.RESTORED, codec.unpack_jpeg(container, self.max_pixels, workers))
        picture = codec.decode_picture(container, self.max_pixels, workers)
        written = writing.write_image(picture, intent.format)
        return Product(Status.DECODED, written.data, None, picture.omissions + written.losses, intent.lossy)


@dataclass(frozen=True)
class Verify:
    max_pixels: int = MAX_PIXELS

    def inspect(self, source: InputFile, output: str | None) -> Intent:
        skip_foreign(source)
        _natural_extension(source)  # fails a foreign file before all of it is read
        return Intent()

    def perform(self, data: bytes, intent: Intent, workers: int) -> Product:
        codec.verify(read_container(data), self.max_pixels, workers)
        return Product(Status.VERIFIED)


def _natural_extension(source: InputFile) -> str:
    """`.jpg`, `.png`, or `.tif` for CMYK. The head of a file tells, unless it is an odd one."""
    with source.open() as file:
        head = read_head(file)
    with suppress(Error):
        return _extension_of(head)
    return _extension_of(read_container(source.read()))


def _extension_of(container: Container) -> str:
    # A file's head has one chunk, so `holds_jpeg` would refuse a picture for lacking the others.
    if not codec.has_pixels(container) and codec.holds_jpeg(container):
        return ".jpg"
    return ".tif" if pixels.describe(container).channels == 4 else ".png"


def skip_foreign(source: InputFile) -> None:
    """In a folder, a file counts if its name or its content says so: damage to either must not hide it."""
    if not source.named and not source.path.lower().endswith(SUFFIX):
        with source.open() as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise Skip("not a .dct file")
