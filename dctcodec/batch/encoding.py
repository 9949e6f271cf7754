"""What `encode` does with one file."""

import os
from dataclasses import dataclass

from dctcodec import codec, pixels
from dctcodec.batch.outcome import Refusal, Skip, Status
from dctcodec.batch.sources import InputFile
from dctcodec.batch.tasks import SUFFIX, Intent, Product, packed_product
from dctcodec.container import MAGIC
from dctcodec.description import describe
from dctcodec.errors import Unsupported
from dctcodec.images import read_image, signatures
from dctcodec.limits import MAX_PIXELS


@dataclass(frozen=True)
class Encode:
    settings: pixels.Settings
    lossy: bool = False
    """Send JPEGs through pixels too."""
    lossy_option: str | None = None
    """An option that the user gave and that lossless packing has to ignore."""
    jpegs_only: bool = False
    resuming: bool = False
    strip: bool = False
    frame: int | None = None
    max_pixels: int = MAX_PIXELS

    def inspect(self, source: InputFile, output: str | None) -> Intent:
        with source.open() as file:
            head = file.read(signatures.HEAD_BYTES)
            as_pixels = self.lossy or not signatures.is_jpeg(head)
            if signatures.is_jpeg(head):
                if self.lossy_option and not as_pixels and source.named:
                    raise Refusal(
                        f"{source.path} is a JPEG, which is packed without loss, so {self.lossy_option} "
                        "does not apply. Leave it out"
                        + ("." if self.settings.lossless else ", or add --lossy to encode the pixels again.")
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
        warnings = []
        if output and signatures.has_image_extension(output):
            warnings.append(f"{output} is a .dct file in spite of its name: only dctcodec can open it")
        status = Status.ENCODED if as_pixels else Status.PACKED
        lossy = as_pixels and not self.settings.lossless
        return Intent(os.path.basename(source.path) + SUFFIX, None, None, status, lossy, tuple(warnings))

    def perform(self, data: bytes, intent: Intent, workers: int) -> Product:
        if signatures.is_jpeg(data) and not self.lossy:
            return packed_product(codec.pack_jpeg(data, self.settings.model, self.max_pixels, workers))
        picture = read_image(data, frame=self.frame, max_pixels=self.max_pixels)
        del data  # the caller holds no reference, so a large file's memory is free from here on
        if self.strip:
            picture = picture.stripped()
        encoded = codec.encode_picture(picture, self.settings, workers)
        lossy = picture.inexact is not None or not describe(encoded).lossless
        return Product(Status.ENCODED, encoded, warnings=picture.omissions, lossy=lossy)
