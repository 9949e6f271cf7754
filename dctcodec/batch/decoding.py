"""What `decode` and `verify` do with one file."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace

from dctcodec import codec, pictures
from dctcodec.batch.heads import read_head
from dctcodec.batch.outcome import Refusal, Skip, Status
from dctcodec.batch.sources import InputFile
from dctcodec.batch.tasks import SUFFIX, Intent, Product
from dctcodec.container import MAGIC, Container, read_container
from dctcodec.errors import Error
from dctcodec.images import signatures, writing
from dctcodec.limits import MAX_PIXELS
from dctcodec.pixels import PixelHeader

_SPELLINGS = {".tif": (".tif", ".tiff")}


@dataclass(frozen=True)
class Decode:
    extension: str | None = None
    """The format that the user asked for, such as `.png`."""
    max_pixels: int = MAX_PIXELS

    def inspect(self, source: InputFile, output: str | None) -> Intent:
        skip_foreign(source)
        header = _pixel_header(source)
        is_jpeg = header is None
        natural = ".jpg" if header is None else ".tif" if header.channels == 4 else ".png"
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
        lossy = isinstance(header, PixelHeader)
        intent = Intent(old_name + extension, format=format, status=Status.DECODED, lossy=lossy)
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
        lossy = intent.lossy or not written.exact
        return Product(Status.DECODED, written.data, None, picture.omissions + written.losses, lossy)


@dataclass(frozen=True)
class Verify:
    max_pixels: int = MAX_PIXELS

    def inspect(self, source: InputFile, output: str | None) -> Intent:
        skip_foreign(source)
        _pixel_header(source)  # fails a foreign file before all of it is read
        return Intent()

    def perform(self, data: bytes, intent: Intent, workers: int) -> Product:
        codec.verify(read_container(data), self.max_pixels, workers)
        return Product(Status.VERIFIED)


def _pixel_header(source: InputFile) -> pictures.Header | None:
    """None for a JPEG. The head of a file tells, unless it is an odd one."""
    with source.open() as file:
        head = read_head(file)
    with suppress(Error):
        return _header_of(head)
    return _header_of(read_container(source.read()))


def _header_of(container: Container) -> pictures.Header | None:
    # A file's head has one chunk, so `holds_jpeg` would refuse a picture for lacking the others.
    if not pictures.schema_of(container) and codec.holds_jpeg(container):
        return None
    return pictures.read_header(container)


def skip_foreign(source: InputFile) -> None:
    """In a folder, a file counts if its name or its content says so: damage to either must not hide it."""
    if not source.named and not source.path.lower().endswith(SUFFIX):
        with source.open() as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise Skip("not a .dct file")
