"""Exact samples: one tool for photos, and one for graphics."""

from dctcodec.native import prefer_avx2

prefer_avx2(__path__)
