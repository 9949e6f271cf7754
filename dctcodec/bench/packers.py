"""The lossless JPEG recompressors that are compared."""

from abc import abstractmethod
from dataclasses import dataclass
from importlib import metadata

import dctcodec
from dctcodec.bench.codecs import Contestant, libjxl_version


class Packer(Contestant):
    @abstractmethod
    def pack(self, jpeg: bytes) -> bytes: ...

    @abstractmethod
    def unpack(self, data: bytes) -> bytes: ...


@dataclass(frozen=True)
class DctcodecPacker(Packer):
    model: str = "standard"

    @property
    def settings(self) -> str:
        return f"--model {self.model}; packing includes unpacking again as a check"

    @property
    def version(self) -> str:
        return f"dctcodec {dctcodec.__version__}"

    def pack(self, jpeg: bytes) -> bytes:
        return dctcodec.pack_jpeg(jpeg, model=self.model)

    def unpack(self, data: bytes) -> bytes:
        return dctcodec.unpack_jpeg(data)


class Lepton(Packer):
    @property
    def settings(self) -> str:
        return "defaults; the time of all its threads is summed"

    @property
    def version(self) -> str | None:
        try:
            return f"lepton-jpeg-python {metadata.version('lepton-jpeg-python')}"
        except metadata.PackageNotFoundError:
            return None

    def pack(self, jpeg: bytes) -> bytes:
        from lepton_jpeg_python import compress_bytes

        return bytes(compress_bytes(jpeg))

    def unpack(self, data: bytes) -> bytes:
        from lepton_jpeg_python import decompress_bytes

        return bytes(decompress_bytes(data))


class JpegXlPacker(Packer):
    @property
    def settings(self) -> str:
        return "lossless JPEG transcoding, default effort"

    @property
    def version(self) -> str | None:
        return libjxl_version()

    def pack(self, jpeg: bytes) -> bytes:
        import imagecodecs

        return bytes(imagecodecs.jpegxl_encode_jpeg(jpeg, numthreads=1))

    def unpack(self, data: bytes) -> bytes:
        import imagecodecs

        return bytes(imagecodecs.jpegxl_decode_jpeg(data, numthreads=1))
