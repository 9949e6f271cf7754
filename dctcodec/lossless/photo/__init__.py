"""The tool for photos: the paper's method, a sample at a time."""

from dctcodec.native import prefer_avx2

prefer_avx2(__path__)
