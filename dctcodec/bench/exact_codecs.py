"""The lossless codecs of pixels that are compared. Each runs on one thread, in this process."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

import dctcodec
from dctcodec.bench.codecs import Contestant, PillowFormat, libjxl_version, pillow_library
from dctcodec.bench.metrics import Pixels


class ExactCodec(Contestant):
    @abstractmethod
    def encode(self, pixels: Pixels) -> bytes: ...

    @abstractmethod
    def decode(self, data: bytes) -> Pixels:
        """Grey may come back as RGB."""


@dataclass(frozen=True)
class ExactDctcodec(ExactCodec):
    model: str = "standard"

    @property
    def settings(self) -> str:
        return f"--lossless --model {self.model}"

    @property
    def version(self) -> str:
        return f"dctcodec {dctcodec.__version__}"

    def encode(self, pixels: Pixels) -> bytes:
        return dctcodec.encode(pixels, lossless=True, model=self.model)

    def decode(self, data: bytes) -> Pixels:
        return np.asarray(dctcodec.decode(data), np.uint8)


@dataclass(frozen=True)
class _PillowCodec(PillowFormat, ExactCodec):
    best: bool = False

    def encode(self, pixels: Pixels) -> bytes:
        return self.save(pixels)


class Png(_PillowCodec):
    format = "PNG"

    @property
    def options(self) -> dict[str, Any]:
        return {"optimize": self.best}

    @property
    def version(self) -> str | None:
        return pillow_library("zlib", "zlib")


class ExactWebp(_PillowCodec):
    format = "WEBP"

    @property
    def options(self) -> dict[str, Any]:
        return {"lossless": True, "quality": 100 if self.best else 80, "method": 6 if self.best else 4}

    @property
    def version(self) -> str | None:
        return pillow_library("libwebp", "webp")


@dataclass(frozen=True)
class ExactJpegXl(ExactCodec):
    effort: int = 7

    @property
    def settings(self) -> str:
        return f"lossless, effort={self.effort}"

    @property
    def version(self) -> str | None:
        return libjxl_version()

    def encode(self, pixels: Pixels) -> bytes:
        import imagecodecs

        return bytes(imagecodecs.jpegxl_encode(pixels, lossless=True, effort=self.effort, numthreads=1))

    def decode(self, data: bytes) -> Pixels:
        import imagecodecs

        return imagecodecs.jpegxl_decode(data, numthreads=1)
