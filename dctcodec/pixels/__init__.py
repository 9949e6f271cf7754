"""The lossy path: samples to quantized coefficients, and back.

Encoding starts in `targets`, which is not imported here, so that decoding starts sooner.
"""

from dctcodec.native import prefer_avx2

prefer_avx2(__path__)

from dctcodec.pixels.chunks import KINDS, check_samples, decode_samples, describe  # noqa: E402
from dctcodec.pixels.header import PixelHeader  # noqa: E402
from dctcodec.pixels.settings import SUBSAMPLINGS, TUNES, Settings  # noqa: E402

__all__ = [
    "KINDS",
    "SUBSAMPLINGS",
    "TUNES",
    "PixelHeader",
    "Settings",
    "check_samples",
    "decode_samples",
    "describe",
]
