"""Lossless recompression of JPEG files.

`parse` takes an image apart into coefficients and a recipe (`parts`), and `rebuild` is its inverse.
Both follow the segments with `headers`. Below them, `scan_reader` and `scan_writer` deal with restart
intervals, and the compiled `block_decoder` and `block_encoder` with Huffman codes.
"""

from dctcodec.jpeg.chunks import KINDS, store
from dctcodec.jpeg.packing import pack
from dctcodec.jpeg.reasons import Reason
from dctcodec.jpeg.unpacking import JpegInfo, describe, unpack, unpack_headers

__all__ = ["KINDS", "JpegInfo", "Reason", "describe", "pack", "store", "unpack", "unpack_headers"]
