"""The tool for graphics: it predicts the exact colour from neighbourhoods seen before."""

from dctcodec.native import prefer_avx2

prefer_avx2(__path__)
