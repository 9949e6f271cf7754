"""Models: from what is already decoded to the centre, width and shape of the next coefficient."""

from dctcodec.native import prefer_avx2

prefer_avx2(__path__)
