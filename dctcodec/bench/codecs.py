"""The lossy codecs that are compared. Each runs on one thread, in this process."""

import io
from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, ClassVar

import numpy as np
import PIL
from PIL import AvifImagePlugin, Image, features

import dctcodec
from dctcodec.bench.metrics import Pixels


@dataclass(frozen=True)
class Contestant(ABC):
    """Anything that gets a row in a table."""

    name: str

    @property
    @abstractmethod
    def settings(self) -> str: ...

    @property
    @abstractmethod
    def version(self) -> str | None:
        """None if it is not installed."""


class Codec(Contestant):
    sweep: ClassVar[tuple[int, ...]]
    """Qualities on the codec's own scale that, on photos, reach past both ends of each metric's span."""

    @abstractmethod
    def encode(self, pixels: Pixels, quality: int) -> bytes: ...

    @abstractmethod
    def decode(self, data: bytes) -> Pixels:
        """Grey may come back as RGB."""


@dataclass(frozen=True)
class Dctcodec(Codec):
    model: str = "standard"
    tune: str = "visual"
    subsampling: str | None = None
    sweep = (12, 25, 45, 70, 85, 93, 97)

    @property
    def settings(self) -> str:
        subsampling = f" --subsampling {self.subsampling}" if self.subsampling else ""
        return f"--model {self.model} --tune {self.tune}{subsampling}"

    @property
    def version(self) -> str:
        return f"dctcodec {dctcodec.__version__}"

    def encode(self, pixels: Pixels, quality: int) -> bytes:
        return dctcodec.encode(
            pixels, quality=quality, model=self.model, tune=self.tune, subsampling=self.subsampling
        )

    def decode(self, data: bytes) -> Pixels:
        return np.asarray(dctcodec.decode(data), np.uint8)


class PillowFormat(Contestant):
    """One that Pillow writes and reads, with loss or without."""

    format: ClassVar[str]

    @property
    @abstractmethod
    def options(self) -> dict[str, Any]: ...

    @property
    def settings(self) -> str:
        return ", ".join(f"{key}={value}" for key, value in self.options.items())

    def save(self, pixels: Pixels, **more: int) -> bytes:
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, self.format, **self.options, **more)
        return file.getvalue()

    def decode(self, data: bytes) -> Pixels:
        return np.asarray(Image.open(io.BytesIO(data)))


class _PillowCodec(PillowFormat, Codec):
    def encode(self, pixels: Pixels, quality: int) -> bytes:
        return self.save(pixels, quality=quality)


def pillow_library(name: str, feature: str) -> str | None:
    version = features.version(feature)
    return version and f"{name} {version}, Pillow {PIL.__version__}"


@dataclass(frozen=True)
class Jpeg(_PillowCodec):
    subsampling: str = "420"
    optimize: bool = True
    format = "JPEG"
    sweep = (15, 25, 45, 70, 85, 93, 97)

    @property
    def options(self) -> dict[str, Any]:
        return {"subsampling": ":".join(self.subsampling), "optimize": self.optimize}

    @property
    def version(self) -> str | None:
        return pillow_library("libjpeg-turbo", "libjpeg_turbo") or pillow_library("libjpeg", "jpg")


class Webp(_PillowCodec):
    format = "WEBP"
    sweep = (10, 30, 55, 78, 88, 94, 98)

    @property
    def options(self) -> dict[str, Any]:
        return {"method": 6}

    @property
    def version(self) -> str | None:
        return pillow_library("libwebp", "webp")


@dataclass(frozen=True)
class Avif(_PillowCodec):
    speed: int = 6
    tune: str | None = None
    subsampling: str = "444"
    format = "AVIF"
    sweep = (18, 31, 44, 57, 70, 82)

    @property
    def options(self) -> dict[str, Any]:
        tune = {"advanced": {"tune": self.tune}} if self.tune else {}
        return {"speed": self.speed, "subsampling": ":".join(self.subsampling), "max_threads": 1, **tune}

    @property
    def version(self) -> str | None:
        return pillow_library("libavif", "avif")

    def decode(self, data: bytes) -> Pixels:
        # Pillow takes the decoder's thread count from this global alone.
        before, AvifImagePlugin.DEFAULT_MAX_THREADS = AvifImagePlugin.DEFAULT_MAX_THREADS, 1
        try:
            return super().decode(data)
        finally:
            AvifImagePlugin.DEFAULT_MAX_THREADS = before


def libjxl_version() -> str | None:
    if not find_spec("imagecodecs"):
        return None
    import imagecodecs

    if not imagecodecs.JPEGXL.available:
        return None
    return f"{imagecodecs.jpegxl_version()}, imagecodecs {imagecodecs.__version__}"


@dataclass(frozen=True)
class JpegXl(Codec):
    effort: int = 7
    sweep = (14, 28, 50, 72, 84, 92, 97)

    @property
    def settings(self) -> str:
        return f"effort={self.effort}, quality as cjxl's"

    @property
    def version(self) -> str | None:
        return libjxl_version()

    def encode(self, pixels: Pixels, quality: int) -> bytes:
        import imagecodecs

        return bytes(
            imagecodecs.jpegxl_encode(pixels, quality, effort=self.effort, lossless=False, numthreads=1)
        )

    def decode(self, data: bytes) -> Pixels:
        import imagecodecs

        return imagecodecs.jpegxl_decode(data, numthreads=1)
