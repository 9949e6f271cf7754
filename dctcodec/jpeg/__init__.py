"""Lossless recompression of JPEG files.

`parse` takes an image apart into coefficients and a recipe (`parts`), and `rebuild` is its inverse.
Both follow the segments with `headers`. Below them, `scan_reader` and `scan_writer` deal with restart
intervals, and the compiled `block_decoder` and `block_encoder` with Huffman codes.
"""

from dctcodec.native import prefer_avx2

prefer_avx2(__path__)

from dctcodec.jpeg.chunks import SCHEMA, store  # noqa: E402
from dctcodec.jpeg.description import JpegInfo, describe  # noqa: E402
from dctcodec.jpeg.packing import pack  # noqa: E402
from dctcodec.jpeg.reasons import Reason  # noqa: E402
from dctcodec.jpeg.unpacking import unpack, unpack_headers  # noqa: E402

__all__ = ["SCHEMA", "JpegInfo", "Reason", "describe", "pack", "store", "unpack", "unpack_headers"]
