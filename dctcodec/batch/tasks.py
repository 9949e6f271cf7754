"""What `encode`, `decode` and `verify` do with one file."""

import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Protocol

from dctcodec import codec, pixels
from dctcodec.batch.outcome import Refusal, Skip, Status
from dctcodec.batch.sources import Source
from dctcodec.container import MAGIC, Container, first_chunk, read_container
from dctcodec.description import describe
from dctcodec.errors import Error, Unsupported
from dctcodec.images import read_image, signatures, writing
from dctcodec.limits import MAX_PIXELS

SUFFIX = ".dct"
_HEAD_BYTES = 4096
_SPELLINGS = {".tif": (".tif", ".tiff")}


@dataclass(frozen=True, slots=True)
class Intent:
    """What a task means to make of one source."""

    name: str = ""
    """The output's file name, unless the user gives one."""
    spare_name: str | None = None
    """The name to take if another source wants `name` too."""
    format: writing.Format | None = None
    """The image format to decode to. None restores a JPEG."""


@dataclass(frozen=True)
class Product:
    status: Status
    data: bytes | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()


class Task(Protocol):
    def inspect(self, source: Source, output: str | None) -> Intent:
        """Take a quick look before any work. `output` is the file that the user named, if any.

        Raises `Skip`, `Refusal`, or what makes this file fail.
        """

    def perform(self, data: bytes, intent: Intent, workers: int) -> Product: ...


@dataclass(frozen=True)
class Encode:
    settings: pixels.Settings
    lossy: bool = False
    """Send JPEGs through pixels too."""
    lossy_option: str | None = None
    """An option that the user gave and that lossless packing would have to ignore."""
    jpegs_only: bool = False
    resuming: bool = False
    strip: bool = False
    frame: int | None = None
    max_pixels: int = MAX_PIXELS

    def inspect(self, source: Source, output: str | None) -> Intent:
        with source.open() as file:
            head = file.read(signatures.HEAD_BYTES)
            if signatures.is_jpeg(head):
                if self.lossy_option and not self.lossy:
                    raise Refusal(
                        f"{source.path} is a JPEG, which is packed without loss, so {self.lossy_option} "
                        "does not apply. Leave it out, or add --lossy to encode the pixels again."
                    )
            elif head.startswith(MAGIC):
                reason = "already a .dct file"
                raise Unsupported(reason) if source.named and not self.resuming else Skip(reason)
            elif not signatures.is_image(file):
                # A photo that has been zeroed or emptied must not pass unseen among the other files.
                if source.named or signatures.has_image_extension(source.path):
                    raise Unsupported(signatures.describe_unknown(head))
                raise Skip("not an image")
            elif self.jpegs_only:
                if source.named:
                    raise Refusal(
                        f"--rm is only for JPEGs, which come back exactly: {source.path} is not one"
                    )
                raise Skip("--rm only packs JPEGs")
        return Intent(os.path.basename(source.path) + SUFFIX)

    def perform(self, data: bytes, intent: Intent, workers: int) -> Product:
        if signatures.is_jpeg(data) and not self.lossy:
            packed = codec.pack_jpeg(data, self.settings.model, self.max_pixels, workers)
            reason = describe(packed).stored_reason
            return Product(Status.STORED if reason else Status.PACKED, packed, reason)
        picture = read_image(data, frame=self.frame, max_pixels=self.max_pixels)
        del data  # the caller holds no reference, so a large file's memory is free from here on
        if self.strip:
            picture = picture.stripped()
        encoded = codec.encode_picture(picture, self.settings, workers)
        return Product(Status.ENCODED, encoded, warnings=picture.omissions)


@dataclass(frozen=True)
class Decode:
    extension: str | None = None
    """The format that the user asked for, such as `.png`."""
    max_pixels: int = MAX_PIXELS

    def inspect(self, source: Source, output: str | None) -> Intent:
        _skip_foreign(source)
        natural = _natural_extension(source)
        is_jpeg = natural == ".jpg"
        extension = self.extension or os.path.splitext(output or "")[1] or natural
        format = writing.format_for(extension)
        name = os.path.basename(source.path)
        stem, suffix = os.path.splitext(name)
        old_name = stem if suffix.lower() == SUFFIX else name
        if is_jpeg and format in (None, writing.JPEG):
            return Intent(name + natural if old_name == name else old_name)
        if format is None:
            raise Refusal(
                f"{extension} is not an image format that can be written: try .png, or add --format"
            )
        stem, suffix = os.path.splitext(old_name)
        if old_name == name or not signatures.has_image_extension(old_name):
            return Intent(old_name + extension, format=format)
        if suffix.lower() in _SPELLINGS.get(extension, [extension]):
            return Intent(old_name, format=format)
        return Intent(stem + extension, old_name + extension, format)

    def perform(self, data: bytes, intent: Intent, workers: int) -> Product:
        container = read_container(data)
        del data
        if intent.format is None:
            return Product(Status.RESTORED, codec.unpack_jpeg(container, self.max_pixels, workers))
        picture = codec.decode_picture(container, self.max_pixels, workers)
        written = writing.write_image(picture, intent.format)
        return Product(Status.DECODED, written.data, warnings=picture.omissions + written.losses)


@dataclass(frozen=True)
class Verify:
    max_pixels: int = MAX_PIXELS

    def inspect(self, source: Source, output: str | None) -> Intent:
        _skip_foreign(source)
        _natural_extension(source)  # fails a foreign file before all of it is read
        return Intent()

    def perform(self, data: bytes, intent: Intent, workers: int) -> Product:
        codec.verify(read_container(data), self.max_pixels, workers)
        return Product(Status.VERIFIED)


def _natural_extension(source: Source) -> str:
    """`.jpg`, `.png`, or `.tif` for CMYK. The head of a file tells, unless it is an odd one."""
    with source.open() as file:
        head = file.read(_HEAD_BYTES)
        with suppress(Error):
            if (chunk := first_chunk(head)) and chunk.kind.isupper():
                return _extension_of(Container("", (chunk,)))
        return _extension_of(read_container(head + file.read() if head.startswith(MAGIC) else head))


def _extension_of(container: Container) -> str:
    if codec.holds_jpeg(container):
        return ".jpg"
    return ".tif" if pixels.describe(container).channels == 4 else ".png"


def _skip_foreign(source: Source) -> None:
    """In a folder, a file counts if its name or its content says so: damage to either must not hide it."""
    if not source.named and not source.path.lower().endswith(SUFFIX):
        with source.open() as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise Skip("not a .dct file")
